"""Amending and cancelling. The load leaves its route at once, so no lorry sets off for one that has gone."""

from sqlalchemy import update

from backload.app.core.errors import RequestError
from backload.app.core.kernels import by_hand, require_kernels
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller
from backload.app.domain.events.feeds import about_a_load, announce
from backload.app.domain.members.locking import holds_pool, lock_pools
from backload.app.domain.members.setup import load_setup
from backload.app.domain.orders.consignments import find_consignment, get_consignment
from backload.app.domain.orders.estimates import with_estimates
from backload.app.domain.orders.intake import content_columns, require_plannable
from backload.app.domain.orders.schemas import ConsignmentView, PostedOrder, stored_booking
from backload.app.domain.orders.sequels import require_sound_sequels
from backload.app.domain.orders.sites import learn_sites
from backload.app.domain.plans.edit import LIMITS, PlanEdit, StoredRoute
from backload.app.domain.plans.placements import Assignment
from backload.app.domain.plans.status import status_of
from backload.app.tables.orders import ConsignmentRevisionRow, ConsignmentRow
from backload.booking.orders import Booking, Commercial
from backload.solver.model import Consignment, Key, Scenario

_STILL_POSSIBLE = {
    "scheduled": (
        "The lorry is due to set off for this pickup, so it is fixed. If the goods will not be ready, the "
        "haulier's dispatcher can report a failed pickup, after which it can be amended or cancelled."
    ),
    "in_transit": (
        "This consignment is on its way. The haulier's dispatcher can report progress, or a failed pickup if "
        "it was never loaded. A drop can be rebooked, to deliver it later or take it back."
    ),
    "delivered": (
        "This consignment has been delivered. If it was never loaded, the haulier's dispatcher can report a "
        "failed pickup. Otherwise post a new consignment."
    ),
    "returned": "This consignment has been taken back. Post a new one to send the goods again.",
    "subcontracted": "An outside haulier has this consignment. Its dispatcher can take it back first.",
    "cancelled": "This consignment has been cancelled. Post it again under a new reference.",
}


def begin_edit(tx: Transaction, caller: Caller, consignment_id: str) -> tuple[PlanEdit, ConsignmentRow]:
    """Lock the consignment's pool, and return a new edit with its row as it now stands."""
    if find_consignment(tx, caller, consignment_id).route_id:
        require_kernels()
    row = consignment_to_change(tx, caller, consignment_id)
    return PlanEdit(tx, caller), row


def consignment_to_change(tx: Transaction, caller: Caller, consignment_id: str) -> ConsignmentRow:
    """Lock the pools of its owner and its haulier, which differ once they have stopped cooperating."""
    row = find_consignment(tx, caller, consignment_id)
    while True:
        lock_pools(tx, row.carrier_id, row.carried_by)
        row = find_consignment(tx, caller, consignment_id)
        if holds_pool(tx, row.carried_by or row.carrier_id):  # it may have changed hands during the wait
            return row


def read_unfixed(edit: PlanEdit, row: ConsignmentRow) -> tuple[Key, StoredRoute | None]:
    """Like `edit.read_load`, but raise a 409 if the consignment is cancelled, subcontracted or fixed."""
    key, current = edit.read_load(row)
    if row.state == "subcontracted":
        raise RequestError(409, _STILL_POSSIBLE[row.state])
    if row.state == "cancelled" or (current and key not in edit.unfixed(current.route)):
        raise RequestError(409, _STILL_POSSIBLE[status_of(row, edit.now)])
    return key, current


def amend(tx: Transaction, caller: Caller, consignment_id: str, posted: PostedOrder) -> ConsignmentView:
    """Replace an order. A change to particulars or notes alone leaves its route, and is never too late."""
    posted = with_estimates(tx, posted)
    require_plannable(posted, load_setup(tx).travel, tx.now)
    row = find_own(tx, caller, consignment_id)
    learn_sites(tx, [(row.carrier_id, posted)])
    edit, row = begin_edit(tx, caller, consignment_id)
    before = stored_booking(row)
    order = posted.booking().keeping(before)
    for field, given, stored in (
        ("reference", order.reference, row.reference),
        ("carrier", posted.carrier, row.carrier_id),
    ):
        if given not in (None, stored):
            raise RequestError.in_field(
                field, f"cannot be changed; make it {stored!r}, or cancel and post anew"
            )
    is_live = row.state != "cancelled" and row.reason != "pickup_failed"
    has_only_new_notes = row.route_id and order.without_notes().is_planned_like(before.without_notes())
    if is_live and (has_only_new_notes or order.is_planned_like(before)):
        if order != before:
            _store_particulars(tx, caller, row, order)
        return get_consignment(tx, caller, consignment_id)
    key, current = read_unfixed(edit, row)
    if order.after != before.after:
        require_sound_sequels(tx, {key: order.after})
    unamended = (
        edit.situation(current.terms, [current.route], current.route.keys).scenario if current else None
    )
    if current:
        edit.take_off(current, {key})
    store_revision(edit, row, key, order)
    if not (current and _stays_put(edit, current, key, unamended)) and row.state != "received":
        edit.unassign(key)
    record_action(
        tx, caller, "amend", key.carrier, consignment=row.id, detail={"revision": edit.loads[key].revision}
    )
    edit.publish("amend", replan=[key.carrier])
    return get_consignment(tx, caller, consignment_id)


