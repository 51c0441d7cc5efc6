from fastapi import APIRouter

from backload.app.access.dependencies import AnyCaller
from backload.app.dependencies import Tx
from backload.app.periods import AskedPeriod
from backload.app.reports import service
from backload.app.reports.schemas import ReallocationReport

router = APIRouter(prefix="/v1/reports", tags=["reports"])


@router.get("/reallocation")
def get_reallocation(tx: Tx, caller: AnyCaller, period: AskedPeriod) -> ReallocationReport:
    """Who carried whose work, and at what cost. A dispatcher gets its own carrier's part."""
    return service.reallocation_report(tx, caller, period)
