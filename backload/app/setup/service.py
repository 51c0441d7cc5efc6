"""Changing the setup. Each change is a new revision, and asks for the work it touches to be planned again."""

from sqlalchemy import select

from backload.app.access.caller import SYSTEM, Caller, Role
from backload.app.audit.service import record_action
from backload.app.consignments.tables import ConsignmentRow
from backload.app.database import Json, Lock, take_lock
from backload.app.planning.service import request_plan
from backload.app.problems import Problem
from backload.app.runtime import Transaction
from backload.app.schedules.tables import RouteRow
from backload.app.setup.revisions import Setup, Subject, load_setup
from backload.app.setup.tables import SetupChangeRow
from backload.app.validation import FieldError
from backload.solver.horizon import horizon_at
from backload.solver.model import Cooperation, Rules


def set_rules(tx: Transaction, caller: Caller, rules: Rules) -> Rules:
    caller.require(Role.OPERATOR)
    _set(tx, caller, "rules", rules.model_dump(mode="json"))
    return rules


def get_cooperation(tx: Transaction, caller: Caller) -> Cooperation:
    caller.require(Role.OPERATOR)
    return load_setup(tx).cooperation


def set_cooperation(tx: Transaction, caller: Caller, cooperation: Cooperation) -> Cooperation:
    caller.require(Role.OPERATOR)
    known = begin_change(tx).carriers
    named = {f"groups[{index}]": group for index, group in enumerate(cooperation.groups)}
    named |= {f"outsourcing.{owner}": (owner, *others) for owner, others in cooperation.outsourcing.items()}
    errors = [
        FieldError(field=field, message=f"names {name!r}, which is not a carrier; add it first or remove it")
        for field, names in named.items()
        for name in names
        if name not in known
    ]
    if errors:
        raise Problem.in_fields(errors)
    _set(tx, caller, "cooperation", cooperation.model_dump(mode="json"))
    return cooperation


def _set(tx: Transaction, caller: Caller, subject: Subject, body: Json) -> None:
    if record_change(tx, caller, subject, body):
        record_action(tx, caller, f"set_{subject}", None, detail={subject: body})


def adopt_settings(tx: Transaction) -> None:
    """Record the travel model and time zone that this process was given as those that plans are made with."""
    geography = begin_change(tx).geography.with_those_set(tx.runtime.settings)
    record_change(tx, SYSTEM, "geography", geography.model_dump(mode="json"))


def begin_change(tx: Transaction) -> Setup:
    """The setup, which nobody else can now change, or publish a plan under, until this transaction ends."""
    take_lock(tx.session, Lock.PLAN)
    return load_setup(tx)


def record_change(tx: Transaction, caller: Caller, subject: Subject, body: Json, key: str = "") -> bool:
    """False if it changes nothing."""
    before = begin_change(tx)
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
    open_routes = select(RouteRow.id, RouteRow.carrier_id, RouteRow.fleet_id).where(RouteRow.ends_at > tx.now)
    disturbed = {
        route_id: carrier_id
        for route_id, carrier_id, fleet_id in tx.session.execute(open_routes)
        if not before.same_terms(after, fleet_id)
    }
    if before.cooperation != after.cooperation:
        disturbed |= _routes_no_longer_permitted(tx, after)
    # Every pool, since the true reason why a consignment is unscheduled can lie outside its own.
    request_plan(tx, after.carriers, disturbed)
    return True


def _routes_no_longer_permitted(tx: Transaction, setup: Setup) -> dict[str, str]:
    """Named, because a plan of a large pool looks only at the routes that it is pointed to."""
    row = ConsignmentRow
    unfixed = row.delivered_at > tx.now, row.fixed_from >= horizon_at(tx.now, setup.rules)
    loads = tx.session.execute(select(row.route_id, row.carrier_id, row.carried_by).where(*unfixed))
    return {
        str(route): str(haulier)
        for route, owner, haulier in loads
        if haulier not in setup.cooperation.hauliers_for(owner)
    }