def cancel(tx: Transaction, caller: Caller, consignment_id: str) -> ConsignmentView:
    find_own(tx, caller, consignment_id)
    edit, row = begin_edit(tx, caller, consignment_id)
    if row.leg_of:
        raise RequestError(
            409, "This leg's goods are on their way. Amend it, or give it to an outside haulier."
        )
    if row.state != "cancelled":
        is_outside = status_of(row, edit.now) == "subcontracted"
        key, current = edit.read_load(row) if is_outside else read_unfixed(edit, row)
        if current:
            edit.take_off(current, {key})
        edit.unassign(key, Assignment("cancelled"))
        record_action(tx, caller, "cancel", key.carrier, consignment=row.id)
        edit.publish("cancel")
    return get_consignment(tx, caller, consignment_id)


def find_own(tx: Transaction, caller: Caller, consignment_id: str) -> ConsignmentRow:
    """Like `find_consignment`, but raise a 403 for a partner that only hauls it."""
    row = find_consignment(tx, caller, consignment_id)
    if caller.carrier not in (None, row.carrier_id):
        raise RequestError(
            403,
            "Only its owner can amend, cancel or pass on a consignment. Its haulier can decline it.",
        )
    return row


def _store_particulars(tx: Transaction, caller: Caller, row: ConsignmentRow, order: Booking) -> None:
    """And its stops' notes. They make no revision, since the planner does not read them."""
    stops = [row.content["pickup"], *row.content["deliveries"]]
    notes = [stop.notes for stop in order.stops]
    old = row.particulars | {"notes": [stop.get("notes") for stop in stops]}
    new = order.particulars() | {"notes": notes}
    changed = {name for name in old | new if old.get(name) != new.get(name)}
    pickup, *drops = (stop | {"notes": text} for stop, text in zip(stops, notes, strict=True))
    row.content = row.content | {"pickup": pickup, "deliveries": drops}
    row.particulars = order.particulars()
    was = {name: old.get(name) for name in changed}
    record_action(tx, caller, "amend_details", row.carrier_id, consignment=row.id, detail={"was": was})
    # A partner is not even told that the price has changed.
    haulier = row.carried_by if changed - Commercial.model_fields.keys() else None
    body = {
        "type": "details_changed",
        "consignment": row.id,
        "carrier": row.carrier_id,
        "reference": row.reference,
    }
    announce(tx, list(about_a_load(body, row.carrier_id, haulier)))


def store_revision(edit: PlanEdit, row: ConsignmentRow, key: Key, order: Booking) -> None:
    """Give the consignment a new wording. The edit must also change its route or unassign it."""
    columns, revision, session = content_columns(order, edit.setup.zone), row.revision + 1, edit.tx.session
    session.execute(
        update(ConsignmentRow).where(ConsignmentRow.id == row.id).values({**columns, "held_until": None})
    )
    session.add(
        ConsignmentRevisionRow(
            consignment_id=row.id,
            revision=revision,
            content=columns["content"],
            made_at=edit.tx.now,
            made_by=edit.caller.identity,
        )
    )
    edit.revise(key, revision=revision)
    edit.consignments[key] = Consignment(
        **dict(order.order(edit.setup.zone)), carrier=key.carrier, received_at=row.received_at
    )


def _stays_put(edit: PlanEdit, current: StoredRoute, key: Key, unamended: Scenario | None) -> bool:
    """Put an amended load back on the route if a person chose that or its crew, and if it still fits."""
    if not (current.row.locked or current.row.crew_pinned or edit.loads[key].pinned_route):
        return False
    placing = by_hand.put_on(
        edit.situation(current.terms, [current.route], current.route.keys), key, unamended
    )
    if placing is None or placing.breaches:
        return False
    # Only `put_on` has the old wording, and so can tell which limits the route was breaking already.
    edit.set_route(current.route.id, placing.route, current.terms, accept=LIMITS)
    return True
