"""The service under the rule `hold_back_minutes`."""

from datetime import timedelta

import pytest

from tests.support.service import at, ok, order

DUE = at(12 - 6, day=3)


@pytest.fixture(params=[400, 1], ids=["whole", "in parts"])
def held(request, site):
    """The id of a long job on Thursday, for a carrier with two lorries and short work."""
    site.configure(part_size=request.param)
    site.work_alone()
    site.change_fleet("north", vehicles=2)
    ok(site.operator.put("/v1/rules", {"hold_back_minutes": 360}))
    for name, day in (("TUE", 1), ("WED", 2), ("THU", 3)):
        site.operator.send(order(name, "Leeds", "York", day=day, carrier="north"))
    site.plan()
    name = site.operator.send(order("FAR", "Leeds", "Norwich", day=3, opens=12, carrier="north"))
    site.plan()
    return name


def status(site, name):
    site.plan()
    return site.operator.consignment(name)["status"]


def test_a_held_load_is_planned_when_its_time_is_up_though_nothing_else_happens(site, held):
    assert "held back" in site.operator.consignment(held)["detail"]
    assert site.operator.read("/v1/planner")["waiting"] == 0
    site.clock.now = DUE - timedelta(minutes=1)
    assert status(site, held) == "unscheduled"
    site.clock.now = DUE
    assert status(site, held) == "scheduled"
    assert site.operator.faults() == []


def test_it_is_planned_by_the_new_time_after_the_rule_changes(site, held):
    ok(site.operator.put("/v1/rules", {"hold_back_minutes": 1440}))
    assert status(site, held) == "unscheduled"
    site.clock.now = at(12, day=2)
    assert status(site, held) == "scheduled"


def test_a_load_that_has_had_a_place_is_not_held_back_when_it_is_amended(site, held):
    for minutes in (None, 360):
        ok(site.operator.put("/v1/rules", {"hold_back_minutes": minutes}))
        assert status(site, held) == "scheduled"
    later = order("FAR", "Leeds", "Norwich", day=4, opens=12, carrier="north")
    assert ok(site.operator.put(f"/v1/consignments/{held}", later))["status"] == "received"
    assert status(site, held) == "scheduled"


def test_a_program_that_does_not_know_the_rule_leaves_it_as_it_is(site):
    ok(site.operator.put("/v1/rules", {"hold_back_minutes": 360}))
    assert ok(site.operator.put("/v1/rules", {"notice_minutes": 60}))["hold_back_minutes"] == 360
