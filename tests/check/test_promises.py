"""What a version owes to firm work and to other routes.

Route A leaves at minute 100 and is home at 220, so that its driver has rested at 880.
"""

import pytest

from backload.solver.check import check_history, check_version
from backload.solver.model import Key
from tests.check.cases import (
    NESTED,
    PARKED,
    ROAD,
    A,
    B,
    at,
    crewed,
    driven,
    faults,
    load,
    plan,
    route,
    rules_of,
    scenario,
    span,
    version,
)

KEY_A = Key("ann", "A")
DELAYED = A.replace("drive 30", "wait 5 unforeseen, drive 30")
COMMIT = {"commit_minutes": 60}
TWO = crewed(load("A"), load("B"))
FIRM = crewed(load("A"), load("B"), rules=COMMIT, fleet={"parks_loaded": True})


@pytest.mark.parametrize(
    ("changed", "removed", "rules"),
    [
        (driven(A, 101), [], ["firm_start"]),
        (driven(A, driver="eve"), [], ["firm_start"]),
        (driven(A, lorry="L2"), [], ["firm_start"]),
        (driven(A, name="r2"), ["r1"], ["firm_load", "firm_start"]),
        (driven(NESTED), [], []),
        (driven(DELAYED), [], []),
    ],
)
def test_work_is_firm_once_it_sets_off_within_the_commitment(changed, removed, rules):
    assert faults(FIRM, [driven(A)], version(40, changed, removed=removed)) == []
    change = version(41, changed, removed=removed)
    assert faults(FIRM, [driven(A)], change) == rules
    for release in ({"by_hand": True}, {"disturbed": {"r1"}}, {"released": {"r1"}}):
        assert faults(FIRM, [driven(A)], change, **release) == []
    assert faults(TWO, [driven(A)], change) == []


def test_a_later_stretch_is_firm_in_its_own_time():
    before, other = [driven(PARKED.format(660))], driven(PARKED.format("660 eve"))  # it goes on at 810
    assert faults(FIRM, before, version(750, other)) == []
    assert faults(FIRM, before, version(751, other)) == ["firm_start"]
    assert faults(FIRM, before, version(781, other), released={"r1"}) == ["horizon"]


def test_marks_keep_work_firm_that_is_far_off():
    moved = version(0, driven(A, name="r2"), removed=["r1"])
    assert faults(FIRM, [driven(A.replace("A0 10", "A0 10 firm"))], moved) == ["firm_load"]
    assert faults(FIRM, [driven(A.replace("drive 20", "drive 20 firm"))], moved) == ["firm_start"]


def test_a_history_remembers_a_firm_load_that_was_put_back_with_no_mark():
    put_back = driven(f"{B}, depot 0, {A}")
    last = driven(B), driven(A, 300, "r2", "eve", "L2")
    versions = [version(0, driven(A)), version(41, put_back), version(42, *last)]
    assert faults(FIRM, [put_back], versions[-1]) == []
    assert rules_of(check_history(FIRM, versions, plan(*last), ROAD)) == ["firm_load"]


def test_an_absence_releases_firm_work():
    given = crewed(load("A"), rules=COMMIT, driver={"available": [span(0, 50)]})
    assert faults(given, [driven(A)], version(41, driven(A, driver="eve"))) == []


def test_marks_and_towns_are_no_part_of_a_timeline():
    marked = driven(A.replace("A0 10", "A0 10 firm"))
    steps = (marked.timeline[0].model_copy(update={"near": "York"}), *marked.timeline[1:])
    marked = marked.model_copy(update={"timeline": steps})
    assert faults(TWO, [driven(A)], version(150, marked)) == []
    assert check_history(TWO, [version(0, driven(A))], plan(marked), ROAD) == []
    assert rules_of(check_history(TWO, [version(0, driven(A))], plan(driven(A, lorry="L2")), ROAD)) == [
        "history"
    ]


def test_only_a_person_changes_the_crew_of_a_fixed_route_and_the_new_crew_must_be_free():
    swap = version(200, driven(A, driver="eve"))
    assert faults(TWO, [driven(A)], swap) == ["horizon"]
    assert faults(TWO, [driven(A)], swap, by_hand=True) == []
    busy = driven(B, 0, "r0", "eve", "L2")
    assert faults(TWO, [driven(A), busy], swap, by_hand=True) == ["driver_clash"]


LATER = {
    "daily_rest": (crewed(load("A")), driven, driven(B, 880, "r2", lorry="L2")),
    "lorry_clash": (crewed(load("A")), driven, driven(B, 220, "r2", "eve")),
    "vehicles": (scenario(load("A"), fleet={"vehicles": 1}), route, route(B, 880, "r2")),
    "after": (scenario(load("A"), load("B", after="A")), route, route(B, 150, "r2")),
}


