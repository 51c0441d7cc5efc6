"""Sending work, and the two pages that open from a link alone: a driver's, and a customer's."""

from datetime import timedelta
from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse

from backload.app.api.dependencies import Tx
from backload.app.api.errors import error_response
from backload.app.core.runtime import Transaction
from backload.app.domain.cab.links import open_link
from backload.app.domain.cab.page import DriverDay, driver_day
from backload.app.domain.cab.positions import days_kept
from backload.app.domain.cab.proofs import MAX_PHOTOS
from backload.app.domain.cab.reports import take_report
from backload.app.domain.cab.schemas import CabReport
from backload.app.domain.cab.sending import day_sheet
from backload.app.domain.cab.tracking import follow_tracking_link
from backload.app.domain.members.carriers import list_carriers
from backload.app.domain.members.setup import load_setup
from backload.app.web.formats import Formats
from backload.app.web.pages.asking import AskedDay, AskedText
from backload.app.web.screen import DispatchScreen, render

router = APIRouter()

_WORKER = Path(__file__).parents[1] / "static/js/cab/worker.js"


@router.get("/send")
def send_work(screen: DispatchScreen, carrier: AskedText = None, day: AskedDay = None) -> Response:
    tx, caller, today = screen.tx, screen.caller, screen.formats.date_of(screen.tx.now)
    carrier = carrier or next((each.id for each in list_carriers(tx, caller)), None)
    sheet = day_sheet(tx, caller, day, carrier)
    return screen.render(
        "cab/send.html", carrier=carrier, sheet=sheet, day=day or today, today=today, one_day=timedelta(1)
    )


@router.get("/cab-worker.js")
def service_worker() -> Response:
    """A service worker may only control pages at or below its own folder."""
    return FileResponse(_WORKER, media_type="text/javascript")


@router.get("/cab/{cab_token}")
def drivers_page(tx: Tx, cab_token: str) -> Response:
    day = driver_day(tx, open_link(tx, cab_token))
    return render(
        "cab/driver.html", day=day, fmt=_formats(tx), max_photos=MAX_PHOTOS, position_days=days_kept(tx)
    )


@router.get("/cab/{cab_token}/day")
def drivers_day(tx: Tx, cab_token: str) -> DriverDay:
    return driver_day(tx, open_link(tx, cab_token))


@router.post("/cab/{cab_token}/reports", status_code=204)
def drivers_report(tx: Tx, cab_token: str, body: CabReport) -> Response:
    refusal = take_report(tx, open_link(tx, cab_token), body)
    return error_response(refusal) if refusal else Response(status_code=204)  # raising would undo the alert


@router.get("/track/{tracking_token}")
def tracking_page(tx: Tx, tracking_token: str) -> Response:
    return render(
        "cab/track.html", where=follow_tracking_link(tx, tracking_token), fmt=_formats(tx), now=tx.now
    )


def _formats(tx: Transaction) -> Formats:
    return Formats(load_setup(tx).zone, tx.runtime.settings.distance_unit)
