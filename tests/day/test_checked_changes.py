"""A person's change passes the same check as the planner's. Slips are put into the timetabling."""

from dataclasses import replace
from datetime import timedelta

import pytest

from backload.app.core.kernels import by_hand
from backload.solver.placing import Placing
from backload.solver.progress import Progress
from tests.support.day import CHEAP, planned, report, route_of, stops
from tests.support.service import at, ok, order


def mispriced(route):
    return route.model_copy(update={"cost": route.cost - 10})


def without_its_last_drop(route):
    last = max(index for index, step in enumerate(route.timeline) if step.type == "delivery")
    idle = route.timeline[last].model_copy(update={"type": "wait"})
    return route.model_copy(update={"timeline": (*route.timeline[:last], idle, *route.timeline[last + 1 :])})


def shifted(**by):
    def shift(route):
        steps = (
            step.model_copy(update={"start": step.start + timedelta(**by), "end": step.end + timedelta(**by)})
            for step in route.timeline
        )
        return route.model_copy(update={"timeline": tuple(steps)})

    return shift


def spoil(monkeypatch, owner, name, slip):
    real = getattr(owner, name)

    def spoilt(*arguments):
        made = real(*arguments)
        return replace(made, route=slip(made.route)) if isinstance(made, Placing) else slip(made)

    monkeypatch.setattr(owner, name, spoilt)


def refused(site, send):
    """The reason given, once it is known that nothing was stored."""

    def stored():
        paths = ("/v1/plan", "/v1/consignments", "/v1/events", "/v1/audit")
        return [site.operator.read(path) for path in paths]

    before = stored()
    detail = ok(send(), 409)["detail"]
    assert stored() == before
    assert "did not pass the plan's check" in detail
    return detail


def sharing_a_route(site, north):
    names = planned(site, north, order("A"), order("B"))
    assert len(stops(route_of(site, names[0])).split()) == 4
    return names


@pytest.mark.parametrize(
    ("slip", "accept", "cause"),
    [
        (mispriced, ["cost"], "but costs"),
        (without_its_last_drop, ["stop_order"], "must be pickup, drop 1, but are pickup"),
        (shifted(hours=-5), ["too_early", "horizon"], "before its window opens"),
        (shifted(days=1), [], None),
    ],
)
def test_a_faulty_move_is_refused_whatever_is_accepted(site, north, monkeypatch, slip, accept, cause):
    [name] = planned(site, north, order("A"))
    spoil(monkeypatch, by_hand, "open_route", slip)
    path, move = f"/v1/consignments/{name}/move", {"fleet": "north-artic", "accept": accept}
    if cause:
        assert cause in refused(site, lambda: north.post(path, move))
    else:  # lateness is a dispatcher's to accept, so the check adds it to what is asked about
        assert "lacks too_late" in ok(north.post(path, move), 409)["errors"][0]["message"]


def test_a_cancellation_that_would_lose_another_load_is_refused(site, north, monkeypatch, caplog):
    first, _ = sharing_a_route(site, north)
    spoil(monkeypatch, by_hand, "take_off", lambda _: None)
    detail = refused(site, lambda: north.delete(f"/v1/consignments/{first}"))
    assert "B was scheduled, and is now on no route" in detail
    assert "failed the check" in caplog.text


def test_a_refusal_shows_nothing_of_a_partners_route(site, north, monkeypatch):
    site.change_fleet("south", "Leeds", cost=CHEAP)
    first, _ = sharing_a_route(site, north)
    route = route_of(site, first)
    assert route["carrier"] == "south"
    spoil(monkeypatch, by_hand, "take_off", mispriced)
    detail = refused(site, lambda: north.delete(f"/v1/consignments/{first}"))
    assert route["id"] not in detail and "£" not in detail


def test_a_route_is_checked_at_the_rates_that_it_was_planned_under(site, north, monkeypatch):
    first, second = sharing_a_route(site, north)
    site.change_fleet("north", "Leeds", cost=CHEAP)
    with monkeypatch.context() as patch:
        spoil(patch, by_hand, "take_off", mispriced)
        assert "but costs" in refused(site, lambda: north.delete(f"/v1/consignments/{first}"))
    ok(north.delete(f"/v1/consignments/{first}"))
    assert stops(route_of(site, second)) == "B0 B1"


def test_a_report_may_break_any_limit_but_has_to_make_sense(site, north, monkeypatch):
    [name] = planned(site, north, order("A"))
    route = route_of(site, name)
    site.clock.now = at(8)
    with monkeypatch.context() as patch:
        spoil(patch, Progress, "delayed", without_its_last_drop)
        delay = {"type": "delayed", "minutes": 10}
        refused(site, lambda: north.post(f"/v1/routes/{route['id']}/progress", delay))
    report(north, route, "delayed", minutes=900)
    assert {alert["kind"] for alert in north.items("/v1/alerts")} == {"late", "drivers_hours"}
