"""Stores orders: one or thousands, in one transaction and with one planning job for each pool."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from itertools import repeat
from typing import Any, Literal, NamedTuple
from uuid import UUID, uuid4
from zoneinfo import ZoneInfo

from sqlalchemy import Select, Text, bindparam, cast, func, select
from sqlalchemy.dialects.postgresql import JSONB, insert

from backload.app.core.database import Lock, take_lock
from backload.app.core.errors import RequestError
from backload.app.core.queries import is_among, records_in
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller
from backload.app.domain.members.availability import dated_carrier
from backload.app.domain.members.plan_requests import wake_after_commit
from backload.app.domain.members.setup import Setup, load_setup
from backload.app.domain.orders.schemas import PostedOrder, stored_booking
from backload.app.domain.orders.sequels import require_sound_sequels
from backload.app.domain.orders.sites import learn_sites
from backload.app.domain.plans.status import awaits_a_route
from backload.app.tables.orders import ConsignmentRevisionRow, ConsignmentRow
from backload.app.tables.planner import PlanRequestRow
from backload.booking.orders import Booking
from backload.solver.doubts import doubts_in_order
from backload.solver.model import Key, Order, Travel
from backload.solver.ownership import choose_owner
from backload.validation import TOO_FAR_AHEAD, FieldError, is_too_far_ahead

_OWN_COLUMNS = ("id", "carrier_id", "reference", "ownerless", "received_at", "revision", "state")


@dataclass(frozen=True)
class Receipt:
    """What became of one posted order."""

    row: ConsignmentRow
    outcome: Literal["stored", "repeated", "conflict"]
    """`conflict`: the row has this reference and other content, and the order was not stored."""


class OwnedOrder(NamedTuple):
    key: Key
    posted: PostedOrder
    sender: Caller


def store_orders(
    tx: Transaction,
    caller: Caller,
    posted: Sequence[PostedOrder],
    setup: Setup | None = None,
    *,
    is_typed: bool = True,
) -> list[Receipt]:
    """Store the orders that are new and ask for a plan. Return a receipt for each, in the same order.

    Unless each `is_typed`, its places are the service's own: they are not doubted, nor learned as sites.
    """
    setup = setup or load_setup(tx)
    for item in posted if is_typed else ():
        require_plannable(item, setup.travel, tx.now)
    keys = _keys(tx, caller, setup, posted)
    return store_owned(tx, setup, list(map(OwnedOrder, keys, posted, repeat(caller))), is_typed=is_typed)


def store_owned(
    tx: Transaction, setup: Setup, owned: Sequence[OwnedOrder], *, is_typed: bool = True
) -> list[Receipt]:
    """The same for orders that have passed `require_proper_owner` and `require_plannable`."""
    keys, orders = [each.key for each in owned], [each.posted for each in owned]
    fresh: dict[Key, dict[str, Any]] = {}
    senders = {}
    for key, order, caller in owned:
        if key not in fresh:
            ownerless = caller.is_operator and order.carrier is None
            fresh[key] = _new_row(tx, key, order, setup.zone, ownerless=ownerless)
            senders[str(fresh[key]["id"])] = caller.identity
    if not fresh:
        return []
    values = {"rows": [*fresh.values()], "senders": senders}
    stored = set(tx.session.connection().scalars(_adding(), values))
    added = {key: ConsignmentRow(**row) for key, row in fresh.items() if row["id"] in stored}
    require_sound_sequels(tx, {key: row.after_reference for key, row in added.items()})
    wake_after_commit(tx, setup, (key.carrier for key in added))
    if is_typed:
        learn_sites(
            tx, ((key.carrier, order) for key, order in zip(keys, orders, strict=True) if key in added)
        )
    rows = added | _find(tx, [key.reference for key in fresh if key not in added])
    receipts = []
    for key, order in zip(keys, orders, strict=True):
        if added.pop(key, None):
            receipts.append(Receipt(rows[key], "stored"))
        else:
            before = stored_booking(rows[key])
            same = order.booking().keeping(before) == before
            receipts.append(Receipt(rows[key], "repeated" if same else "conflict"))
    return receipts


@cache
def _adding() -> Select[UUID]:
    """Stores the orders, their first wordings and the requests for a plan, and gives the ids that were new.

    It is one statement, built once, because that is most of what a busy API does.
    """
    names = (*_OWN_COLUMNS, "content", "particulars", "after_reference", "collect_from", "collect_by")
    given = select(records_in(bindparam("rows", type_=JSONB), ConsignmentRow, names))
    # When two senders race with one reference, the second waits here and then finds the first's row.
    adding = insert(ConsignmentRow).from_select(names, given).on_conflict_do_nothing()
    added = adding.returning(*(getattr(ConsignmentRow, name) for name in names)).cte("added").c
    sender = bindparam("senders", type_=JSONB)[cast(added.id, Text)].astext
    wordings = insert(ConsignmentRevisionRow).from_select(
        ("consignment_id", "revision", "content", "made_at", "made_by"),
        select(added.id, added.revision, added.content, added.received_at, sender),
    )
    requests = insert(PlanRequestRow).from_select(
        ("carrier_id", "requested_at"), select(added.carrier_id, added.received_at).distinct()
    )
    return select(added.id).add_cte(wordings.cte("wordings"), requests.cte("requests"))


def require_plannable(order: Order, travel: Travel, now: datetime) -> None:
    """Raise a 422 if a stop has a doubtful position or is too far ahead.

    This is not part of the order's own validation, so that an order once stored can always be read.
    """
    errors = [FieldError(field=field, message=doubt) for field, doubt in doubts_in_order(order, travel)]
    for number, stop in enumerate(order.stops):
        if is_too_far_ahead(stop.latest, now):
            name = f"deliveries[{number - 1}]" if number else "pickup"
            end = "earliest" if is_too_far_ahead(stop.earliest, now) else "latest"
            errors.append(FieldError(field=f"{name}.{end}", message=TOO_FAR_AHEAD))
    if errors:
        raise RequestError.in_fields(errors)


def content_columns(order: Booking, zone: ZoneInfo) -> dict[str, Any]:
    """The columns that follow from an order's wording."""
    pickup = order.pickup
    return {
        "content": order.order(zone).model_dump(mode="json"),
        "particulars": order.particulars(),
        "after_reference": order.after,
        "collect_from": pickup.earliest,
        "collect_by": pickup.latest + timedelta(minutes=pickup.max_late_minutes or 0),
    }


