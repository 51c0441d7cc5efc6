"""A report as CSV, one table at a time, or as a workbook with a sheet for each. Users' text stays text."""

import io
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal, get_args
from uuid import UUID
from zoneinfo import ZoneInfo

from fastapi import Response
from pydantic import BaseModel
from xlsxwriter import Workbook

from backload.app.api.downloads import Rows, download, write_csv
from backload.app.domain.settlement.schemas import (
    Carriage,
    CarriedConsignment,
    CarrierFigures,
    ReallocationReport,
    Statement,
)

Table = Literal["carriers", "settlement", "matrix", "consignments"]

_ADDED = ("gained_value", "gained_benefit", "benefit", "adjustment")
_SUBCONTRACTS = ("subcontracted", "subcontract_cost")
_MONEY_WORDS = {"cost", "saving", "payment", "shapley", "value", "benefit", "adjustment"}


def report_file(
    report: ReallocationReport, kind: Literal["csv", "xlsx"], table: Table = "carriers", *, zone: ZoneInfo
) -> Response:
    last = report.end and report.end - timedelta(seconds=1)
    dates = [f"{moment.astimezone(zone):%Y-%m-%d}" for moment in (report.start, last) if moment]
    name = "-".join(["backload", table if kind == "csv" else "report", *dates])
    content = write_csv(_rows(report, table), zone) if kind == "csv" else _workbook(report, zone)
    return download(content, name, kind)


def _rows(report: ReallocationReport, table: Table) -> Rows:
    """The headings, then the records. A total is the row with no carrier."""
    if table == "matrix":
        return _records(Carriage, report.matrix)
    if table == "consignments":
        return _records(CarriedConsignment, report.consignments)
    if table == "carriers":
        rows = _records(CarrierFigures, report.carriers, report.total)
        # A period that was closed before subcontracted work was counted keeps the columns that it had.
        is_older = any(row.subcontracted is None for row in report.carriers)
        return [row[: -len(_SUBCONTRACTS)] for row in rows] if is_older else rows
    saving = report.saving
    # Before there are figures, a row for each carrier still says why.
    headings, *rows = _records(Statement, saving.carriers, saving.total)
    rows = rows or [[row.carrier, row.name, *[None] * (len(headings) - 2)] for row in report.carriers]
    state = [saving.status, saving.method.value, saving.version]
    # Columns that the first release lacked come last, and not at all for a period that it closed.
    added = () if report.adjustments is None else _ADDED
    accounts = [*saving.carriers, *filter(None, [saving.total])] or report.carriers
    return [
        [*headings, "status", "method", "version", *added],
        *(
            [*row, *state, *(getattr(own, n, None) for n in added)]
            for row, own in zip(rows, accounts, strict=True)
        ),
    ]


def _records(model: type[BaseModel], items: Sequence[BaseModel], total: BaseModel | None = None) -> Rows:
    fields = (name for name in model.model_fields if name not in _ADDED)
    names = sorted(fields, key=lambda name: name not in ("carrier", "name"))
    records = [*map(dict, items), *([dict(total) | {"name": "Total"}] if total else [])]
    return [list(names), *([record.get(name) for name in names] for record in records)]


def _workbook(report: ReallocationReport, zone: ZoneInfo) -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True, "remove_timezone": True}) as book:
        for table in get_args(Table):
            _sheet(book, table.capitalize(), _rows(report, table), zone)
        about: Rows = [
            ["from", "until", "time_zone", "version", "closed", "saving"],
            [
                report.start,
                report.end,
                zone.key,
                report.version,
                bool(report.closed_period),
                report.saving.detail,
            ],
        ]
        _sheet(book, "About", about, zone)
    return file.getvalue()


def _sheet(book: Workbook, title: str, rows: Rows, zone: ZoneInfo) -> None:
    sheet, bold = book.add_worksheet(title), book.add_format({"bold": True, "bottom": 1})
    times = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
    styles = [book.add_format({"num_format": _number_format(str(heading))}) for heading in rows[0]]
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            if isinstance(value, str | UUID):
                sheet.write_string(down, across, str(value), None if down else bold)
            elif isinstance(value, datetime):
                sheet.write_datetime(down, across, value.astimezone(zone), times)
            elif value is not None:
                sheet.write(down, across, value, styles[across])
    sheet.freeze_panes(1, 0)
    for across, column in enumerate(zip(*rows, strict=True)):
        sheet.set_column(across, across, min(60, max(12, *(len(str(value)) + 2 for value in column))))


def _number_format(heading: str) -> str:
    if heading.startswith("share_"):
        return "0.0%"
    return "£#,##0.00;-£#,##0.00" if _MONEY_WORDS & set(heading.split("_")) else "General"
