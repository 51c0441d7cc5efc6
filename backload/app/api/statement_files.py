"""A member's statement as a PDF to file, and as CSV for an accounts package."""

from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Literal

from fastapi import Response

from backload.app.api.downloads import Rows, download, write_csv
from backload.app.core import pdf
from backload.app.domain.settlement.sharing import Sharing
from backload.app.domain.settlement.statements import ItemisedStatement, Line

SIDES = {
    "hauled": "Loads you hauled for partners",
    "given": "Loads you gave to partners",
    "adjustment": "Adjustments",
}
METHODS = {
    Sharing.STABLE: "in percentages as equal as they can be, while giving members the least reason to leave",
    Sharing.SHAPLEY: "by what each member adds",
    Sharing.EQUAL_PERCENTAGE: "in equal percentages",
}
"""Each ends the sentence "The saving is shared"."""


def statement_file(statement: ItemisedStatement, kind: Literal["csv", "pdf"]) -> Response:
    content = write_csv(_rows(statement)) if kind == "csv" else _pdf(statement)
    return download(content, f"statement-{statement.number}", kind)


def _rows(statement: ItemisedStatement) -> Rows:
    """No row is a total, which an import would post a second time."""
    headings = "statement statement_date line type date partner reference from to description"
    rows: Rows = [[*headings.split(), "net", "vat_percent", "vat", "gross", "currency"]]
    for line in statement.lines:
        is_sale = line.net > 0 if line.side == "adjustment" else line.side == "hauled"
        about = (
            line.date,
            line.partner_name,
            line.reference,
            line.origin,
            line.destination,
            line.description,
        )
        money = (Decimal(f"{each:.2f}") for each in (line.net, statement.vat_percent, line.vat, line.gross))
        rows.append(
            [
                statement.number,
                statement.issued_on,
                line.line,
                "sale" if is_sale else "purchase",
                *about,
                *money,
                "GBP",
            ]
        )
    return rows


def _pounds(*amounts: float) -> list[str]:
    return [f"{'-' if pounds < 0 else ''}£{abs(pounds):,.2f}" for pounds in amounts]


def _day(day: date) -> str:
    return f"{day:%d/%m/%Y}"


def _pdf(statement: ItemisedStatement) -> bytes:
    money = [pdf.Column(heading, figures=True) for heading in ("Net", "VAT", "Gross")]
    due = "Due from you" if statement.gross < 0 else "Due to you"
    net, vat, gross = _pounds(
        *(-x if statement.gross < 0 else x for x in (statement.net, statement.vat, statement.gross))
    )
    blocks: list[pdf.Block] = [
        pdf.Facts(
            [
                ("Member", statement.name),
                ("Period", f"{_day(statement.first_day)} to {_day(statement.last_day)}"),
                ("Issued", _day(statement.issued_on)),
                (due, f"{gross}, which is {net} and VAT at {statement.vat_percent:g}% of {vat}"),
            ]
        )
    ]
    if statement.transfers:
        rows = [
            [
                statement.name_of(each.payer),
                statement.name_of(each.payee),
                *_pounds(each.net, each.vat, each.gross),
            ]
            for each in statement.transfers
        ]
        blocks += [
            pdf.Heading("Who pays whom"),
            pdf.Table([pdf.Column("From", 1), pdf.Column("To", 1), *money], rows),
        ]
    for side, heading in SIDES.items():
        if lines := [line for line in statement.lines if line.side == side]:
            blocks += [pdf.Heading(heading), _table(lines, money)]
    if not statement.lines:
        blocks.append(pdf.Paragraph("You neither gave nor hauled a partner's load in this period."))
    small_print = (
        "Lines with a minus sign are yours to pay. Each price is the load's part of the settlement, "
        f"and is not any member's rate. The saving is shared {METHODS[statement.method]}. "
        "To dispute a line, open this statement under Reports. This is not a VAT invoice."
    )
    blocks += [pdf.Heading("What you gained"), _gains(statement), pdf.Paragraph(small_print, small=True)]
    made_at = datetime.combine(statement.issued_on, time(), UTC)
    return pdf.write_pdf(f"Statement {statement.number}", blocks, made_at=made_at, footer=statement.number)


def _table(lines: list[Line], money: list[pdf.Column]) -> pdf.Table:
    columns = [pdf.Column("Line"), pdf.Column("Date"), pdf.Column("Reference", 2), pdf.Column("Details", 5)]
    rows = []
    for line in lines:
        about = f"{line.origin} to {line.destination}" if line.origin else f"With {line.partner_name}"
        words = [str(line.line), _day(line.date), line.reference or "", f"{about}\n{line.description}"]
        rows.append([*words, *_pounds(line.net, line.vat, line.gross)])
    sums = (round(sum(getattr(line, name) for line in lines), 2) for name in ("net", "vat", "gross"))
    return pdf.Table([*columns, *money], rows, [["", "", "", "Total", *_pounds(*sums)]])


def _gains(statement: ItemisedStatement) -> pdf.Facts:
    own = statement.account
    figures = {
        "On your own you would have spent": own.cost_alone,
        "In the cooperative the same work cost you": own.comparable_cost,
        "Saved on that work": own.saving,
        "Loads that you could not have carried would have cost outside": own.gained_value or 0,
        "Gained on those loads": own.gained_benefit or 0,
        "Your whole benefit": own.benefit or 0,
    }
    return pdf.Facts(list(zip(figures, _pounds(*figures.values()), strict=True)))
