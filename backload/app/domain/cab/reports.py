"""Taking a phone's reports. Each has an id, so it takes effect once however often it is sent."""

import logging
from datetime import datetime, timedelta

from sqlalchemy import delete, exc
from sqlalchemy.dialects.postgresql import insert

from backload.app.core.errors import Overtaken, RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.cab.links import Cab
from backload.app.domain.cab.overtaken import (
    LateReport,
    as_the_driver_knew_it,
    find_overtaken,
    has_had_a_breakdown,
)
from backload.app.domain.cab.page import confirm, forget_load
from backload.app.domain.cab.positions import FRESH, Fix, latest_positions, record_position
from backload.app.domain.cab.proofs import add_photo, add_proof
from backload.app.domain.cab.schemas import (
    CabReport,
    CallReport,
    Confirmed,
    CountedReport,
    Delayed,
    Photo,
    Position,
    Proof,
    Tap,
    Trouble,
)
from backload.app.domain.cab.timing import due_at, last_reported
from backload.app.domain.cab.unapplied import hand_to_the_office, withdraw_alerts
from backload.app.domain.cab.work import Call, Run, runs_of
from backload.app.domain.dispatch.breakdowns import (
    Breakdown,
    Repair,
    report_breakdown,
    report_repair,
    with_a_name,
)
from backload.app.domain.dispatch.progress import FailedPickup, ProgressReport, fail_pickup, report_progress
from backload.app.domain.dispatch.refusals import Refusal, report_refusal
from backload.app.domain.dispatch.reporting import CLOCK_DRIFT, LATEST
from backload.app.domain.dispatch.rewinding import Correction, before_the_breakdown, can_rewind
from backload.app.domain.members.locking import lock_pools
from backload.app.domain.members.setup import load_setup
from backload.app.domain.members.setup_changes import lock_setup
from backload.app.domain.plans.edit import PlanEdit
from backload.app.domain.plans.routes import route_to_change
from backload.app.tables.cab import ReceiptRow
from backload.solver.doubts import doubt_about
from backload.solver.model import Location, Route
from backload.solver.model.fields import MAX_MINUTES
from backload.solver.travel import LegsNotStored, RoadsUnavailable

log = logging.getLogger(__name__)

_JUST_NOW = timedelta(minutes=10)
_PASSING = (exc.OperationalError, exc.InterfaceError, Overtaken, LegsNotStored, RoadsUnavailable)
_GONE = "This stop is no longer in your work. Ring the office."


def take_report(tx: Transaction, cab: Cab, report: CabReport) -> RequestError | None:
    """Apply it, or return why it cannot be applied. Commit either way, as the office has then been told."""
    skew = tx.now - report.sent_at
    at = min(report.at + skew if abs(skew) > CLOCK_DRIFT else report.at, tx.now).replace(microsecond=0)
    if isinstance(report, Position):  # the same time is only stored once, so it needs no receipt
        _take_position(tx, cab, report, at)
        return None
    receipt = insert(ReceiptRow).values(id=report.id, received_at=tx.now).on_conflict_do_nothing()
    if tx.session.scalar(receipt.returning(ReceiptRow.id)) is None:
        return None
    refusal = _attempt(tx, cab, report, at)
    if refusal is None:
        withdraw_alerts(tx, report)
    elif not hand_to_the_office(tx, cab, report, at, refusal.detail):
        tx.session.execute(delete(ReceiptRow).filter_by(id=report.id))  # so that the driver can try again
        return refusal
    return None


def _take_position(tx: Transaction, cab: Cab, report: Position, at: datetime) -> None:
    for run in runs_of(tx, [cab.driver_id], LATEST)[cab.driver_id]:
        if run.start <= at and (run.is_stopped or (at <= run.end + FRESH and not run.calls[-1].done)):
            return record_position(tx, cab.carrier_id, run.lorry_id, at, report.fix)
    return None


