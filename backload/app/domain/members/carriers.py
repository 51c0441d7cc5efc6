"""Reading and changing carriers and their fleets."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from sqlalchemy import select, update

from backload.app.core.errors import RequestError
from backload.app.core.queries import insert_rows, is_among
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.access.visibility import sees_carrier
from backload.app.domain.members.availability import Diary
from backload.app.domain.members.schemas import MAX_FLEETS, CarrierDetails, FleetDetails
from backload.app.domain.members.setup import load_setup
from backload.app.domain.members.setup_changes import lock_setup, record_change
from backload.app.tables.members import CarrierRow, DriverRow, FleetRow, LorryRow
from backload.solver.doubts import doubt_about
from backload.solver.model import Driver
from backload.validation import FieldError

UNCOUNTED = dict.fromkeys(("vehicles", "shifts", "weekly_shifts"))
"""The fields that a fleet with named lorries does without."""


def list_carriers(tx: Transaction, caller: Caller) -> list[CarrierDetails]:
    return [carrier for carrier in load_setup(tx).carriers.values() if sees_carrier(caller, carrier.id)]


def get_carrier(tx: Transaction, caller: Caller, carrier_id: str) -> CarrierDetails:
    carrier = load_setup(tx).carriers.get(carrier_id)
    if carrier is None or not sees_carrier(caller, carrier_id):
        raise RequestError.not_found("carrier")
    return carrier


def get_fleet(tx: Transaction, caller: Caller, carrier_id: str, fleet_id: str) -> FleetDetails:
    for fleet in get_carrier(tx, caller, carrier_id).fleets:
        if fleet.id == fleet_id:
            return fleet
    raise RequestError.not_found("fleet")


def add_carrier(tx: Transaction, caller: Caller, carrier: CarrierDetails) -> CarrierDetails:
    caller.require(Role.OPERATOR)
    if carrier.id in lock_setup(tx).carriers:
        raise RequestError.in_field("id", "is taken; choose another, or use PUT to change that carrier", 409)
    tx.session.add(CarrierRow(id=carrier.id, created_at=tx.now))
    tx.session.flush()
    return _store_whole(tx, caller, carrier, "add_carrier")


def replace_carrier(
    tx: Transaction, caller: Caller, carrier_id: str, carrier: CarrierDetails
) -> CarrierDetails:
    """What the body does not mention of drivers, lorries and their terms stays as it is."""
    old = _to_change(tx, caller, carrier_id)
    _require_same_id(carrier.id, carrier_id)
    fleets = tuple(_keeping_unmentioned(fleet, old) for fleet in carrier.fleets)
    given = {name: getattr(carrier, name) for name in carrier.model_fields_set - {"fleets"}}
    return _store_whole(tx, caller, old.with_fleets(fleets).model_copy(update=given), "change_carrier")


def put_fleet(tx: Transaction, caller: Caller, carrier_id: str, fleet_id: str, fleet: FleetDetails) -> bool:
    """Add or replace one fleet, and say whether it is new."""
    carrier = _to_change(tx, caller, carrier_id)
    _require_same_id(fleet.id, fleet_id)
    fleets = {old.id: old for old in carrier.fleets} | {fleet.id: _keeping_unmentioned(fleet, carrier)}
    if len(fleets) > MAX_FLEETS:
        raise RequestError(409, f"A carrier may have {MAX_FLEETS} fleets. Remove one first.")
    _admit_fleets(tx, carrier_id, {"": fleet})
    is_new = len(fleets) > len(carrier.fleets)
    if store_carrier(tx, caller, carrier.with_fleets(fleets.values())):
        action = "add_fleet" if is_new else "change_fleet"
        record_action(tx, caller, action, carrier_id, detail={"fleet": fleet_id})
    return is_new


def remove_fleet(tx: Transaction, caller: Caller, carrier_id: str, fleet_id: str) -> None:
    carrier = _to_change(tx, caller, carrier_id)
    fleets = tuple(fleet for fleet in carrier.fleets if fleet.id != fleet_id)
    if fleets == carrier.fleets:
        raise RequestError.not_found("fleet")
    store_carrier(tx, caller, carrier.with_fleets(fleets))
    record_action(tx, caller, "remove_fleet", carrier_id, detail={"fleet": fleet_id})


def store_fleet(tx: Transaction, caller: Caller, carrier: CarrierDetails, fleet: FleetDetails) -> bool:
    """Replace one of the carrier's fleets."""
    fleets = (fleet if old.id == fleet.id else old for old in carrier.fleets)
    return store_carrier(tx, caller, carrier.with_fleets(fleets))


def store_carrier(tx: Transaction, caller: Caller, carrier: CarrierDetails) -> bool:
    """Return False if it is already just so."""
    setup = load_setup(tx)
    if setup.carriers.get(carrier.id) == carrier:
        return False
    lorries = [lorry for fleet in carrier.fleets for lorry in fleet.lorries]
    if len({lorry.id for lorry in lorries}) < len(lorries):
        raise RequestError.in_field("lorries", "has an id that another fleet uses; choose another", 409)
    for driver in carrier.drivers:
        _require_one_job_at_a_time(driver, setup.diary)
    _register(tx, carrier.id, LorryRow, {lorry.id: lorry.registration or lorry.id for lorry in lorries})
    _register(tx, carrier.id, DriverRow, {driver.id: driver.name for driver in carrier.drivers})
    return record_change(tx, caller, "carrier", carrier.model_dump(mode="json"), key=carrier.id)


