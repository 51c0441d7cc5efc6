"""How large an order sheet may be."""

from backload.sheets.errors import SheetTooLarge

MAX_BYTES = 10_000_000
MAX_ROWS = 50_000
"""Below the headings, and not counting blank ones."""
MAX_INFLATED_BYTES = 100_000_000
"""An xlsx of 50,000 rows and 30 columns inflates to about 60 MB."""
MAX_CELLS = 5_000_000
"""From A1 to the last row and column in use, as a worksheet is held in memory as a full rectangle."""
MAX_COLUMNS = 1_000
MAX_TABLES = 200
HEADER_WITHIN_ROWS = 50
MAX_REMARKS = 200
"""Lines of text in a row, each of which is checked against every job that it may concern."""


def too_large(what: str) -> SheetTooLarge:
    return SheetTooLarge(f"{what}. Split it into smaller files.")


def too_many_bytes() -> SheetTooLarge:
    return too_large(f"The file is over {MAX_BYTES // 1_000_000} MB")


def too_many_rows() -> SheetTooLarge:
    return too_large(f"The sheet has over {MAX_ROWS:,} rows")