def _attempt(tx: Transaction, cab: Cab, report: CountedReport, at: datetime) -> RequestError | None:
    """Only a failure that will pass is raised, for the phone then holds back all its later reports too."""
    try:
        with tx.session.begin_nested():
            _apply(tx, cab, report, at)
    except _PASSING:
        raise
    except RequestError as error:
        if error.status == 503:
            raise
        if error.status == 404:  # which the phone would take for the end of its link
            return RequestError(409, _GONE)
        return error if error.status == 422 else RequestError(409, error.detail)
    except Exception:
        log.exception("A driver's report (%s) could not be applied.", report.type)
        return RequestError(409, "Backload failed on this report. Ring the office.")
    return None


def _apply(tx: Transaction, cab: Cab, report: CountedReport, at: datetime) -> None:
    if isinstance(report, Photo):
        return add_photo(tx, cab, report.proof, report.image)
    if isinstance(report, Confirmed):
        lock_pools(tx, cab.carrier_id)
        return confirm(tx, cab, report.edition, at)
    if report.type in ("breakdown", "repaired") or has_had_a_breakdown(tx, cab.driver_id):
        lock_setup(tx)  # which they may change, and which cannot be waited for while holding a pool
    lock_pools(tx, cab.carrier_id)
    if late := find_overtaken(tx, _sent_runs(tx, cab), report.call, at):
        return _after_a_breakdown(tx, cab, late, report)
    return _take(tx, cab, report, at)


def _take(tx: Transaction, cab: Cab, report: CallReport, at: datetime) -> None:
    run, call = _find(tx, cab, report.call)
    if isinstance(report, Trouble):
        return _trouble(tx, cab, run, call, report, at)
    if not isinstance(report, Proof):
        return _progress(tx, cab, run, call, report, at)
    if call.consignment is None:
        raise RequestError.in_field("call", "is not a collection or a delivery")
    return add_proof(tx, cab, run, call, report.id, at, report.signing)


def _sent_runs(tx: Transaction, cab: Cab) -> list[Run]:
    return [run for run in runs_of(tx, [cab.driver_id], LATEST)[cab.driver_id] if run.firm]


def _find(tx: Transaction, cab: Cab, key: str) -> tuple[Run, Call]:
    for run in _sent_runs(tx, cab):
        for call in run.calls:
            if call.key == key and not call.is_pause:
                return run, call
    raise RequestError(409, _GONE)


def _after_a_breakdown(tx: Transaction, cab: Cab, late: LateReport, report: CallReport) -> None:
    """The office may have heard of it first, and guessed from the plan which stops had been made."""
    route, halt, at = late.route, late.halt, late.at
    if report.type == "repaired":
        if halt.departed_at is None:
            report_repair(tx, cab.caller, route.id, Repair(at=at))
    elif isinstance(report, Trouble) and report.type == "breakdown" and at <= (halt.departed_at or at):
        _correct_breakdown(tx, cab, late, report)
    elif report.type in ("done", "refused", "short", "failed_pickup") and late.load:
        with as_the_driver_knew_it(tx, cab.caller, late):
            _take(tx, cab, report, at)
    elif late.moves_no_times(report.type):
        _keep_in_the_trail(tx, cab, late, report)
    elif report.type != "proof" and late.is_released:  # the call only says where the lorry was heading
        ahead = (call for call in late.run.calls if call.position > route.last_halt and not call.is_pause)
        key = next((call.key for call in ahead if not call.done), report.call)
        _take(tx, cab, report.model_copy(update={"call": key}), at)
    else:
        _take(tx, cab, report, at)


def _keep_in_the_trail(tx: Transaction, cab: Cab, late: LateReport, report: CallReport) -> None:
    detail = {"at": late.at, "drop": late.drop, "minutes": getattr(report, "minutes", None)}
    load = late.load.id if late.load else None
    record_action(tx, cab.caller, report.type, None, route=late.route.id, consignment=load, detail=detail)


def _correct_breakdown(tx: Transaction, cab: Cab, late: LateReport, report: Trouble) -> None:
    """The driver knows better than the plan when and where it was, and how far the lorry had got."""
    call, told = late.call, Correction(late.at, _standing(tx, late.run, late.call, report.fix, late.at))
    if call and call.consignment and not late.was_ahead and not call.done:
        told.heading_for = call.consignment, call.drop
    detail = {"at": late.at, "location": told.place and str(told.place), "note": report.note}
    if can_rewind(late.route) and (late.is_earlier or told.place or told.heading_for):
        with before_the_breakdown(tx, cab.caller, late.route.id, told):
            pass
    record_action(tx, cab.caller, "breakdown", None, route=late.route.id, detail=detail)


