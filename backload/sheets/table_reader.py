"""Reads one table into orders, errors and questions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from backload.sheets.cells.dates import DateStyle
from backload.sheets.cells.numbers import NumberStyle
from backload.sheets.columns.column import FIELDS, OWN, Column
from backload.sheets.columns.layout import LOAD, Layout, column_ids, settle_layout
from backload.sheets.columns.samples import Samples
from backload.sheets.cross_checks import wrong_totals
from backload.sheets.date_styles import MONTH_FIRST, TIME_FIELDS, date_style, is_24_hour
from backload.sheets.days import DayFinder
from backload.sheets.drops import DropReader
from backload.sheets.files.grid import Book, Sheet, letter_of, shortened, text_of
from backload.sheets.files.text import LEGACY_ENCODING
from backload.sheets.findings import Ask, Findings, plain
from backload.sheets.groups import Group, ask_about_references, group_rows
from backload.sheets.live_jobs import is_off, standing_of_job
from backload.sheets.loads import LoadReader
from backload.sheets.margins import add_remarks, is_doubtful_name, weight_unit_of
from backload.sheets.office import Office
from backload.sheets.orders import OrderReader, SheetOrder
from backload.sheets.origins import origins_of
from backload.sheets.places import Places
from backload.sheets.remarks import RemarkChecker
from backload.sheets.requirements import RequirementReader
from backload.sheets.rows import Row, sort_rows
from backload.sheets.schemas import ColumnReading, SkippedRows, TableReading
from backload.sheets.shapes import FIRST_ROW, drops_side_by_side, lines_with_their_drop, stops_as_drops
from backload.sheets.stops import StopReader
from backload.sheets.tables import Table, is_job, is_repeat
from backload.sheets.terms import TermReader
from backload.sheets.timing import TimingReader
from backload.sheets.titles import read_tab, read_title
from backload.sheets.vocabulary import COLLECTION, SIDES

_SAMPLES_SHOWN = 3
_ORIGIN = "origin"


@dataclass
class TableReader:
    book: Book
    table: Table
    office: Office
    given: Mapping[str, str]
    """The answers that came with the file."""
    orders: list[SheetOrder] = field(default_factory=list)
    skipped: list[SkippedRows] = field(default_factory=list)
    references: set[str | None] = field(default_factory=set)
    """Of all its jobs, stored or not. None stands for any whose reference is not yet known."""
    cancelled: set[str] = field(default_factory=set)
    origin: str | None = None
    """The warehouse that all its jobs are said to leave from."""

    def __post_init__(self) -> None:
        table, sheet = self.table, self.table.sheet
        self.findings = Findings(sheet.name, self.given, self.office.kept_answers(table.fingerprint))
        style = DateStyle(self.office.today, from_1904=self.book.from_1904)
        lines = [sheet.rows[number] for number in table.title]
        self.titles = read_title(lines, style), read_tab(sheet.name or "", style)
        self.style = replace(style, week=self.titles[0].week or self.titles[1].week)
        rows = [
            cells
            for number in table.rows
            if not is_repeat(cells := sheet.rows[number], sheet.rows[table.row])
        ]
        rows = [cells for cells in rows if is_job(cells)] or rows
        self.samples = [
            Samples((cells[index] if index < len(cells) else "" for cells in rows), self.style)
            for index in range(len(table.headings))
        ]
        answers = {**self.findings.kept, **self.given}
        self.told = {name: answers[name] for name in column_ids(table.headings) if answers.get(name)}
        self.layout: Layout = settle_layout(
            table.headings, self.samples, self.told, weight_unit_of(table), sheet.hidden_columns
        )

    @property
    def likeness(self) -> int:
        """From 0 to 4, by what it has of an order: a place, a time, a load, a reference or second place."""
        possible = self.layout.possible
        ends = {
            side
            for side in SIDES
            for part in ("postcode", "town", "name", "address", "lat")
            if f"{side}_{part}" in possible
        }
        is_timed = not possible.isdisjoint(TIME_FIELDS) or any(
            title.days or title.weekday for title in self.titles
        )
        others = is_timed + (not possible.isdisjoint(LOAD)) + ("reference" in possible or len(ends) > 1)
        return 1 + others if ends and self.table.rows else 0

    def is_wanted(self) -> bool:
        """Asks about a worksheet whose name or title says that its jobs are not the current ones."""
        name = self.table.sheet.name or ""
        if not is_doubtful_name(name) and all(title.standing in (None, "live") for title in self.titles):
            return True
        where = f"on {name!r}" if name else f"below row {self.table.row}"
        text = f"The jobs {where} may not be current work. Are they to be imported?"
        ask = Ask(
            f"table:{plain(name)}:{self.table.row}", text, {"skip": "Leave them out", "read": "Import them"}
        )
        answer = self.findings.ask(ask, self.table.row)
        if answer is None:
            self.references.add(None)
        return answer == "read"

    def read(self, unread: Sequence[tuple[Sheet, int]]) -> None:
        """`unread` are the rows of the workbook that are in no table of orders."""
        table, layout, findings = self.table, self.layout, self.findings
        rows, self.skipped = sort_rows(self.book, table, layout, self.style, findings)
        add_remarks(rows, self.skipped, table, unread)
        totals = wrong_totals(rows, self.skipped, table.sheet, lambda row: is_off(row, table.sheet, findings))
        for note in layout.notes:
            findings.notice("default", table.row, note)
        for column in layout.fields.values():
            if column.index in table.sheet.hidden_columns and column.field != OWN:
                findings.notice("warning", table.row, f"Column {column} is hidden, and was read.")
        if self.book.encoding == LEGACY_ENCODING:
            _mark_accents(rows, findings)
        style, doubtful_dates = date_style(rows, self.style, findings)
        reader = self._order_reader(rows, style)
        seed = [table.fingerprint, *(f"{sorted(title.days)}{title.weekday}" for title in self.titles)]
        if not any(each.are_days for each in self.samples) and not any(title.days for title in self.titles):
            seed.append(self.given.get("date") or str(self.office.today))
        for group in group_rows(rows, findings, " ".join(seed), may_be_stops=self._may_be_stops):
            findings.reference, faults = group.reference, findings.faults
            self.references.add(group.reference)
            standing = standing_of_job(group, table.sheet, findings)
            if standing == "cancelled" and group.reference:
                self.cancelled.add(group.reference)
            if standing == "live" and self._is_clear(group, doubtful_dates):
                order = self._order(group, reader)
                for row in (row for row in group.rows if order and row.number in totals):
                    total = totals[row.number]
                    text = f"The total in {total.place} is {total.text}, which is not what the rows come to."
                    findings.query(f"total:{total.place}", text, row.number, may_recur=False)
                if order and group.sound and findings.faults == faults:
                    self.orders.append(order)
            if findings.faults > faults and (group.unnamed or layout.doubts) and standing == "live":
                self.references.add(None)
        findings.reference = None

    def reading(self) -> TableReading:
        columns = [
            ColumnReading(
                letter=letter_of(column.index),
                heading=column.heading,
                field=None if column.field in (OWN, "ignore") else column.field,
                unit=column.unit if column.field != OWN else None,
                id=column.id,
                choice=f"weight:{column.unit}" if column.field == "weight" and column.unit else column.field,
                samples=[shortened(text_of(value)) for value in samples.values[:_SAMPLES_SHOWN]],
            )
            for column, samples in zip(self.layout.columns, self.samples, strict=True)
        ]
        return TableReading(sheet=self.table.sheet.name, header_row=self.table.row, columns=columns)

    def answers_to_keep(self) -> dict[str, str]:
        asked = self.findings.questions.values()
        kept = {name: value for name, value in self.findings.kept.items() if self.given.get(name) != ""}
        if self.origin and COLLECTION in self.findings.questions:
            kept[_ORIGIN] = self.origin
        return kept | self.told | {each.id: each.answer for each in asked if each.answer and each.kept}

    @property
    def _may_be_stops(self) -> bool:
        """Whether each row has one place, and nothing says which end that is."""
        is_said = "stop_type" in self.layout.given or any(title.side for title in self.titles)
        return self.layout.names_no_side and not is_said

    def _is_clear(self, group: Group, doubtful_dates: set[int]) -> bool:
        """Asks what must be known before any of the job's cells can be read."""
        findings, faults = self.findings, self.findings.faults
        if group.may_be_stops:
            findings.ask(FIRST_ROW, group.rows[0].number)
        for row in group.rows:
            for index, fields in self.layout.doubts.items():
                cell = row.cell(self.layout.columns[index])
                if not cell.blank:
                    findings.ask(self._about_column(cell.column, fields), cell, afresh=True)
            if row.number in doubtful_dates:
                findings.ask(
                    MONTH_FIRST, next(c for n, c in row.cells.items() if n in TIME_FIELDS and not c.blank)
                )
        return findings.faults == faults

    def _about_column(self, column: Column, fields: tuple[str, ...]) -> Ask:
        text, said = f"What does column {column} hold?", self.told.get(column.id, "").partition(":")[0]
        if rival := self.layout.fields.get(said):
            text += f" It cannot be the same as column {rival}: change one of the two."
        return Ask(column.id, text, {name: FIELDS[name] for name in (*fields, OWN) if name in FIELDS})

    def _order(self, group: Group, reader: OrderReader) -> SheetOrder | None:
        findings, faults = self.findings, self.findings.faults
        ask_about_references(group, findings)
        for row in group.rows:
            for column, message in row.faults:
                findings.error(row.number, column, message)
        rows = [row for row in group.rows if all(column for column, _ in row.faults)]
        if rows and (self.layout.names_no_side or "stop_type" in self.layout.given):
            faults = findings.faults
            rows = stops_as_drops(rows, self.titles[0].side or self.titles[1].side, findings)
            rows = rows if findings.faults == faults else []
        return reader.read(group.reference, drops_side_by_side(lines_with_their_drop(rows))) if rows else None

    def _order_reader(self, rows: list[Row], style: DateStyle) -> OrderReader:
        office, findings = self.office, self.findings
        loads = (cell.value for row in rows for cell in row.cells.values() if cell.column.field in LOAD)
        numbers = NumberStyle.of(loads, self.book.delimiter)
        codes = (
            cell.value
            for row in rows
            for cell in row.cells.values()
            if (cell.column.field or "").endswith("postcode")
        )
        timings = TimingReader(style, is_24_hour(self.layout, self.samples), findings)
        stops = StopReader(
            office,
            Places(office, codes, self._other_origins(rows)),
            timings,
            DayFinder(self.titles, style, findings),
            numbers,
            findings,
        )
        drops = DropReader(LoadReader(office, numbers, findings), findings)
        terms, remarks = TermReader(office, numbers, findings), RemarkChecker(office, style, findings)
        return OrderReader(stops, drops, terms, RequirementReader(office, findings), remarks, findings)

    def _other_origins(self, rows: list[Row]) -> dict[int, str]:
        """An answer about where jobs are collected holds only for the warehouse that it was given for."""
        origins = origins_of(rows, self.skipped, self.table.sheet)
        if len(named := set(origins.values())) != 1:
            return origins
        origin = named.pop()
        if COLLECTION not in self.given and self.findings.kept.get(_ORIGIN, origin) != origin:
            return origins
        self.origin = origin
        return {}


def _mark_accents(rows: list[Row], findings: Findings) -> None:
    message = f"The file is not UTF-8, so accents and signs were read as {LEGACY_ENCODING}."
    for row in rows:
        if not all(str(cell.value).isascii() for cell in row.cells.values()):
            findings.notice("default", row.number, message)
