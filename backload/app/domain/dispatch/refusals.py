"""Deliveries that are refused or short, and drops that are rebooked while they are on board.

Goods that stay on the lorry become the load's last drop, at the yard, so the plan knows the room they take.
"""

from datetime import timedelta
from typing import Literal, Self

from pydantic import Field, model_validator

from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.access.visibility import sees_carrier, sees_routes_of
from backload.app.domain.dispatch.on_board import OnBoard, yard_drop
from backload.app.domain.dispatch.reporting import (
    DropNumber,
    agreeing,
    position_of,
    progress_of,
    reported_time,
    require_moving,
)
from backload.app.domain.events.alerts import NewAlert, raise_alerts, resolve_for_drop
from backload.app.domain.events.wording import local_time
from backload.app.domain.orders.changes import consignment_to_change
from backload.app.domain.orders.consignments import find_consignment, get_consignment
from backload.app.domain.orders.intake import require_plannable
from backload.app.domain.orders.legs import first_leg, open_leg
from backload.app.domain.orders.schemas import ConsignmentView, stored_booking
from backload.app.domain.plans.edit import PlanEdit, StoredRoute
from backload.app.domain.plans.incidents import Incident, incidents_of
from backload.app.tables.orders import ConsignmentRow
from backload.booking.orders import BookedDelivery, BookedStop
from backload.solver.model.fields import Instant, Kilograms, Model, Name, Notes, Pallets

_UNHURRIED = timedelta(days=7)
_LOADING_MINUTES = 30


class Refusal(Model):
    type: Literal["refused", "short"] = Field(
        "refused", description="Refused goods stay on the lorry. Short ones were not on it."
    )
    drop: DropNumber = 1
    pallets: Pallets | None = Field(None, description="How many were refused or missing. Left out, all.")
    weight_kg: Kilograms | None = Field(None, description="Left out, in proportion to the pallets.")
    at: Instant | None = Field(None, description="When the lorry was done there. Now, if left out.")
    note: Notes | None = Field(None, description="Why. Shown to the consignment's owner.")


class Rebooking(Model):
    outcome: Literal["deliver_later", "take_back"]
    drop: DropNumber = Field(1, description="One that was refused, or that is still on board.")
    earliest: Instant | None = Field(None, description="The new window. Goods taken back need none.")
    latest: Instant | None = None
    booking_reference: Name | None = None
    via_yard: bool = Field(
        False, description="Leave the goods at the yard for a later lorry, even if this one has time."
    )
    note: Notes | None = None

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if self.earliest is None or self.latest is None:
            if self.outcome == "deliver_later" or self.earliest or self.latest:
                raise ValueError("needs both earliest and latest, for the new window")
        elif self.latest < self.earliest:
            raise ValueError("has latest before earliest; swap them or correct the date")
        return self


def report_refusal(tx: Transaction, caller: Caller, consignment_id: str, report: Refusal) -> ConsignmentView:
    """Record it, complete that stop if it is not yet, and alert the haulier and the owner."""
    find_consignment(tx, caller, consignment_id)
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    edit, row, current = _begin(tx, caller, consignment_id)
    if not sees_routes_of(caller, row.carried_by):
        raise RequestError(403, "Only the dispatcher of the carrier that hauls it can report on a delivery.")
    require_moving(current.route)
    position = position_of(edit, current.route, row.id, report.drop)
    incidents, drop = incidents_of(row), stored_booking(row).deliveries[report.drop - 1]
    if any((each.type, each.drop) == (report.type, report.drop) for each in incidents):
        raise RequestError(409, f"This drop has already been reported as {report.type}.")
    if any(each.kept_as == report.drop and each.outcome is None for each in incidents):
        raise RequestError.in_field("drop", "is the goods' return to the yard; name the drop at the site")
    pallets, weight = _amount(report, drop)
    route = current.route
    at = route.timeline[position].completed_at or reported_time(edit, route, report.at)
    if route.timeline[position].completed_at is None:
        with agreeing(current):
            route = progress_of(edit, current, at).completed(position, at)
    incident = Incident(
        type=report.type,
        at=at,
        drop=report.drop,
        location=drop.location,
        pallets=pallets,
        weight_kg=weight,
        note=report.note,
    )
    load = OnBoard(edit, row, current, route, at)
    if report.type == "refused":
        left = {"pallets": drop.pallets - pallets, "weight_kg": drop.weight_kg - weight}
        load.replace(report.drop, drop.model_copy(update=left))
        kept = drop.model_copy(update={"pallets": pallets, "weight_kg": weight})
        incident.kept_as = load.to_the_yard(yard_drop(current, kept, at))
    load.save([*incidents, incident])
    record_action(
        tx,
        caller,
        report.type,
        row.carried_by,
        route=route.id,
        consignment=row.id,
        detail={"at": at, "drop": report.drop, "pallets": pallets, "note": report.note},
    )
    amount = f"{pallets:g} of {drop.pallets:g} pallets" if drop.pallets else f"{weight:,.0f} kg"
    why = f" ({report.note})" if report.note else ""
    fate = f"refused at {drop.location}{why}. Choose whether to deliver later or take it back"
    fate = fate if report.type == "refused" else f"missing at {drop.location}{why}"
    alert = NewAlert(
        report.type, f"{load.key}: {amount} {fate}.", row.carried_by, route.id, row.id, load.key, report.drop
    )
    edit.publish(report.type, disturb=[current.row])
    raise_alerts(tx, [alert])
    return get_consignment(tx, caller, consignment_id)


