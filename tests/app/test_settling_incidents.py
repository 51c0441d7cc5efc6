"""Settling loads that stood in the yard, went outside, or met trouble on the road."""

from datetime import timedelta

import pytest

from tests.support.day import planned, route_of, starts
from tests.support.service import at, ok, order, stop
from tests.support.settlement import NEXT_WEEK, WEEK, close, columns, flat, settled

OUTSIDE = {"haulier": "Acme Freight", "price": 180}


@pytest.fixture
def south(site):
    """North's routes cost £100 and south's £300, from one town. East takes no part."""
    site.change_fleet("north", **flat(100))
    site.change_fleet("south", "Leeds", **flat(300))
    ok(site.operator.put("/v1/cooperation", {"groups": [["north", "south"]]}))
    return site.member("south")


def closed_lines(site, dates=WEEK):
    """Close the period. Returns south's lines, having checked that north's are the same reversed."""
    site.clock.now = at(0, day=15)
    path = close(site, dates)
    north, south = (site.operator.read(f"{path}/{name}") for name in ("north", "south"))
    assert sorted(-line["net"] for line in north["lines"]) == sorted(line["net"] for line in south["lines"])
    assert south["net"] == south["account"]["payment"] == -north["account"]["payment"]
    return south["lines"]


def test_a_load_parked_over_a_weekend_is_settled_once_in_the_week_in_which_it_left(site, south):
    site.change_fleet("north", **flat(100, parks_loaded=True))
    site.change_fleet("south", "Leeds", **flat(300, parks_loaded=True))
    drop = stop("Hull", 9, 12, day=7, pallets=4)
    (load,) = planned(site, south, order("A", pickup=stop("York", 13, 14, day=4), deliveries=[drop]))
    assert any(step.get("parked") for step in route_of(site, load)["timeline"])
    assert [(line["reference"], line["net"]) for line in closed_lines(site)] == [("A", -100)]
    assert closed_lines(site, NEXT_WEEK) == []


def test_a_gained_load_that_is_parked_pays_only_for_what_it_adds(site, south):
    """South cannot park a load. North's route parks one of its own anyway, so south's adds nothing."""
    site.change_fleet("north", **flat(100, parks_loaded=True))
    times = {"pickup": stop("York", 13, 14, day=4), "deliveries": [stop("Hull", 9, 12, day=7, pallets=4)]}
    site.change_fleet("south", "Leeds", **flat(300, capacity={"weight_kg": 500, "pallets": 26}))
    site.member("north").send(order("OWN", **times))
    planned(site, south, order("A", **times))
    saving = settled(site, method="stable")["saving"]
    assert columns(saving, "comparable", "gained", "gained_cost", "payment")[:2] == [
        (1, 0, 0, 0),
        (0, 1, 0, 0),
    ]


def test_a_load_taken_from_a_partner_for_an_outside_haulier_is_not_charged_for(site, south):
    _, outside = planned(site, south, order("KEPT"), order("OUTSIDE", day=2))
    assert settled(site)["saving"]["total"]["cost_alone"] == 600
    ok(south.put(f"/v1/consignments/{outside}/subcontract", OUTSIDE))
    site.plan()
    assert columns(settled(site)["saving"], "cost_alone", "route_cost")[:2] == [(0, 100), (300, 0)]
    assert [(line["reference"], line["net"]) for line in closed_lines(site)] == [("KEPT", -100)]


def break_down(site, load, minutes):
    """So long after the load's pickup begins. Returns the path of the breakdown."""
    path = f"/v1/routes/{route_of(site, load)['id']}/breakdown"
    site.clock.now = starts(site, load)[0] + timedelta(minutes=minutes)
    ok(site.member("north").post(path, {}))
    return path


def test_a_repaired_lorry_is_paid_for_its_load_once(site, south):
    (load,) = planned(site, south, order("A"))
    path = break_down(site, load, 50)
    site.clock.advance(minutes=180)
    ok(site.member("north").post(f"{path}/repaired", {}))
    site.plan()
    assert [(line["destination"], line["net"]) for line in closed_lines(site)] == [("Hull", -100)]


def test_a_rescued_load_has_a_line_for_each_leg_and_they_join(site, south):
    (load,) = planned(site, south, order("A"))
    ok(site.member("north").post(f"{break_down(site, load, 50)}/rescue", {}))
    site.plan()
    first, second = closed_lines(site)
    assert (first["origin"], first["destination"], second["destination"]) == (
        "York",
        second["origin"],
        "Hull",
    )
    assert (second["reference"], first["net"] + second["net"]) == ("A/rescue", pytest.approx(-200))


def test_a_rescue_after_closing_is_an_adjustment(site, south):
    """The load was still stranded when its week was closed."""
    (load,) = planned(site, south, order("A", day=6))
    path = break_down(site, load, 50)
    site.clock.now = at(9, day=7)
    paid = site.operator.read(f"{close(site)}/south")["net"]
    ok(site.member("north").post(f"{path}/rescue", {}))
    site.plan()
    lines = closed_lines(site, NEXT_WEEK)
    assert paid + sum(line["net"] for line in lines) == -200


def test_a_lorry_that_breaks_down_on_its_way_to_a_load_has_still_spent_the_money(site, south):
    """Like a delay, the wasted £100 comes out of the saving, all of which was south's."""
    (load,) = planned(site, south, order("A"))
    ok(site.member("north").post(f"{break_down(site, load, -20)}/rescue", {}))
    site.plan()
    assert [(line["reference"], line["net"]) for line in closed_lines(site)] == [("A", -200)]


def test_refused_goods_that_go_out_again_are_settled_as_two_loads(site, south):
    (load,) = planned(site, south, order("A"))
    site.clock.now = starts(site, load)[1] + timedelta(minutes=20)
    ok(site.member("north").post(f"/v1/consignments/{load}/refusal", {"pallets": 4}))
    site.plan()
    site.clock.now = at(22)
    again = {"outcome": "deliver_later", "earliest": at(10, 3).isoformat(), "latest": at(11, 3).isoformat()}
    ok(south.post(f"/v1/consignments/{load}/rebooking", again))
    site.plan()
    lines = closed_lines(site)
    assert (len(lines), sum(line["net"] for line in lines)) == (2, pytest.approx(-200))
