"""Sending a day's work to its drivers, and who has confirmed it."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field
from sqlalchemy import Select, select

from backload.app.core.queries import is_among
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.access.visibility import visible_routes
from backload.app.domain.cab.changes import changes_since
from backload.app.domain.cab.firm_loads import tell_hauliers
from backload.app.domain.cab.work import runs_of
from backload.app.domain.members.crews import own_carrier
from backload.app.domain.members.locking import lock_pools
from backload.app.domain.members.setup import load_setup
from backload.app.domain.members.shifts import whole_day
from backload.app.domain.plans.edit import PlanEdit
from backload.app.domain.plans.firm_marks import marked_firm
from backload.app.tables.cab import DriverPageRow
from backload.app.tables.members import LorryRow
from backload.app.tables.plans import RouteRow
from backload.solver.duties import stretches_of
from backload.solver.model import Route
from backload.solver.model.fields import FIRST_YEAR, LAST_YEAR, Model

State = Literal["not_sent", "no_driver", "waiting", "changed", "confirmed"]
Day = Annotated[date, Field(ge=date(FIRST_YEAR, 1, 1), le=date(LAST_YEAR, 12, 31))]


class Sending(Model):
    day: Day = Field(description="A local date.")


class SentWork(BaseModel):
    """One driver's stretch of a route."""

    route: str
    carrier: str
    driver_id: str | None
    driver: str | None
    registration: str | None
    start: datetime
    end: datetime
    loads: int
    partner_loads: int
    provisional_loads: int = Field(description="Those that sending would make firm.")
    sent_at: datetime | None
    state: State = Field(description="`no_driver` is sent, but has no named driver to confirm it.")
    has_link: bool
    confirmed_at: datetime | None


def send_day(tx: Transaction, caller: Caller, carrier_id: str, sending: Sending) -> list[SentWork]:
    """Make firm every stretch that begins by the end of that day, on the routes that run on it."""
    own_carrier(tx, caller, carrier_id)
    lock_pools(tx, carrier_id)
    edit = PlanEdit(tx, caller)
    _, midnight = whole_day(sending.day, edit.setup.zone)
    for row in tx.session.scalars(_on_day(tx, caller, sending.day, carrier_id)).all():
        if row.ends_at <= tx.now:
            continue
        current, until = edit.read_route(row), max(midnight, row.sent_until or midnight)
        marked = marked_firm(current.route, until)
        if marked != current.route or row.sent_until != until:
            row.sent_at, row.sent_until = edit.now, until
            edit.set_route(row.id, marked, current.terms)
            record_action(tx, caller, "send", carrier_id, route=row.id, detail={"day": sending.day})
    edit.publish("send")
    tell_hauliers(tx, carrier_id)
    return day_sheet(tx, caller, sending.day, carrier_id)


def day_sheet(
    tx: Transaction, caller: Caller, day: date | None, carrier_id: str | None = None
) -> list[SentWork]:
    """The stretches that run on that day, or else today, by departure."""
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    if carrier_id:
        own_carrier(tx, caller, carrier_id)
    setup = load_setup(tx)
    day = day or tx.now.astimezone(setup.zone).date()
    begins, ends = whole_day(day, setup.zone)
    rows = tx.session.scalars(_on_day(tx, caller, day, carrier_id)).all()
    lorries = select(LorryRow.id, LorryRow.name).where(is_among(LorryRow.id, {row.lorry_id for row in rows}))
    plates: dict[str | None, str] = dict(tx.session.execute(lorries).all())
    named = {each["driver_id"] for row in rows for each in row.stretches or ()}
    linked = select(DriverPageRow).where(is_among(DriverPageRow.driver_id, named))
    pages: dict[str | None, DriverPageRow] = {page.driver_id: page for page in tx.session.scalars(linked)}
    states, sheet = _states(tx, list(pages.values())), []
    for row in rows:
        for driver_id, _, steps in stretches_of(Route.model_validate(row.body)):
            start, end, page = steps[0].start, steps[-1].end, pages.get(driver_id)
            if not (start < ends and end > begins):
                continue
            is_sent = row.sent_until is not None and start < row.sent_until
            pickups, driver = [s for s in steps if s.type == "pickup"], setup.drivers.get(driver_id or "")
            state: State = states.get((driver_id, row.id, start), "waiting") if driver_id else "no_driver"
            sheet.append(
                SentWork(
                    route=row.id,
                    carrier=row.carrier_id,
                    driver_id=driver_id,
                    driver=row.driver or (driver.name if driver else None),
                    registration=row.registration or plates.get(row.lorry_id),
                    start=start,
                    end=end,
                    loads=len({step.key for step in steps if step.serves}),
                    partner_loads=len({s.key for s in steps if s.serves and s.carrier != row.carrier_id}),
                    provisional_loads=sum(not step.firm and step.start > tx.now for step in pickups),
                    sent_at=row.sent_at if is_sent else None,
                    state=state if is_sent or state in ("changed", "confirmed") else "not_sent",
                    has_link=bool(page and page.digest),
                    confirmed_at=page.confirmed_at if page and state == "confirmed" else None,
                )
            )
    return sorted(sheet, key=lambda work: (work.start, work.route))


def _on_day(tx: Transaction, caller: Caller, day: date, carrier_id: str | None) -> Select[RouteRow]:
    begins, ends = whole_day(day, load_setup(tx).zone)
    query = visible_routes(caller).where(RouteRow.starts_at < ends, RouteRow.ends_at > begins)
    return query.where(RouteRow.carrier_id == carrier_id) if carrier_id else query


def _states(tx: Transaction, pages: Sequence[DriverPageRow]) -> dict[tuple[str | None, str, datetime], State]:
    """By driver, route and start, for the runs that their drivers have confirmed at some time."""
    seen = {page.driver_id: page.seen for page in pages if page.seen}
    states: dict[tuple[str | None, str, datetime], State] = {}
    for name, runs in runs_of(tx, seen).items():
        changes, keys = changes_since(seen[name], runs, tx.now), {each["key"] for each in seen[name]}
        for run in (run for run in runs if any(call.key in keys for call in run.calls)):
            is_changed = changes.removed or any(call.key in changes.marks for call in run.calls)
            states[name, run.route, run.start] = "changed" if is_changed and run.end > tx.now else "confirmed"
    return states
