from typing import Annotated

from fastapi import APIRouter, Query, Response

from backload.app.api.dependencies import AnyCaller, AskedPeriod, Cursor, Limit, Tx
from backload.app.api.downloads import download, offering, write_csv
from backload.app.api.group_commit import GroupedRoute
from backload.app.core.paging import DEFAULT_LIMIT, Page
from backload.app.domain.members.setup import load_setup
from backload.app.domain.orders import batches, changes, consignments
from backload.app.domain.orders.batches import Batch, TakenBatch
from backload.app.domain.orders.order_book import order_book
from backload.app.domain.orders.schemas import ConsignmentView, PostedOrder
from backload.app.domain.plans.status import Status
from backload.solver.model.fields import Name

router = APIRouter(prefix="/v1/consignments", tags=["consignments"])

_REPEATED = {"model": ConsignmentView, "description": "This order had been posted before."}


def post_order(tx: Tx, caller: AnyCaller, body: PostedOrder, response: Response) -> ConsignmentView:
    """Store an order and queue it for planning. Safe to send again."""
    consignment, is_new = consignments.post_order(tx, caller, body)
    response.status_code = 202 if is_new else 200
    response.headers["Location"] = f"{router.prefix}/{consignment.id}"
    return consignment


router.add_api_route(
    "",
    post_order,
    methods=["POST"],
    status_code=202,
    responses={200: _REPEATED},
    route_class_override=GroupedRoute,
)


@router.post(
    "/batch", status_code=202, responses={200: {"model": TakenBatch, "description": "None was new."}}
)
def post_batch(tx: Tx, caller: AnyCaller, body: Batch, response: Response) -> TakenBatch:
    """Store many orders, or none if any is refused. Safe to send again."""
    taken = batches.post_batch(tx, caller, body)
    response.status_code = 202 if any(item.new for item in taken.items) else 200
    return taken


@router.get("")
def list_consignments(
    tx: Tx,
    caller: AnyCaller,
    period: AskedPeriod,
    status: Status | None = None,
    reference: Name | None = None,
    carrier: Annotated[Name | None, Query(description="The owner.")] = None,
    newest_first: bool = False,
    cursor: Cursor = None,
    limit: Limit = DEFAULT_LIMIT,
) -> Page[ConsignmentView]:
    """Those that you own or haul, in order of arrival. The period is that in which the pickup opens."""
    return consignments.list_consignments(
        tx,
        caller,
        status=status,
        reference=reference,
        carrier=carrier,
        period=period,
        newest_first=newest_first,
        cursor=cursor,
        limit=limit,
    )


@router.get(".csv", response_class=Response, responses=offering("csv"))
def download_orders(tx: Tx, caller: AnyCaller, period: AskedPeriod, status: Status | None = None) -> Response:
    """Your own orders with their particulars, a row for each drop. The period is as for the list."""
    content = write_csv(order_book(tx, caller, period, status), load_setup(tx).zone)
    return download(content, "backload-orders", "csv")


@router.get("/{consignment_id}")
def get_consignment(tx: Tx, caller: AnyCaller, consignment_id: str) -> ConsignmentView:
    return consignments.get_consignment(tx, caller, consignment_id)


@router.put("/{consignment_id}")
def amend_consignment(tx: Tx, caller: AnyCaller, consignment_id: str, body: PostedOrder) -> ConsignmentView:
    """Replace the order, until its pickup is fixed. This also books a failed pickup again.

    Particulars, such as the price or a contact, can be changed at any time. One that is left out is kept, and
    null clears it.
    """
    return changes.amend(tx, caller, consignment_id, body)


@router.delete("/{consignment_id}")
def cancel_consignment(tx: Tx, caller: AnyCaller, consignment_id: str) -> ConsignmentView:
    """Until its pickup is fixed. Safe to send again."""
    return changes.cancel(tx, caller, consignment_id)
