"""Which versions of the plan are still whole, once retention has emptied old ones."""

from sqlalchemy import exists, select

from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.tables.retention import RetentionRow
from backload.app.tables.settlement import ClosedPeriodRow


def first_whole_version(tx: Transaction) -> int:
    """0 if nothing has been deleted."""
    return tx.session.scalar(select(RetentionRow.first_version)) or 0


def require_whole(tx: Transaction, number: int) -> None:
    """Raise a 410 unless the version is. Call it after reading, as retention may run meanwhile."""
    first = first_whole_version(tx)
    if 0 < number < first and not tx.session.scalar(
        select(exists().where(ClosedPeriodRow.version == number))
    ):
        message = f"was deleted under the retention settings; ask for {first} or later, or a closed period's"
        raise RequestError.in_field("version", message, 410)