def rebook(tx: Transaction, caller: Caller, consignment_id: str, asked: Rebooking) -> ConsignmentView:
    """Send goods to their site in a new window, or back to where they came from.

    The lorry that has them does it if it can keep every limit. If not, a new leg takes them from its yard.
    """
    edit, row, current = _begin(tx, caller, consignment_id)
    if not (sees_carrier(caller, row.carrier_id) or sees_routes_of(caller, row.carried_by)):
        raise RequestError(403, "Only its owner, or its haulier's dispatcher, can rebook a drop.")
    position = position_of(edit, current.route, row.id, asked.drop)
    incidents, load = incidents_of(row), OnBoard(edit, row, current, current.route, edit.now)
    refused = (each for each in incidents if each.type == "refused" and each.is_open)
    incident = next((each for each in refused if asked.drop in (each.drop, each.kept_as)), None)
    if incident is None:
        require_moving(current.route)
        if current.route.timeline[position] not in load.ahead:
            raise RequestError(
                409, "This drop has been made. If it was not, report a delay or a refusal first."
            )
        if any(each.kept_as == asked.drop and each.leg for each in incidents):
            raise RequestError(409, "These goods are going to the yard. Amend the leg that takes them on.")
        drop = load.drops[asked.drop - 1]
        amount = {"pallets": drop.pallets, "weight_kg": drop.weight_kg, "kept_as": asked.drop}
        told = {"type": "rebooked", "at": edit.now, "drop": asked.drop, "note": asked.note}
        incident = Incident.model_validate(told | amount | {"location": drop.location})
        incidents.append(incident)
    goal = _goal(edit, row, incident, asked)
    require_plannable(load.booking.model_copy(update={"deliveries": (goal,)}), edit.setup.travel, edit.now)
    incident.outcome, number = asked.outcome, int(incident.kept_as or 0)
    if asked.via_yard or current.route.broken_down_at or not load.try_directly(number, goal):
        if incident.type == "rebooked":
            load.take_out(number, incidents)
            incident.kept_as = load.to_the_yard(yard_drop(current, goal, edit.now))
        name = "redelivery" if asked.outcome == "deliver_later" else "return"
        pickup = BookedStop(
            location=load.drops[int(incident.kept_as or 0) - 1].location,
            earliest=edit.now,
            latest=goal.latest,
            service_minutes=_LOADING_MINUTES,
        )
        incident.leg = open_leg(tx, caller, row, name, pickup, [goal], follows=True).id
    load.save(incidents)
    detail = asked.model_dump(mode="json", exclude={"via_yard"})
    record_action(tx, caller, "rebook", row.carried_by, consignment=row.id, detail=detail)
    fate = f"delivered to {goal.location} from {local_time(goal.earliest, edit.setup.zone)}"
    fate = fate if asked.outcome == "deliver_later" else f"taken back to {goal.location}"
    how = "by way of the yard" if incident.leg else "by the lorry that has them"
    message = f"The goods of {load.key} for {incident.location} are to be {fate}, {how}."
    alert = NewAlert("rebooked", message, row.carried_by, current.route.id, row.id, load.key, incident.drop)
    edit.publish("rebook", disturb=[current.row])
    resolve_for_drop(tx, row.id, incident.drop, ["refused", "rebooked"])
    raise_alerts(tx, [alert])
    return get_consignment(tx, caller, consignment_id)


def _begin(
    tx: Transaction, caller: Caller, consignment_id: str
) -> tuple[PlanEdit, ConsignmentRow, StoredRoute]:
    row, edit = consignment_to_change(tx, caller, consignment_id), PlanEdit(tx, caller)
    key, current = edit.read_load(row)
    if current is None or key in edit.unfixed(current.route):
        raise RequestError(409, "This consignment is not on a lorry. Its owner can amend or cancel it.")
    return edit, row, current


def _amount(report: Refusal, drop: BookedDelivery) -> tuple[float, float]:
    """The pallets and the weight that a report concerns."""
    shares = []
    for field, given, whole in (
        ("pallets", report.pallets, drop.pallets),
        ("weight_kg", report.weight_kg, drop.weight_kg),
    ):
        if given is not None:
            if not 0 < given <= whole:
                raise RequestError.in_field(field, f"must be over 0, and at most the drop's {whole:g}")
            shares.append(given / whole)
    share = shares[0] if shares else 1
    return report.pallets or drop.pallets * share, report.weight_kg or drop.weight_kg * share


def _goal(edit: PlanEdit, row: ConsignmentRow, incident: Incident, asked: Rebooking) -> BookedDelivery:
    """The drop that the goods are now to have."""
    if asked.latest and asked.latest < edit.now:
        raise RequestError.in_field("latest", "has passed; give the new window")
    site: BookedStop = stored_booking(row).deliveries[incident.drop - 1]
    if asked.outcome == "take_back":
        site = stored_booking(first_leg(edit.tx, row)).pickup
    return BookedDelivery.model_validate(
        site.model_dump()
        | {
            "earliest": asked.earliest or edit.now,
            "latest": asked.latest or edit.now + _UNHURRIED,
            "open": None,  # the dated hours were for the old window
            "booking_reference": asked.booking_reference,
            "pallets": incident.pallets,
            "weight_kg": incident.weight_kg,
        }
    )
