"""Changing the setup. Each change is a new revision, and asks for the work it touches to be planned again."""

from datetime import timedelta

from sqlalchemy import select

from backload.app.core.database import Json, Lock, take_lock
from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import SYSTEM, Caller, Role
from backload.app.domain.members.bookings import Booking, bookings_after
from backload.app.domain.members.plan_requests import request_plan
from backload.app.domain.members.setup import Setup, Subject, load_setup
from backload.app.tables.members import SetupChangeRow
from backload.app.tables.orders import ConsignmentRow
from backload.solver.horizon import horizon_at
from backload.solver.model import Cooperation, Lorry, Rules
from backload.validation import FieldError

_KEPT = {
    "late_cost_per_minute",
    "late_by_arrival",
    "own_work_first",
    "commit_minutes",
    "hold_back_minutes",
    "keep_apart",
    "if_room_price",
}
"""Rules that keep their values when left out, so that a program older than them does not switch them off."""


def set_rules(tx: Transaction, caller: Caller, rules: Rules) -> Rules:
    caller.require(Role.OPERATOR)
    present = lock_setup(tx).rules
    rules = rules.model_copy(update={name: getattr(present, name) for name in _KEPT - rules.model_fields_set})
    _set(tx, caller, "rules", rules.model_dump(mode="json"))
    return rules


def get_cooperation(tx: Transaction, caller: Caller) -> Cooperation:
    caller.require(Role.OPERATOR)
    return load_setup(tx).cooperation


def set_cooperation(tx: Transaction, caller: Caller, cooperation: Cooperation) -> Cooperation:
    caller.require(Role.OPERATOR)
    known = lock_setup(tx).carriers
    named = {f"groups[{index}]": group for index, group in enumerate(cooperation.groups)}
    named |= {f"outsourcing.{owner}": (owner, *others) for owner, others in cooperation.outsourcing.items()}
    errors = [
        FieldError(field=field, message=f"names {name!r}, which is not a carrier; add it first or remove it")
        for field, names in named.items()
        for name in names
        if name not in known
    ]
    if errors:
        raise RequestError.in_fields(errors)
    _set(tx, caller, "cooperation", cooperation.model_dump(mode="json"))
    return cooperation


def _set(tx: Transaction, caller: Caller, subject: Subject, body: Json) -> None:
    if record_change(tx, caller, subject, body):
        record_action(tx, caller, f"set_{subject}", None, detail={subject: body})


def adopt_settings(tx: Transaction) -> None:
    """Record the travel model and time zone that this process was given as those that plans are made with."""
    geography = lock_setup(tx).geography.with_those_set(tx.runtime.settings)
    record_change(tx, SYSTEM, "geography", geography.model_dump(mode="json"))


def lock_setup(tx: Transaction) -> Setup:
    """Take `Lock.PLAN` and return the setup, which nobody else can change until this transaction ends."""
    take_lock(tx.session, Lock.PLAN)
    return load_setup(tx)


def record_change(tx: Transaction, caller: Caller, subject: Subject, body: Json, key: str = "") -> bool:
    """Store a new revision and have the routes that it affects planned again. False if nothing changes."""
    before = lock_setup(tx)
    last = select(SetupChangeRow.body).filter_by(subject=subject, key=key)
    if tx.session.scalar(last.order_by(SetupChangeRow.revision.desc()).limit(1)) == body:
        return False
    tx.session.info["changed_setup"] = True
    tx.session.add(
        SetupChangeRow(
            revision=before.revision + 1,
            subject=subject,
            key=key,
            body=body,
            made_at=tx.now,
            made_by=caller.identity,
        )
    )
    after = load_setup(tx)
    disturbed = {
        booking.id: booking.carrier_id
        for booking in bookings_after(tx, tx.now)
        if not before.same_terms(after, booking.fleet_id) or _crew_is_touched(booking, before, after)
    }
    if before.cooperation != after.cooperation:
        disturbed |= _routes_no_longer_permitted(tx, after)
    # Every pool, since the true reason why a consignment is unscheduled can lie outside its own.
    request_plan(tx, after.carriers, disturbed)
    return True


def _crew_is_touched(booking: Booking, before: Setup, after: Setup) -> bool:
    """Whether the route's lorry has gone or is off the road, or a driver may no longer be able to go."""
    if booking.lorry_id is None:
        return False
    lorries = [
        {lorry.id: lorry.off for lorry in _lorries(each, booking.fleet_id)} for each in (before, after)
    ]
    if lorries[0].get(booking.lorry_id) != lorries[1].get(booking.lorry_id):
        return True
    if any(
        _working_terms(before, booking, name) != _working_terms(after, booking, name)
        for name in booking.drivers
    ):
        return True
    news = (entry for entry in booking.diary(after.diary) if entry.id not in before.diary.entries)
    # Work elsewhere uses up hours, and needs a rest before it.
    return any(
        booking.ends_at > entry.start - timedelta(days=1) if entry.is_work else booking.meets(entry)
        for entry in news
    )


def _lorries(setup: Setup, fleet_id: str) -> tuple[Lorry, ...]:
    return setup.fleets[fleet_id].lorries if fleet_id in setup.fleets else ()


def _working_terms(setup: Setup, booking: Booking, driver_id: str) -> object:
    if (driver := setup.drivers.get(driver_id)) is None:
        return None
    nation = setup.carriers[booking.carrier_id].bank_holidays
    return nation, dict(driver) | {"name": None, "lorry": None, "fleets": booking.fleet_id in driver.fleets}


def _routes_no_longer_permitted(tx: Transaction, setup: Setup) -> dict[str, str]:
    """The routes, with their carriers, that hold an unfixed load which they may no longer carry.

    They must be named in a request, because a plan of a large pool looks only at the routes that it is
    pointed to.
    """
    row = ConsignmentRow
    unfixed = row.delivered_at > tx.now, row.fixed_from >= horizon_at(tx.now, setup.rules)
    loads = tx.session.execute(select(row.route_id, row.carrier_id, row.carried_by).where(*unfixed))
    return {
        str(route): str(haulier)
        for route, owner, haulier in loads
        if haulier not in setup.cooperation.hauliers_for(owner)
    }