@pytest.mark.parametrize("rule", LATER)
def test_only_a_delay_may_break_a_later_route(rule):
    given, make, later = LATER[rule]
    before, change = [make(A), later], version(100, make(DELAYED))
    (fault,) = check_version(given, before, change, ROAD)
    assert (fault.rule, fault.route) == (rule, "r1")
    assert faults(given, before, change, disturbed={"r1"}) == []
    assert faults(given, before, version(0, make(DELAYED)), disturbed={"r1"}) == [rule]
    # What is broken already may stay so, or get better.
    assert faults(given, [make(DELAYED), later], version(0, make(DELAYED.replace("wait 5", "wait 4")))) == []


def test_a_later_route_that_a_delay_breaks_may_be_moved_but_not_made_worse():
    given = crewed(load("A"), load("B"), rules={"commit_minutes": 2000})
    before = [driven(A), driven(B, 880, "r2")]

    def with_later_at(leaves):
        change = version(100, driven(DELAYED), driven(B, leaves, "r2"))
        return faults(given, before, change, disturbed={"r1"})

    assert with_later_at(885) == with_later_at(881) == []
    assert with_later_at(879) == ["daily_rest"]


def test_a_delay_does_not_excuse_new_work_that_breaks_a_later_route():
    before = [driven(A), driven(A.replace("A", "C"), 880, "r2")]
    assert faults(TWO, before, version(100, driven(NESTED)), disturbed={"r1"}) == ["daily_rest"]


def test_a_finished_route_counts_though_its_loads_are_gone():
    given, finished = crewed(load("B")), [driven(A)]
    assert faults(given, finished, version(300, driven(B, 880, "r2"))) == []
    assert faults(given, finished, version(300, driven(B, 879, "r2"))) == ["daily_rest"]


def test_a_chosen_crew_may_stay_in_breach_while_the_route_takes_nothing_new():
    given = crewed(load("A"), load("B"), driver={"available": [span(0, 200)]})
    assert faults(given, [driven(A)], version(0, driven(A, 101))) == ["driver_unavailable"]
    assert faults(given, [driven(A)], version(0, driven(A, 101)), pinned_crews={"r1"}) == []
    assert faults(given, [driven(A)], version(0, driven(NESTED)), pinned_crews={"r1"}) == [
        "driver_unavailable"
    ]


def test_links_to_loads_outside_the_scenario():
    change = version(0, driven(A))  # it loads at 120, and has unloaded at 170
    assert faults(TWO, [], change, collect_after={KEY_A: at(120)}, deliver_by={KEY_A: at(170)}) == []
    assert faults(TWO, [], change, collect_after={KEY_A: at(121)}) == ["after"]
    assert faults(TWO, [], change, collect_after={KEY_A: None}) == ["after_unscheduled"]
    assert faults(TWO, [], change, deliver_by={KEY_A: at(169)}) == ["after"]


@pytest.mark.parametrize(
    ("dropped", "newcomer", "own_work_first", "rules"),
    [
        ({}, {}, False, ["dropped"]),
        ({}, {"priority": "must_go"}, False, []),
        ({"priority": "if_room"}, {"priority": "if_room"}, False, []),
        ({"outside_price": 90}, {}, False, []),
        ({"outside_price": 90, "priority": "must_go"}, {"priority": "must_go"}, False, ["dropped"]),
        ({}, {"carrier": "bob"}, False, ["dropped"]),
        ({}, {"carrier": "bob"}, True, []),
        ({"priority": "must_go"}, {"carrier": "bob"}, True, ["dropped"]),
        ({}, {}, True, ["dropped"]),
    ],
)
def test_when_a_scheduled_load_may_give_way(dropped, newcomer, own_work_first, rules):
    given = scenario(load("A", **dropped), load("B", **newcomer), rules={"own_work_first": own_work_first})
    new, owner = route(B, fleet="bob-artic"), newcomer.get("carrier", "ann")
    steps = tuple(
        step.model_copy(update={"carrier": owner}) if step.serves else step for step in new.timeline
    )
    change = version(0, new.model_copy(update={"timeline": steps}))
    assert faults(given, [route(A, fleet="bob-artic")], change) == rules


def test_a_load_goes_with_the_one_that_it_is_after():
    given = scenario(load("A", priority="if_room"), load("B", after="A"))
    before = [route(A), route(B, 300, "r2")]
    assert faults(given, before, version(0, removed=["r1", "r2"])) == []
    assert faults(given, before, version(0, removed=["r2"])) == ["dropped"]
    assert faults(given, before, version(0, removed=["r1"])) == ["after_unscheduled"]
    assert faults(given, before, version(0, removed=["r1"]), may_drop={KEY_A}) == []
    assert faults(given, before[1:], version(0, removed=["r2"])) == []


def test_a_loads_release_reaches_the_firm_load_that_follows_it():
    given = scenario(load("A"), load("B", after="A"), rules={"commit_minutes": 720})
    before, later = [route(A), route(B, 150, "r2")], route(B, 250, "r2")
    assert faults(given, before, version(0, later)) == ["firm_start"]
    assert faults(given, before, version(0, route(A, 200), later), disturbed={"r1"}) == []
