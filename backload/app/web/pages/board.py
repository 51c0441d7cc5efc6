"""The dispatcher's board, and the data that it draws."""

import gzip
from functools import cache
from importlib.resources import files

from fastapi import APIRouter, Response
from pydantic import BaseModel
from pydantic_core import to_json

from backload.app.api.cookies import signed_in_user
from backload.app.domain.cab.sending import day_sheet
from backload.app.domain.dispatch.driver_weeks import driving_left
from backload.app.domain.events.changes import mark_seen
from backload.app.domain.orders.consignments import search_consignments
from backload.app.domain.orders.schemas import ConsignmentView
from backload.app.domain.settlement.reports import recent_saving
from backload.app.web.board import Span, board_json
from backload.app.web.pages.asking import AskedDay, AskedText
from backload.app.web.screen import AnyScreen, DispatchScreen, Screen
from backload.solver.model.fields import Model, Name
from backload.solver.places.gazetteer import coastline, towns

router = APIRouter(prefix="/board")

_TOWNS_ON_THE_MAP = 2_000
_MATCHES = 50
_SHARED_MODULES = ("api", "dialogs", "dom", "fields", "formats", "forms", "live", "route")


@router.get("")
def board(screen: DispatchScreen) -> Response:
    saving = recent_saving(screen.tx, screen.caller)
    return screen.render(
        "board/board.html", modules=_modules(), saving=saving, query=screen.request.url.query
    )


@router.get("/data")
def data(
    screen: DispatchScreen, day: AskedDay = None, span: Span = "day", load: AskedText = None
) -> Response:
    return _packed(screen, board_json(screen, day, span, load).encode())


class Crews(BaseModel):
    minutes_left: dict[str, int]
    """Of driving in the week, by driver."""
    unsent: int
    unseen: set[str]
    """The sent routes whose drivers have not confirmed them, or their changes."""


@router.get("/crews")
def crews(screen: DispatchScreen, day: AskedDay = None) -> Crews:
    """Apart from the rest of the board, as it is slower to work out."""
    tx, caller = screen.tx, screen.caller
    ahead = [work for work in day_sheet(tx, caller, day) if work.end > tx.now and work.driver_id]
    return Crews(
        minutes_left=driving_left(tx, caller, day),
        unsent=len({work.route for work in ahead if work.state == "not_sent"}),
        unseen={work.route for work in ahead if work.state in ("waiting", "changed")},
    )


class Seen(Model):
    cursor: Name


@router.put("/seen", status_code=204)
def seen(screen: DispatchScreen, body: Seen) -> None:
    mark_seen(screen.tx, screen.caller, signed_in_user(screen.request, screen.tx), body.cursor)


@router.get("/search")
def search(screen: DispatchScreen, q: Name) -> list[ConsignmentView]:
    return search_consignments(screen.tx, screen.caller, q, _MATCHES)


@router.get("/ground")
def ground(screen: AnyScreen) -> Response:
    reply = _packed(screen, _ground())
    reply.headers["Cache-Control"] = "private, max-age=86400"
    return reply


def _packed(screen: Screen, json: bytes) -> Response:
    """A large fleet's day is a megabyte, and an office's line may be slow."""
    headers = {"Vary": "Accept-Encoding"}
    if "gzip" in screen.request.headers.get("Accept-Encoding", ""):
        json, headers["Content-Encoding"] = gzip.compress(json, compresslevel=1), "gzip"
    return Response(json, headers=headers, media_type="application/json")


@cache
def _modules() -> list[str]:
    scripts = files("backload.app.web") / "static" / "js"
    own = (f"{folder}/{each.name}" for folder in ("board", "map") for each in (scripts / folder).iterdir())
    return [*(f"{name}.js" for name in _SHARED_MODULES), *sorted(own)]


@cache
def _ground() -> bytes:
    named = [(town.name, town.lat, town.lon) for town in towns()[:_TOWNS_ON_THE_MAP]]
    return to_json({"coastline": coastline(), "towns": named})
