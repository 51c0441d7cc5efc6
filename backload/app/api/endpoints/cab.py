import json
import re
from typing import Annotated, Any
from urllib.parse import parse_qsl

import segno
from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, Field

from backload.app.api.declared_errors import also
from backload.app.api.dependencies import AnyCaller, Limit, Tx
from backload.app.api.downloads import download
from backload.app.core import pdf
from backload.app.core.errors import RequestError
from backload.app.core.paging import DEFAULT_LIMIT, Page
from backload.app.domain.cab import images, links, osmand, positions, proofs, sending, tracking
from backload.app.domain.cab.positions import PositionView
from backload.app.domain.cab.proofs import ProofView
from backload.app.domain.cab.sending import Day, Sending, SentWork
from backload.app.domain.cab.tracking import TrackingLink, Whereabouts
from backload.solver.model.fields import Name

router = APIRouter(prefix="/v1", tags=["the cab"])

_LOAD = "/consignments/{consignment_id}"


class DriverLink(BaseModel):
    link: str = Field(description="A path on this server. It is shown only this once.")
    qr: str = Field(description="The whole address as a QR code, in a data URI.")


class Tracker(BaseModel):
    secret: str = Field(description="The tracker's device identifier. It is shown only this once.")


def _file(media_type: str, *errors: int) -> dict[str, Any]:
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}} | also(*errors)}


@router.post("/carriers/{carrier_id}/send")
def send_day(tx: Tx, caller: AnyCaller, carrier_id: Name, body: Sending) -> Page[SentWork]:
    """Send a day's work to its drivers, which makes it firm. Send it again for later additions."""
    return Page(items=sending.send_day(tx, caller, carrier_id, body), next=None)


@router.get("/sent-work", responses=also(404))
def list_sent_work(
    tx: Tx, caller: AnyCaller, day: Day | None = None, carrier: Name | None = None
) -> Page[SentWork]:
    """What has been sent for a day, by default today, and who has confirmed it."""
    return Page(items=sending.day_sheet(tx, caller, day, carrier), next=None)


@router.post("/drivers/{driver_id}/link", status_code=201)
def new_driver_link(request: Request, tx: Tx, caller: AnyCaller, driver_id: Name) -> DriverLink:
    """A link that opens the driver's page with no password. It ends the last one."""
    link = links.new_link(tx, caller, driver_id)
    # Behind a proxy, only the browser knows the address that a phone can reach.
    origin = request.headers.get("Origin", "")
    root = origin if re.fullmatch(r"https?://[\w.:\[\]-]{1,260}", origin) else str(request.base_url)[:300]
    code = segno.make_qr(root.rstrip("/") + link, error="m")
    return DriverLink(link=link, qr=code.svg_data_uri(scale=5, light="white"))


@router.delete("/drivers/{driver_id}/link", status_code=204)
def revoke_driver_link(tx: Tx, caller: AnyCaller, driver_id: Name) -> None:
    links.revoke_link(tx, caller, driver_id)


@router.get(f"{_LOAD}/proofs")
def list_proofs(tx: Tx, caller: AnyCaller, consignment_id: str) -> Page[ProofView]:
    """What the driver recorded at each stop, oldest first."""
    return Page(items=proofs.list_proofs(tx, caller, consignment_id), next=None)


@router.get(f"{_LOAD}/images/{{image_id}}", **_file(images.MEDIA_TYPE))
def get_proof_image(tx: Tx, caller: AnyCaller, consignment_id: str, image_id: str) -> Response:
    content = proofs.proof_image(tx, caller, consignment_id, image_id)
    return Response(content, media_type=images.MEDIA_TYPE)


@router.get(f"{_LOAD}/proof.pdf", **_file(pdf.MEDIA_TYPE, 409))
def get_proof_document(tx: Tx, caller: AnyCaller, consignment_id: str) -> Response:
    """All its proofs, in its owner's name. 409 until there is one."""
    reference, content = proofs.proof_document(tx, caller, consignment_id)
    return download(content, f"proof-{reference}", "pdf")


@router.get("/whereabouts")
def find_loads(
    tx: Tx,
    caller: AnyCaller,
    search: Annotated[Name, Query(description="Part of a reference, customer, site or postcode.")],
    limit: Limit = DEFAULT_LIMIT,
) -> Page[Whereabouts]:
    return Page(items=tracking.find_loads(tx, caller, search, limit), next=None)


@router.get(f"{_LOAD}/whereabouts")
def get_whereabouts(tx: Tx, caller: AnyCaller, consignment_id: str) -> Whereabouts:
    return tracking.whereabouts(tx, caller, consignment_id)


@router.post(f"{_LOAD}/tracking-link", status_code=201)
def new_tracking_link(tx: Tx, caller: AnyCaller, consignment_id: str) -> TrackingLink:
    """For its owner to give to the customer. It lapses a week after the load is due."""
    return tracking.new_tracking_link(tx, caller, consignment_id)


@router.delete(f"{_LOAD}/tracking-link", status_code=204)
def end_tracking_links(tx: Tx, caller: AnyCaller, consignment_id: str) -> None:
    tracking.end_tracking_links(tx, caller, consignment_id)


@router.post("/lorries/{lorry_id}/tracker", status_code=201)
def new_tracker(tx: Tx, caller: AnyCaller, lorry_id: Name) -> Tracker:
    """A secret for the lorry's tracker. It ends the last one."""
    return Tracker(secret=positions.new_tracker(tx, caller, lorry_id))


@router.delete("/lorries/{lorry_id}/tracker", status_code=204)
def remove_tracker(tx: Tx, caller: AnyCaller, lorry_id: Name) -> None:
    positions.remove_tracker(tx, caller, lorry_id)


@router.get("/lorries/{lorry_id}/positions")
def list_positions(
    tx: Tx, caller: AnyCaller, lorry_id: Name, limit: Limit = DEFAULT_LIMIT
) -> Page[PositionView]:
    """The latest, newest first."""
    return Page(items=positions.list_positions(tx, caller, lorry_id, limit), next=None)


async def _message(request: Request) -> osmand.Message:
    body = await request.body()
    if not body.lstrip().startswith(b"{"):
        return osmand.from_parameters(dict(request.query_params) | dict(parse_qsl(body.decode("latin-1"))))
    try:
        return osmand.from_json(json.loads(body))
    except (ValueError, RecursionError):
        raise RequestError(400, "The body is not valid JSON.") from None


@router.get(
    "/osmand", response_class=Response, responses=also(400, 404, 422), operation_id="take_position_in_query"
)
@router.post("/osmand", response_class=Response, responses=also(400, 404, 422))
def take_position(message: Annotated[osmand.Message, Depends(_message)], tx: Tx) -> None:
    """A position by the OsmAnd protocol, as a query, a form or JSON. Its id is the lorry's secret."""
    positions.take_position(tx, *message)