def _trouble(tx: Transaction, cab: Cab, run: Run, call: Call, report: Trouble, at: datetime) -> None:
    caller, load = cab.caller, str(call.consignment)
    if report.type == "breakdown":
        breakdown = Breakdown(at=at, consignment=call.consignment, drop=call.drop, note=report.note)
        place = _standing(tx, run, call, report.fix, at)
        located = breakdown.model_copy(update={"location": place})
        report_breakdown(tx, caller, run.route, located, is_homeward=call.type == "home")
    elif report.type == "repaired":
        report_repair(tx, caller, run.route, Repair(at=at))
    elif report.type == "failed_pickup" and call.consignment and not call.drop:
        fail_pickup(tx, caller, load, FailedPickup(at=at, note=report.note))
        forget_load(tx, cab, call.consignment)
    elif report.type != "failed_pickup" and call.drop:
        refusal = Refusal(type=report.type, drop=call.drop, pallets=report.pallets, at=at, note=report.note)
        report_refusal(tx, caller, load, refusal)
    else:
        raise RequestError.in_field("type", "does not suit this stop")


def _standing(tx: Transaction, run: Run, call: Call | None, fix: Fix | None, at: datetime) -> Location | None:
    """Where the lorry is, if that is known. A doubtful position must not stop a breakdown being heard of."""
    latest = (each for each in latest_positions(tx, run.lorry_id) if abs(at - each.at) < _JUST_NOW)
    if (known := fix or next(latest, None)) is None:
        return call.location if call and call.arrived else None
    place, travel = Location(lat=known.lat, lon=known.lon), load_setup(tx).travel
    yard = run.calls[0].location or place
    is_sound = not doubt_about(place, travel) and tx.runtime.roads(travel).leg(place.point, yard.point)
    return with_a_name(place) if is_sound else None


def _progress(tx: Transaction, cab: Cab, run: Run, call: Call, report: Tap | Delayed, at: datetime) -> None:
    route = Route.model_validate(route_to_change(tx, cab.caller, run.route).body)
    stop = {"consignment": call.consignment, "drop": call.drop}
    if isinstance(report, Delayed):
        # The plan may have the lorry past this call already. The delay then counts from when it was due.
        due = due_at(route, call.position) if call.type != "start" else call.start
        moment = min(at, due if call.position < 0 else due - timedelta(seconds=1))
        minutes = min(report.minutes + round((at - moment).total_seconds() / 60), MAX_MINUTES)
        body = {"type": "delayed", "minutes": minutes, "at": moment}
    elif report.type == "break":
        body = {"type": "break", "at": at, **stop}
    else:
        kind = "completed" if report.type == "done" and call.consignment else "arrived"
        kind = "departed" if call.type == "start" else kind
        if last_reported(route) > call.position or (kind == "arrived" and call.done):
            return _note_earlier_fact(tx, cab, run, call, kind, at)
        body = {"type": kind, "at": at, **stop}
    report_progress(tx, cab.caller, run.route, ProgressReport.model_validate(body))
    return None


def _note_earlier_fact(tx: Transaction, cab: Cab, run: Run, call: Call, kind: str, at: datetime) -> None:
    """The office or a tracker has reported a later point meanwhile. Keep the time, and re-time nothing."""
    edit = PlanEdit(tx, cab.caller)
    current = edit.read_route(route_to_change(tx, cab.caller, run.route))
    timeline, fact = list(current.route.timeline), {f"{kind}_at": at}
    if call.position == len(timeline):
        return
    if call.position >= 0:
        timeline[call.position] = timeline[call.position].model_copy(update=fact)
    change = {"timeline": tuple(timeline)} if call.position >= 0 else fact
    detail = {"drop": call.drop, "at": at}
    record_action(tx, cab.caller, kind, None, route=run.route, consignment=call.consignment, detail=detail)
    edit.set_reported(current, current.route.model_copy(update=change))
    edit.publish(kind)
