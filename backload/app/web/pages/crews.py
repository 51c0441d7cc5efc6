"""A carrier's drivers and lorries: their week, their records and their absences."""

from datetime import date, timedelta

from fastapi import APIRouter, Response

from backload.app.core.periods import Period
from backload.app.domain.cab.links import linked_drivers
from backload.app.domain.cab.positions import days_kept, has_tracker, list_positions
from backload.app.domain.dispatch.diary import driver_entries, lorry_entries
from backload.app.domain.dispatch.driver_weeks import carrier_week, driver_week, monday_of
from backload.app.domain.members.carriers import list_carriers
from backload.app.domain.members.crews import find_driver, get_lorry, list_former_drivers, own_carrier
from backload.app.domain.members.setup import load_setup
from backload.app.domain.members.shifts import whole_day
from backload.app.web.pages.asking import AskedDay, AskedText
from backload.app.web.screen import DispatchScreen, Screen
from backload.booking.hours import DAYS
from backload.solver.model.fields import Name

router = APIRouter()
_SHOWN_FOR = timedelta(weeks=4)


def _week(screen: Screen, day: date | None) -> dict[str, object]:
    """What a page needs to lay out a week, and to suggest today in its forms."""
    zone, today = screen.formats.zone, screen.formats.date_of(screen.tx.now)
    monday = monday_of(day or today)
    dates = [monday + timedelta(number) for number in range(len(DAYS))]
    return {
        "dates": {each: whole_day(each, zone) for each in dates},
        "monday": monday,
        "week_before": monday - timedelta(weeks=1),
        "week_after": monday + timedelta(weeks=1),
        "today": today,
        "all_today": whole_day(today, zone),
        "days": DAYS,
    }


@router.get("/drivers")
def drivers(screen: DispatchScreen, carrier: AskedText = None, day: AskedDay = None) -> Response:
    tx, caller = screen.tx, screen.caller
    carriers = list_carriers(tx, caller)
    if not carriers:
        return screen.render("crews/week.html", carrier=None)
    found = own_carrier(tx, caller, carrier or carriers[0].id)
    diary = load_setup(tx).diary
    return screen.render(
        "crews/week.html",
        carrier=found,
        weeks=carrier_week(tx, caller, found.id, day),
        former=list_former_drivers(tx, caller, found.id),
        off={
            lorry.id: [each for each in (*lorry.off, *diary.of_lorry(lorry.id)) if each.end > tx.now]
            for fleet in found.fleets
            for lorry in fleet.lorries
        },
        **_week(screen, day),
    )


@router.get("/carriers/{carrier_id}/new-driver")
def new_driver(screen: DispatchScreen, carrier_id: Name) -> Response:
    carrier = own_carrier(screen.tx, screen.caller, carrier_id)
    return screen.render("crews/driver_form.html", carrier=carrier, driver=None, days=DAYS)


@router.get("/drivers/{driver_id}/edit")
def edit_driver(screen: DispatchScreen, driver_id: Name) -> Response:
    carrier, found = find_driver(screen.tx, screen.caller, driver_id)
    return screen.render("crews/driver_form.html", carrier=carrier, driver=found, days=DAYS)


@router.get("/drivers/{driver_id}")
def driver(screen: DispatchScreen, driver_id: Name, day: AskedDay = None) -> Response:
    tx, caller = screen.tx, screen.caller
    (carrier, found), week = find_driver(tx, caller, driver_id), driver_week(tx, caller, driver_id, day)
    lately = Period(start=min(tx.now - _SHOWN_FOR, whole_day(week.monday, screen.formats.zone)[0]))
    return screen.render(
        "crews/driver.html",
        carrier=carrier,
        driver=found,
        has_link=driver_id in linked_drivers(tx),
        week=week,
        absences=driver_entries(tx, caller, driver_id, lately, work=False),
        work=driver_entries(tx, caller, driver_id, lately, work=True),
        **_week(screen, day),
    )


@router.get("/lorries/{lorry_id}")
def lorry(screen: DispatchScreen, lorry_id: Name) -> Response:
    tx, caller = screen.tx, screen.caller
    return screen.render(
        "crews/lorry.html",
        lorry=get_lorry(tx, caller, lorry_id),
        has_tracker=has_tracker(tx, caller, lorry_id),
        position_days=days_kept(tx),
        positions=list_positions(tx, caller, lorry_id, 1),
        absences=lorry_entries(tx, caller, lorry_id, Period(start=tx.now - _SHOWN_FOR)),
        **_week(screen, None),
    )
