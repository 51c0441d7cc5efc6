"""How long records are kept, and how much room they take."""

from fastapi import APIRouter, Response

from backload.app.domain.retention.settings import LEAST_DAYS, get_retention, get_storage
from backload.app.web.screen import OperatorScreen

router = APIRouter()


@router.get("/retention")
def retention(screen: OperatorScreen) -> Response:
    tx, caller = screen.tx, screen.caller
    return screen.render(
        "setup/retention.html",
        chosen=get_retention(tx, caller),
        storage=get_storage(tx, caller),
        least_days=LEAST_DAYS,
    )
