from typing import Annotated, Literal
from uuid import UUID

from fastapi import APIRouter, Query, Response

from backload.app.api.dependencies import AnyCaller, AskedPeriod, Cursor, Limit, Operator, Tx
from backload.app.api.downloads import offering
from backload.app.api.report_files import Table, report_file
from backload.app.core.paging import DEFAULT_LIMIT, Page
from backload.app.domain.members.setup import load_setup
from backload.app.domain.settlement import closing, reports
from backload.app.domain.settlement.schemas import ClosedPeriod, Closing, ReallocationReport
from backload.app.domain.settlement.sharing import Sharing

router = APIRouter(prefix="/v1", tags=["reports"])

Format = Annotated[Literal["json", "csv", "xlsx"], Query(alias="format")]
CsvTable = Annotated[Table, Query(description="Which table, when the format is csv.")]
_FILES = offering("csv", "xlsx")


@router.get("/reports/reallocation", response_model=ReallocationReport, responses=_FILES)
def get_reallocation(
    tx: Tx,
    caller: AnyCaller,
    period: AskedPeriod,
    method: Sharing | None = None,
    detail: Annotated[bool, Query(description="False leaves out the list of consignments.")] = True,
    kind: Format = "json",
    table: CsvTable = "carriers",
) -> ReallocationReport | Response:
    """Who carried whose work, what that saved, and who pays whom. A dispatcher gets its own carrier's part.

    Answers at once. While `saving.status` is `pending` or `outdated`, ask again.
    """
    return _written(tx, reports.reallocation_report(tx, caller, period, method, detail=detail), kind, table)


@router.post("/periods", status_code=201)
def close_period(tx: Tx, caller: Operator, body: Closing, response: Response) -> ClosedPeriod:
    """Close a period that has ended. Its statements never change after this."""
    closed = closing.close_period(tx, caller, body)
    response.headers["Location"] = f"/v1/periods/{closed.id}"
    return closed


@router.get("/periods")
def list_periods(
    tx: Tx, caller: AnyCaller, limit: Limit = DEFAULT_LIMIT, cursor: Cursor = None
) -> Page[ClosedPeriod]:
    """The closed periods, latest first."""
    return closing.list_periods(tx, caller, limit, cursor)


@router.get("/periods/{period_id}")
def get_period(tx: Tx, caller: AnyCaller, period_id: UUID) -> ClosedPeriod:
    return closing.get_period(tx, caller, period_id)


@router.get("/periods/{period_id}/statements", response_model=ReallocationReport, responses=_FILES)
def get_statements(
    tx: Tx, caller: AnyCaller, period_id: UUID, kind: Format = "json", table: CsvTable = "settlement"
) -> ReallocationReport | Response:
    """A closed period's report. A dispatcher gets its own carrier's statement."""
    return _written(tx, closing.period_report(tx, caller, period_id), kind, table)


def _written(tx: Tx, report: ReallocationReport, kind: Format, table: Table) -> ReallocationReport | Response:
    return report if kind == "json" else report_file(report, kind, table, zone=load_setup(tx).zone)
