from typing import Literal
from uuid import UUID

from pydantic import BaseModel, Field

from backload.app.consignments.schemas import Status
from backload.solver.model import Order

FileFormat = Literal["csv", "tsv", "xlsx", "xls"]
SkipReason = Literal["title", "blank", "total", "headings", "note"]
NoticeKind = Literal["default", "postcode", "warning"]


class SheetError(BaseModel):
    row: int = Field(description="As a spreadsheet numbers it, from 1.")
    column: str | None = Field(description="The heading as written; null for a fault of the whole row.")
    cell: str | None = Field(examples=["C5"])
    reference: str | None = Field(description="The consignment that this keeps from being stored.")
    message: str


class ColumnReading(BaseModel):
    letter: str
    heading: str
    field: str | None = Field(description="Null if the column was ignored.", examples=["collection_postcode"])
    unit: str | None = Field(description="For weights and durations whose cells give none.")


class SkippedRows(BaseModel):
    first: int
    last: int
    reason: SkipReason
    text: str = Field(description="How the first of them begins.")


class Notice(BaseModel):
    kind: NoticeKind = Field(
        description="A `default` filled a gap, a `postcode` fell back to its sector or district, "
        "or a `warning` marks something that was read as written and looks odd."
    )
    message: str
    rows: list[int]


class Reading(BaseModel):
    """How the file was read."""

    format: FileFormat
    encoding: str | None = Field(description="Null for a workbook.")
    delimiter: str | None
    sheet: str | None = Field(description="The worksheet that was read.")
    sheets: list[str] = Field(description="Every worksheet in the workbook.")
    header_row: int
    timezone: str
    columns: list[ColumnReading]
    skipped: list[SkippedRows]
    notices: list[Notice]


class ImportedConsignment(Order):
    id: UUID | None = Field(description="Null for a new consignment in a dry run.")
    status: Status | None = Field(description="Null for a new consignment in a dry run.")
    outcome: Literal["new", "repeated"] = Field(description="`repeated`: it was already stored, unchanged.")
    rows: list[int] = Field(description="The row of each delivery.")


class ImportResult(BaseModel):
    dry_run: bool
    consignments: list[ImportedConsignment] = Field(description="Those stored, or that would be.")
    refused: list[str] = Field(description="The references that errors keep from being stored.")
    errors: list[SheetError]
    reading: Reading
