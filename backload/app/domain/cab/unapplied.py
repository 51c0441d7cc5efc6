"""Reports from a phone that cannot be applied, most often because the plan changed while they waited.

The haulier is told what the driver reported and when. So is a load's owner, if it says what became of the
goods. A proof is kept.
"""

from contextlib import suppress
from datetime import datetime
from typing import NamedTuple
from uuid import UUID, uuid5

from sqlalchemy import exists, select

from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.cab.links import Cab
from backload.app.domain.cab.proofs import ProvedStop, store_proof
from backload.app.domain.cab.schemas import Confirmed, CountedReport, Delayed, Photo, Proof, Trouble
from backload.app.domain.cab.work import consignment_in, former_stop, stop_named
from backload.app.domain.events.alerts import NewAlert, raise_once, resolve_alerts
from backload.app.domain.events.wording import local_time
from backload.app.domain.members.setup import load_setup
from backload.app.tables.orders import ConsignmentRow
from backload.app.tables.plans import PlacementRow, RouteRow
from backload.solver.model import Key, Location

_WORDS = {
    "arrived": "an arrival",
    "break": "a break taken",
    "refused": "a refusal",
    "short": "a short delivery",
    "failed_pickup": "a failed collection",
    "breakdown": "a breakdown",
    "repaired": "a repair",
}
_ON_THE_WAY = ("break", "delayed", "breakdown", "repaired")
_FOR_THE_OWNER = ("done", "refused", "short", "failed_pickup", "proof")
_FOR_THE_DRIVER = " Ring the office."


class _Stop(NamedTuple):
    load: ConsignmentRow
    number: int
    location: Location
    is_former: bool


def hand_to_the_office(tx: Transaction, cab: Cab, report: CountedReport, at: datetime, why: str) -> bool:
    """Raise the alerts, once however often it is sent. Return whether all that it holds is kept."""
    if isinstance(report, Confirmed):  # the office sees that they have not, and the page asks again
        return False
    setup, call = load_setup(tx), getattr(report, "call", "")
    stop = _stop_of(tx, cab, call)
    is_kept = isinstance(report, Proof) and stop is not None and _keep(tx, cab, stop, report, at)
    told = f"reported {_in_words(report, call, stop)}, on {local_time(at, setup.zone)}.{_details(report)}"
    fate = "It is kept with the order, but the plan has changed." if is_kept else "It could not be recorded."
    answer = "" if is_kept else f" The driver was told: {why.removesuffix(_FOR_THE_DRIVER)}"
    alert = NewAlert(
        "driver_report",
        f"{setup.drivers[cab.driver_id].name} {told} {fate}{answer}",
        cab.carrier_id,
        _route_of(tx, cab, call, stop),
    )
    if stop:
        alert = alert._replace(consignment=stop.load.id, key=Key(stop.load.carrier_id, stop.load.reference))
    # All the photographs of one proof share an alert.
    subject = uuid5(report.proof, "photographs") if isinstance(report, Photo) else report.id
    hauliers, owners = _alert_ids(subject)
    raise_once(tx, hauliers, alert, cab.carrier_id)
    if stop and stop.load.carrier_id != cab.carrier_id and report.type in _FOR_THE_OWNER:
        # The driver's name and the reason, which may name other work, are the haulier's own.
        message = f"A driver of {setup.carriers[cab.carrier_id].name} {told} {fate}"
        raise_once(tx, owners, alert._replace(message=message), stop.load.carrier_id)
    return is_kept


def withdraw_alerts(tx: Transaction, report: CountedReport) -> None:
    """For a report that has been applied, perhaps at a second try."""
    resolve_alerts(tx, _alert_ids(report.id))


def _alert_ids(report_id: UUID) -> list[UUID]:
    return [uuid5(report_id, whose) for whose in ("haulier", "owner")]


def _stop_of(tx: Transaction, cab: Cab, call: str) -> _Stop | None:
    """None for a call at the yard, and for a load that this haulier never had."""
    name = consignment_in(call)
    hauled = exists().where(PlacementRow.consignment_id == name, PlacementRow.carried_by == cab.carrier_id)
    if name is None or not tx.session.scalar(select(hauled)):
        return None
    load = tx.session.get_one(ConsignmentRow, name)
    if (index := stop_named(load, call)) is not None:
        place = [load.content["pickup"], *load.content["deliveries"]][index]["location"]
        return _Stop(load, index, Location.model_validate(place), False)
    former = former_stop(tx, load, call)
    return _Stop(load, *former, True) if former else None


def _route_of(tx: Transaction, cab: Cab, call: str, stop: _Stop | None) -> str | None:
    name = stop.load.route_id if stop else call.partition(".")[0]
    return tx.session.scalar(select(RouteRow.id).filter_by(id=name, carrier_id=cab.carrier_id))


def _keep(tx: Transaction, cab: Cab, stop: _Stop, report: Proof, at: datetime) -> bool:
    proved = ProvedStop(stop.load.id, stop.number, str(stop.location), stop.is_former)
    with suppress(RequestError), tx.session.begin_nested():
        store_proof(tx, cab, proved, report.id, at, report.signing)
        return True
    return False


def _in_words(report: CountedReport, call: str, stop: _Stop | None) -> str:
    """Like "a refusal of A at Hull"."""
    if isinstance(report, Photo):
        return "a photograph"
    if isinstance(report, Delayed):
        what = f"a delay of {report.minutes} min"
    elif report.type == "done" and stop:
        what = "the delivery" if stop.number else "the collection"
    elif report.type == "done":
        what = "setting off" if ".start." in call else "an arrival"
    else:
        what = _WORDS.get(report.type, f"a {report.type}")
    if stop is None:
        is_at_the_yard = consignment_in(call) is None and report.type in ("arrived", "done")
        return f"{what} {'from' if what == 'setting off' else 'at'} the yard" if is_at_the_yard else what
    if report.type in _ON_THE_WAY:
        return f"{what} on the way to {stop.location}, for {stop.load.reference}"
    return f"{what} {'for' if report.type == 'arrived' else 'of'} {stop.load.reference} at {stop.location}"


def _details(report: CountedReport) -> str:
    facts: dict[str, object] = {}
    if isinstance(report, Trouble):
        where = report.fix and f"{report.fix.lat:.4f}, {report.fix.lon:.4f}"
        facts = {"Pallets": report.pallets, "Position": where, "Note": report.note}
    elif isinstance(report, Proof):
        signing = report.signing
        facts = {"Signed by": signing.signed_by, "Pallets counted": signing.pallets, "Damage": signing.damage}
    given = {name: f"{each:g}" if isinstance(each, float) else each for name, each in facts.items()}
    return "".join(f" {name}: {str(value).rstrip('.')}." for name, value in given.items() if value)
