"""Amending and cancelling. The load leaves its route at once, so no lorry sets off for one that has gone."""

from sqlalchemy import update

from backload.app.access.caller import Caller
from backload.app.audit.service import record_action
from backload.app.consignments.intake import content_columns, require_plannable
from backload.app.consignments.schemas import ConsignmentView, PostedOrder
from backload.app.consignments.service import find_consignment, get_consignment
from backload.app.consignments.status import status_of
from backload.app.consignments.tables import ConsignmentRevisionRow, ConsignmentRow
from backload.app.database import Lock, take_lock
from backload.app.kernels import require_kernels
from backload.app.problems import Problem
from backload.app.runtime import Transaction
from backload.app.schedules.desk import Desk, Held
from backload.app.schedules.placements import Standing
from backload.app.setup.revisions import load_setup
from backload.solver.model import Consignment, Key, Order, Scenario

_STILL_POSSIBLE = {
    "scheduled": (
        "The lorry is due to set off for this pickup, so it is fixed. If the goods will not be ready, the "
        "haulier's dispatcher can report a failed pickup, after which it can be amended or cancelled."
    ),
    "in_transit": (
        "This consignment is on its way. The haulier's dispatcher can report progress, or a failed pickup if "
        "it was never loaded. To send the goods elsewhere, post a new consignment from their drop."
    ),
    "delivered": (
        "This consignment has been delivered. If it was never loaded, the haulier's dispatcher can report a "
        "failed pickup. Otherwise post a new consignment."
    ),
    "cancelled": "This consignment has been cancelled. Post it again under a new reference.",
}


def begin_change(tx: Transaction, caller: Caller, consignment_id: str) -> tuple[Desk, ConsignmentRow]:
    """The consignment, which nobody else can now change or move until this transaction ends."""
    row = find_consignment(tx, caller, consignment_id)
    if row.route_id:
        require_kernels()
    take_lock(tx.session, Lock.PLAN)
    tx.session.expire(row)
    return Desk(tx, caller), find_consignment(tx, caller, consignment_id)


def hold_unfixed(desk: Desk, row: ConsignmentRow) -> tuple[Key, Held | None]:
    key, held = desk.hold_load(row)
    if row.state == "cancelled" or (held and key not in desk.unfixed(held.route)):
        raise Problem(409, _STILL_POSSIBLE[status_of(row, desk.now)])
    return key, held


def amend(tx: Transaction, caller: Caller, consignment_id: str, posted: PostedOrder) -> ConsignmentView:
    require_plannable(order := posted.order(), load_setup(tx).travel, tx.now)
    desk, row = begin_change(tx, caller, consignment_id)
    _require_owner(caller, row)
    for field, given, stored in (
        ("reference", order.reference, row.reference),
        ("carrier", posted.carrier, row.carrier_id),
    ):
        if given not in (None, stored):
            raise Problem.in_field(field, f"cannot be changed; make it {stored!r}, or cancel and post anew")
    is_live = row.state != "cancelled" and row.reason != "pickup_failed"
    if is_live and Order.model_validate(row.content) == order:
        return get_consignment(tx, caller, consignment_id)
    key, held = hold_unfixed(desk, row)
    unamended = desk.situation(held.terms, [held.route], held.route.keys).scenario if held else None
    if held:
        desk.take_off(held, {key})
    _store_revision(desk, row, key, order)
    if not (held and _stays_put(desk, held, key, unamended)) and row.state != "received":
        desk.set_aside(key)
    record_action(
        tx, caller, "amend", key.carrier, consignment=row.id, detail={"revision": desk.loads[key].revision}
    )
    desk.publish("amend", replan=[key.carrier])
    return get_consignment(tx, caller, consignment_id)


def cancel(tx: Transaction, caller: Caller, consignment_id: str) -> ConsignmentView:
    desk, row = begin_change(tx, caller, consignment_id)
    _require_owner(caller, row)
    if row.state != "cancelled":
        key, held = hold_unfixed(desk, row)
        if held:
            desk.take_off(held, {key})
        desk.set_aside(key, Standing("cancelled"))
        record_action(tx, caller, "cancel", key.carrier, consignment=row.id)
        desk.publish("cancel")
    return get_consignment(tx, caller, consignment_id)


def _require_owner(caller: Caller, row: ConsignmentRow) -> None:
    if caller.carrier not in (None, row.carrier_id):
        raise Problem(403, "Only its owner can amend or cancel a consignment. Its haulier can decline it.")


def _store_revision(desk: Desk, row: ConsignmentRow, key: Key, order: Order) -> None:
    columns, revision, session = content_columns(order), row.revision + 1, desk.tx.session
    session.execute(
        update(ConsignmentRow).where(ConsignmentRow.id == row.id).values({**columns, "held_until": None})
    )
    session.add(
        ConsignmentRevisionRow(
            consignment_id=row.id,
            revision=revision,
            content=columns["content"],
            made_at=desk.tx.now,
            made_by=desk.caller.identity,
        )
    )
    desk.revise(key, revision=revision)
    desk.consignments[key] = Consignment(**dict(order), carrier=key.carrier, received_at=row.received_at)


def _stays_put(desk: Desk, held: Held, key: Key, unamended: Scenario | None) -> bool:
    """A load that a person has pinned or locked to its route stays there, if it still fits."""
    from backload.solver.by_hand import put_on

    if not (held.row.locked or desk.loads[key].pinned_route):
        return False
    placing = put_on(desk.situation(held.terms, [held.route], held.route.keys), key, unamended)
    if placing is None or placing.breaches:
        return False
    desk.set_route(held.route.id, placing.route, held.terms)
    return True
