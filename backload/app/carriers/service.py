"""Reading and changing carriers and their fleets."""

from sqlalchemy import select

from backload.app.access.caller import Caller, Role
from backload.app.access.visibility import sees_carrier
from backload.app.carriers.schemas import MAX_FLEETS, CarrierDetails, FleetDetails
from backload.app.carriers.tables import CarrierRow, FleetRow
from backload.app.problems import Problem
from backload.app.runtime import Transaction
from backload.app.setup.revisions import load_setup
from backload.app.setup.service import begin_change, record_change


def list_carriers(tx: Transaction, caller: Caller) -> list[CarrierDetails]:
    return [carrier for carrier in load_setup(tx).carriers.values() if sees_carrier(caller, carrier.id)]


def get_carrier(tx: Transaction, caller: Caller, carrier_id: str) -> CarrierDetails:
    carrier = load_setup(tx).carriers.get(carrier_id)
    if carrier is None or not sees_carrier(caller, carrier_id):
        raise Problem.not_found("carrier")
    return carrier


def get_fleet(tx: Transaction, caller: Caller, carrier_id: str, fleet_id: str) -> FleetDetails:
    for fleet in get_carrier(tx, caller, carrier_id).fleets:
        if fleet.id == fleet_id:
            return fleet
    raise Problem.not_found("fleet")


def add_carrier(tx: Transaction, caller: Caller, carrier: CarrierDetails) -> CarrierDetails:
    caller.require(Role.OPERATOR)
    if carrier.id in begin_change(tx).carriers:
        raise Problem.in_field("id", "is taken; choose another, or use PUT to change that carrier", 409)
    tx.session.add(CarrierRow(id=carrier.id, created_at=tx.now))
    tx.session.flush()
    return _store(tx, caller, carrier)


def replace_carrier(
    tx: Transaction, caller: Caller, carrier_id: str, carrier: CarrierDetails
) -> CarrierDetails:
    _to_change(tx, caller, carrier_id)
    _require_same_id(carrier.id, carrier_id)
    return _store(tx, caller, carrier)


def put_fleet(tx: Transaction, caller: Caller, carrier_id: str, fleet_id: str, fleet: FleetDetails) -> bool:
    """Add or replace one fleet, and say whether it is new."""
    carrier = _to_change(tx, caller, carrier_id)
    _require_same_id(fleet.id, fleet_id)
    fleets = {old.id: old for old in carrier.fleets} | {fleet.id: fleet}
    if len(fleets) > MAX_FLEETS:
        raise Problem(409, f"A carrier may have {MAX_FLEETS} fleets. Remove one first.")
    _store(tx, caller, carrier.model_copy(update={"fleets": tuple(fleets.values())}), id_field="id")
    return len(fleets) > len(carrier.fleets)


def remove_fleet(tx: Transaction, caller: Caller, carrier_id: str, fleet_id: str) -> None:
    carrier = _to_change(tx, caller, carrier_id)
    fleets = tuple(fleet for fleet in carrier.fleets if fleet.id != fleet_id)
    if fleets == carrier.fleets:
        raise Problem.not_found("fleet")
    _store(tx, caller, carrier.model_copy(update={"fleets": fleets}))


def _to_change(tx: Transaction, caller: Caller, carrier_id: str) -> CarrierDetails:
    caller.require(Role.OPERATOR)
    begin_change(tx)
    return get_carrier(tx, caller, carrier_id)


def _require_same_id(in_body: str, in_address: str) -> None:
    if in_body != in_address:
        raise Problem.in_field("id", f"cannot be changed; make it {in_address!r}, as in the address")


def _store(
    tx: Transaction, caller: Caller, carrier: CarrierDetails, id_field: str = "fleets[{}].id"
) -> CarrierDetails:
    known = tx.session.scalars(select(FleetRow).where(FleetRow.id.in_(fleet.id for fleet in carrier.fleets)))
    runners = {row.id: row.carrier_id for row in known}
    for index, fleet in enumerate(carrier.fleets):
        if fleet.id not in runners:
            tx.session.add(FleetRow(id=fleet.id, carrier_id=carrier.id))
        elif runners[fleet.id] != carrier.id:
            message = f"is already used by carrier {runners[fleet.id]!r}; choose another"
            raise Problem.in_field(id_field.format(index), message, 409)
    record_change(tx, caller, "carrier", carrier.model_dump(mode="json"), key=carrier.id)
    return carrier
