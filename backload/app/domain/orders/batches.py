"""Posting many orders in one transaction: one sender's batch, or the single orders of several senders."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Annotated, NamedTuple
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import text

from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller
from backload.app.domain.access.keys import identify_all
from backload.app.domain.members.setup import Setup, load_setup
from backload.app.domain.orders.consignments import view_with_warnings
from backload.app.domain.orders.estimates import with_estimates
from backload.app.domain.orders.intake import (
    OwnedOrder,
    require_plannable,
    require_proper_owner,
    store_orders,
    store_owned,
)
from backload.app.domain.orders.schemas import ConsignmentView, PostedOrder
from backload.app.domain.orders.sequels import sequel_errors
from backload.solver.model import Key
from backload.solver.model.fields import Model
from backload.validation import FieldError

MAX_ORDERS = 500
_IMPATIENT = text("SET LOCAL lock_timeout = '50ms'")


class Batch(Model):
    orders: Annotated[tuple[PostedOrder, ...], Field(min_length=1, max_length=MAX_ORDERS)]


class TakenOrder(BaseModel):
    id: UUID
    carrier: str
    reference: str
    new: bool = Field(description="False if it had been posted before.")


class TakenBatch(BaseModel):
    items: list[TakenOrder] = Field(description="One for each order, as they were sent.")


def post_batch(tx: Transaction, caller: Caller, batch: Batch) -> TakenBatch:
    """Store all the orders, or none."""
    setup, orders = load_setup(tx), [with_estimates(tx, order) for order in batch.orders]
    try:
        receipts = store_orders(tx, caller, orders, setup)
    except RequestError as refusal:
        # It names only the first fault, and not the order that has it.
        errors = list(_faults(tx, caller, setup, orders)) or refusal.errors
        raise RequestError.in_fields(errors, refusal.status) from None
    message = "is already used by an order whose content differs; choose another"
    if conflicts := [place for place, receipt in enumerate(receipts) if receipt.outcome == "conflict"]:
        raise RequestError.in_fields([_fault(place, "reference", message) for place in conflicts], 409)
    return TakenBatch(
        items=[
            TakenOrder(
                id=each.row.id,
                carrier=each.row.carrier_id,
                reference=each.row.reference,
                new=each.outcome == "stored",
            )
            for each in receipts
        ]
    )


def _faults(
    tx: Transaction, caller: Caller, setup: Setup, orders: Sequence[PostedOrder]
) -> Iterator[FieldError]:
    places: dict[Key, int] = {}
    for place, order in enumerate(orders):
        try:
            require_proper_owner(caller, setup, order)
            if owner := order.carrier or caller.carrier:
                places.setdefault(Key(owner, order.reference), place)
            require_plannable(order, setup.travel, tx.now)
        except RequestError as refusal:
            yield from (_fault(place, error.field, error.message) for error in refusal.errors)
    afters = {key: orders[place].after for key, place in places.items()}
    for key, message in sequel_errors(tx, afters).items():
        yield _fault(places[key], "after", message)


def _fault(place: int, field: str, message: str) -> FieldError:
    return FieldError(field=f"orders[{place}].{field}", message=message)


class Posting(NamedTuple):
    key: str
    """The API key that it was sent with."""
    order: PostedOrder


class Taken(NamedTuple):
    caller: Caller
    consignment: ConsignmentView
    is_new: bool


def post_together(tx: Transaction, postings: Sequence[Posting]) -> list[Taken | None]:
    """Store what `post_order` would. None stands for an order that is left for that to store or refuse.

    It gives up on a lock almost at once, so that no sender waits behind another's unfinished import.
    """
    tx.session.connection().execute(_IMPATIENT)
    callers, setup = identify_all(tx, (each.key for each in postings)), load_setup(tx)
    plain: dict[int, OwnedOrder] = {}
    for place, (key, order) in enumerate(postings):
        caller = callers.get(key)
        if caller and (owner := order.carrier or caller.carrier) and not order.after:
            with suppress(RequestError):
                require_proper_owner(caller, setup, order)
                require_plannable(order, setup.travel, tx.now)
                plain[place] = OwnedOrder(Key(owner, order.reference), with_estimates(tx, order), caller)
    taken: list[Taken | None] = [None] * len(postings)
    for (place, owned), receipt in zip(plain.items(), store_owned(tx, setup, [*plain.values()]), strict=True):
        if receipt.outcome != "conflict":
            view = view_with_warnings(receipt.row, owned.sender, tx.now, setup)
            taken[place] = Taken(owned.sender, view, receipt.outcome == "stored")
    return taken
