"""Opening hours, visits, goods kept apart and loads that follow others.

Route A loads from minute 120 to 130, and unloads from 160 to 170.
"""

import pytest

from backload.solver.check import check_plan
from backload.solver.model import Unscheduled
from tests.check.cases import NESTED, ROAD, A, B, at, broken, load, plan, route, scenario, span


@pytest.mark.parametrize(
    ("periods", "sound"),
    [
        ([span(0, 9), span(120, 130)], True),
        ([span(121, 130)], False),
        ([span(120, 129)], False),
        ([span(120, 125), span(125, 130)], False),
        ([], False),
    ],
)
def test_one_opening_holds_the_whole_service(periods, sound):
    given = scenario(load("A", pickup={"open": periods}))
    assert broken(given, route(A)) == ([] if sound else ["opening_hours"])


@pytest.mark.parametrize(
    ("by_arrival", "steps", "earliest", "rules"),
    [
        (True, NESTED, 120, []),
        (False, NESTED, 120, ["too_late"]),
        (True, NESTED, 121, ["too_late"]),
        (True, NESTED.replace("B0", "wait 1, B0"), 120, ["too_late"]),
    ],
)
def test_stops_in_one_visit_are_as_late_as_its_first(by_arrival, steps, earliest, rules):
    slot = {"earliest": at(earliest), "latest": at(earliest), "max_late_minutes": 0}
    given = scenario(load("A"), load("B", pickup=slot), rules={"late_by_arrival": by_arrival})
    assert broken(given, route(steps)) == rules


@pytest.mark.parametrize(("late", "cost"), [(0, 0), (0.5, 1), (31, 62 + 40)])
def test_lateness_by_the_minute_has_no_grace_and_adds_to_the_hourly_charge(late, cost):
    rules = {"late_cost_per_minute": 2, "late_cost_per_hour": 40}
    given = scenario(load("A", pickup={"latest": at(120 - late)}), rules=rules)
    assert check_plan(given, plan(route(A)), ROAD).cost == cost


@pytest.mark.parametrize(
    ("goods", "steps", "rules"),
    [
        (("Pet Food", "BLEACH"), NESTED, ["keep_apart"]),
        (("bleach", "pet_food"), NESTED, ["keep_apart"]),
        (("bleach", "bleach"), NESTED, []),
        (("bleach", None), NESTED, []),
        (("bleach", "pet-food"), f"{A}, depot 0, {B}", []),
    ],
)
def test_goods_kept_apart_are_never_on_board_together(goods, steps, rules):
    loads = (load(name, goods=kind) for name, kind in zip("AB", goods, strict=True))
    assert broken(scenario(*loads, rules={"keep_apart": [["pet-food", "bleach"]]}), route(steps)) == rules


def test_a_load_is_collected_once_the_one_it_is_after_is_delivered():
    given = scenario(load("A"), load("B", after="A"))
    assert broken(given, route(A), route(B, 150, "r2", "bob-artic")) == []
    (fault,) = check_plan(given, plan(route(A), route(B, 149, "r2", "bob-artic")), ROAD).faults
    assert (fault.rule, fault.route, fault.position, fault.excess) == ("after", "r2", 1, 60)
    assert broken(given, route(NESTED)) == ["after"]


@pytest.mark.parametrize(
    ("price", "leaves", "rules"), [(None, 900, ["after_unscheduled"]), (50, 490, []), (50, 489, ["after"])]
)
def test_a_load_left_to_an_outside_haulier_is_served_at_its_latest(price, leaves, rules):
    given = scenario(load("A", drop={"latest": at(500)}, outside_price=price), load("B", after="A"))
    left = Unscheduled(carrier="ann", reference="A", reason="time_window", detail="Too far.")
    assert broken(given, route(B, leaves), unscheduled=[left]) == rules