def _new_row(tx: Transaction, key: Key, order: Booking, zone: ZoneInfo, *, ownerless: bool) -> dict[str, Any]:
    own = (uuid4(), key.carrier, key.reference, ownerless, tx.now, 1, "received")
    return dict(zip(_OWN_COLUMNS, own, strict=True)) | content_columns(order, zone)


def _find(tx: Transaction, references: list[str]) -> dict[Key, ConsignmentRow]:
    if not references:
        return {}
    query = select(ConsignmentRow).where(is_among(ConsignmentRow.reference, references))
    return {Key(row.carrier_id, row.reference): row for row in tx.session.scalars(query)}


def require_proper_owner(caller: Caller, setup: Setup, order: PostedOrder) -> None:
    """Refuse an order that names an owner for whom the caller cannot post."""
    if (owner := caller.acting_for(order.carrier)) is not None and owner not in setup.carriers:
        raise RequestError.in_field(
            "carrier", "is not a member; correct it, or leave it out to have one chosen"
        )


def _keys(tx: Transaction, caller: Caller, setup: Setup, posted: Sequence[PostedOrder]) -> list[Key]:
    for item in posted:
        require_proper_owner(caller, setup, item)
    chosen = _choose_owners(tx, setup, [item for item in posted if not (item.carrier or caller.carrier)])
    return [Key(item.carrier or caller.carrier or chosen[item.reference], item.reference) for item in posted]


def _choose_owners(tx: Transaction, setup: Setup, orders: Sequence[Order]) -> dict[str, str]:
    """An owner for each reference: the one it was given before, or else by the paper's rule."""
    if not orders:
        return {}
    take_lock(tx.session, Lock.OWNERSHIP)
    taken = _find(tx, [name for order in orders for name in (order.reference, order.after) if name])
    owners = {key.reference: key.carrier for key, row in taken.items() if row.ownerless}
    # Only work still to do is counted, or a new member would be given every order for months.
    is_open = awaits_a_route(tx.now, setup.rules) | (ConsignmentRow.delivered_at > tx.now)
    tally = select(ConsignmentRow.carrier_id, func.count()).where(is_open).group_by(ConsignmentRow.carrier_id)
    counts = Counter(dict(tx.session.execute(tally).all()))
    carriers = [
        dated_carrier(carrier, set(), setup.zone, setup.diary)
        for carrier in setup.carriers.values()
        if carrier.fleets
    ]
    for order in orders:
        if order.reference in owners:
            continue
        if order.after in owners and Key(owners[order.after], order.reference) not in taken:
            owners[order.reference] = owners[order.after]  # a link joins only one owner's loads
            continue
        if not carriers:
            raise RequestError.in_field(
                "carrier", "cannot be chosen, as no carrier has a fleet; add one first", 409
            )
        free = [carrier for carrier in carriers if Key(carrier.id, order.reference) not in taken]
        if not free:
            raise RequestError.in_field("reference", "is in use by every carrier; choose another", 409)
        owners[order.reference] = choose_owner(order, free, counts)
        counts[owners[order.reference]] += 1
    return owners