def _require_one_job_at_a_time(driver: Driver, diary: Diary) -> None:
    """Hours that overlap would be counted twice."""
    work = [*driver.past, *(entry for entry in diary.of_driver(driver.id) if entry.is_work)]
    for first, second in pairwise(sorted(work, key=lambda each: each.start)):
        if second.start < first.end:
            message = f"has two spells of work for {driver.name} at {second.start.isoformat()}; remove one"
            raise RequestError.in_field("past", message)


def _register(
    tx: Transaction, carrier_id: str, table: type[DriverRow | LorryRow], names: Mapping[str, str]
) -> None:
    """Reserve these ids for the carrier, and note the name that each now goes by."""
    new = dict(names)
    found = select(table.id, table.carrier_id, table.name).where(is_among(table.id, names))
    for row in tx.session.execute(found).all():
        if row.carrier_id != carrier_id:
            message = f"has the id {row.id!r}, which another carrier has used; choose another"
            raise RequestError.in_field(table.__tablename__, message, 409)
        if (name := new.pop(row.id)) != row.name:
            tx.session.execute(update(table).where(table.id == row.id).values(name=name))
    insert_rows(tx.session, table, [{"id": key, "carrier_id": carrier_id, "name": new[key]} for key in new])


def _keeping_unmentioned(fleet: FleetDetails, carrier: CarrierDetails) -> FleetDetails:
    """A program that knows nothing of named lorries or of parking loaded does not undo them."""
    old = next((each for each in carrier.fleets if each.id == fleet.id), fleet)
    kept = {name: getattr(old, name) for name in {"lorries", "parks_loaded"} - fleet.model_fields_set}
    return fleet.model_copy(update=kept | (UNCOUNTED if kept.get("lorries") else {}))


def crew_errors(driver: Driver, carrier: CarrierDetails, path: str = "") -> Iterator[FieldError]:
    """What the driver names that the carrier does not have."""
    fleets = {fleet.id: fleet for fleet in carrier.fleets}
    if unknown := [name for name in driver.fleets if name not in fleets]:
        message = f"names {unknown[0]!r}, which is not one of this carrier's fleets; correct it"
        yield FieldError(field=f"{path}fleets", message=message)
    elif driver.lorry not in (None, *(lorry.id for name in driver.fleets for lorry in fleets[name].lorries)):
        message = "is in none of this driver's fleets; choose another, or add its fleet"
        yield FieldError(field=f"{path}lorry", message=message)


def _to_change(tx: Transaction, caller: Caller, carrier_id: str) -> CarrierDetails:
    caller.require(Role.OPERATOR)
    lock_setup(tx)
    return get_carrier(tx, caller, carrier_id)


def _require_same_id(in_body: str, in_address: str) -> None:
    if in_body != in_address:
        raise RequestError.in_field("id", f"cannot be changed; make it {in_address!r}, as in the address")


def _store_whole(tx: Transaction, caller: Caller, carrier: CarrierDetails, action: str) -> CarrierDetails:
    _admit_fleets(tx, carrier.id, {f"fleets[{index}].": fleet for index, fleet in enumerate(carrier.fleets)})
    drivers = enumerate(carrier.drivers)
    if errors := [error for k, driver in drivers for error in crew_errors(driver, carrier, f"drivers[{k}].")]:
        raise RequestError.in_fields(errors)
    if store_carrier(tx, caller, carrier):
        detail = {"name": carrier.name, "fleets": [fleet.id for fleet in carrier.fleets]}
        record_action(tx, caller, action, carrier.id, detail=detail)
    return carrier


def _admit_fleets(tx: Transaction, carrier_id: str, fleets: Mapping[str, FleetDetails]) -> None:
    """Reserve the fleets' ids and check their depots. Each is keyed by its path in the request's body."""
    known = select(FleetRow).where(FleetRow.id.in_(fleet.id for fleet in fleets.values()))
    runners = {row.id: row.carrier_id for row in tx.session.scalars(known)}
    for path, fleet in fleets.items():
        if fleet.id not in runners:
            tx.session.add(FleetRow(id=fleet.id, carrier_id=carrier_id))
        elif runners[fleet.id] != carrier_id:
            message = f"is already used by carrier {runners[fleet.id]!r}; choose another"
            raise RequestError.in_field(f"{path}id", message, 409)
    setup = load_setup(tx)
    known_depots = {fleet.depot for fleet in setup.fleets.values()}  # they never block another change
    if errors := [
        FieldError(field=f"{path}depot", message=doubt)
        for path, fleet in fleets.items()
        if fleet.depot not in known_depots and (doubt := doubt_about(fleet.depot, setup.travel))
    ]:
        raise RequestError.in_fields(errors)
