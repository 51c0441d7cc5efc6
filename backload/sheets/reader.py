"""Reads a file into orders and questions. Nothing here touches the database."""

from collections.abc import Mapping
from dataclasses import dataclass

from backload.sheets.errors import BadAnswer, BadSheet, UnknownWorksheet
from backload.sheets.files import open_book
from backload.sheets.files.grid import Book, Sheet
from backload.sheets.limits import (
    HEADER_WITHIN_ROWS,
    MAX_REMARKS,
    MAX_ROWS,
    MAX_TABLES,
    too_large,
    too_many_rows,
)
from backload.sheets.office import Office
from backload.sheets.orders import SheetOrder
from backload.sheets.schemas import Question, Reading, SheetError
from backload.sheets.table_reader import TableReader
from backload.sheets.tables import find_tables

_LIKE_ORDERS = 3
"""Beside a table of orders, one that is less like them than this is a list of rates or customers."""


@dataclass(frozen=True)
class ReadSheet:
    orders: list[SheetOrder]
    reading: Reading
    tables: list[TableReader]

    def errors(self) -> list[SheetError]:
        return [error for table in self.tables for error in table.findings.errors()]

    @property
    def questions(self) -> list[Question]:
        """Those that have no answer."""
        return [question for question in _asked(self.tables) if question.answer is None]


def read_sheet(
    content: bytes, office: Office, name: str | None = None, answers: Mapping[str, str] = {}
) -> ReadSheet:
    """Read every table of orders, or only those on the worksheet with this name."""
    book = open_book(content)
    tables = _tables_of_orders(book, office, name, answers)
    if any(each.table.sheet.too_long for each in tables) or sum(len(t.table.rows) for t in tables) > MAX_ROWS:
        raise too_many_rows()
    _check_columns(answers, tables)
    unread = _unread_rows(book, tables)
    for each in tables:
        if not each.likeness and each.table.rows:
            message = "No column gives a place. Add one headed 'Delivery postcode', or say which it is."
            each.findings.error(each.table.row, None, message)
            each.references.add(None)
        elif each.layout.has_a_column_a_day:
            message = "The loads are in a column for each day. Give each its own row, with its date."
            each.findings.error(each.table.row, None, message)
            each.references.add(None)
        elif (
            (name and len(tables) == 1)
            or (len(tables) == 1 and not any(t.standing for t in each.titles))
            or each.is_wanted()
        ):
            each.read(unread)
    first = tables[0]
    if not any(each.references for each in tables):
        first.findings.error(first.table.row, None, "There are no orders below the headings.")
    orders = _each_once([order for each in tables for order in each.orders], tables)
    readings = [each.reading() for each in tables]
    reading = Reading(
        format=book.format,
        encoding=book.encoding,
        delimiter=book.delimiter,
        sheet=first.table.sheet.name,
        sheets=[each.name for each in book.sheets if each.name],
        header_row=first.table.row,
        timezone=office.zone.key,
        columns=readings[0].columns,
        skipped=[rows for each in tables for rows in each.skipped],
        notices=[notice for each in tables for notice in each.findings.notices()],
        tables=readings,
        answers=[question for question in _asked(tables) if question.answer is not None],
    )
    return ReadSheet(orders, reading, tables)


def _worksheets(book: Book, name: str | None) -> list[Sheet]:
    if not name:
        return [sheet for sheet in book.sheets if not sheet.hidden]
    if sheets := [sheet for sheet in book.sheets if (sheet.name or "").casefold() == name.casefold()]:
        return sheets
    names = ", ".join(repr(sheet.name) for sheet in book.sheets if sheet.name) or "none"
    raise UnknownWorksheet(f"is not one of the file's worksheets, which are: {names}")


def _tables_of_orders(
    book: Book, office: Office, name: str | None, answers: Mapping[str, str]
) -> list[TableReader]:
    tables = [table for sheet in _worksheets(book, name) for table in find_tables(sheet)]
    if not tables:
        raise BadSheet(
            f"No row of headings was found in the first {HEADER_WITHIN_ROWS} rows. Put one above the orders, "
            "with Reference, Collection postcode and so on, as in /v1/imports/template.xlsx.",
        )
    if len(tables) > MAX_TABLES:
        raise too_large(f"The file has over {MAX_TABLES} tables")
    found = [TableReader(book, table, office, answers) for table in tables]
    best = max(found, key=lambda each: (each.likeness, bool(each.table.rows)))
    chosen = [each for each in found if each is best or each.likeness >= _LIKE_ORDERS]
    notice, read = chosen[0].findings.notice, {each.table.sheet.name for each in chosen}
    for sheet in book.sheets if not name else ():
        if sheet.rows and sheet.name not in read:
            notice("warning", chosen[0].table.row, f"The worksheet {sheet.name!r} was not read.")
    for each in found:
        if each.table.sheet.name in read and each.table.rows and not any(each is one for one in chosen):
            where = f" of {each.table.sheet.name!r}" if each.table.sheet.name else ""
            notice(
                "warning",
                each.table.row,
                f"The table at row {each.table.row}{where} does not look like orders, and was not read.",
            )
    return chosen


def _unread_rows(book: Book, tables: list[TableReader]) -> list[tuple[Sheet, int]]:
    """Those of the visible worksheets with no orders, which may still say something about one."""
    read = {each.table.sheet.name for each in tables}
    others = [sheet for sheet in book.sheets if sheet.name not in read and not sheet.hidden]
    return [(sheet, number) for sheet in others if len(sheet.rows) <= MAX_REMARKS for number in sheet.rows]


def _check_columns(answers: Mapping[str, str], tables: list[TableReader]) -> None:
    known = {column.id: None for each in tables for column in each.layout.columns}
    for name in answers:
        if name.startswith("column:") and name not in known:
            raise BadAnswer(f"names {name!r}, which is not one of the file's columns: {', '.join(known)}")


def _each_once(orders: list[SheetOrder], tables: list[TableReader]) -> list[SheetOrder]:
    """A job may be listed in two tables, as on the days of its collection and its delivery, if they agree."""
    if len(tables) == 1:
        return orders
    by_reference: dict[str, list[SheetOrder]] = {}
    for found in orders:
        by_reference.setdefault(found.order.reference, []).append(found)
    once = []
    for reference, (first, *others) in by_reference.items():
        listed = sum(reference in each.references for each in tables)
        if listed == 1 + len(others) and all(other.order.is_planned_like(first.order) for other in others):
            once.append(first)
            continue
        for found in (first, *others):
            found.findings.reference = reference
            why = "is also in another table of this file, and differs there; keep one, or change a reference"
            found.findings.reject(found.reference, why)
    return once


def _asked(tables: list[TableReader]) -> list[Question]:
    asked: dict[tuple[str, str | None], Question] = {}
    for each in tables:
        for question in each.findings.questions.values():
            asked.setdefault((question.id, question.answer), question)
    return list(asked.values())
