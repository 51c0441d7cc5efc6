"""Who shares with whom, on what money, and whether anyone would do better to leave."""

from datetime import timedelta

import pytest

from tests.support.crews import driver, give_crews, period, slot
from tests.support.day import planned, report, route_of, starts
from tests.support.service import at, carrier, ok, order, problem, stop
from tests.support.settlement import PATH, WEEK, close, columns, flat, settled, trade


def members(site, *rows, groups):
    for name, depot, changes in rows:
        ok(site.operator.post("/v1/carriers", carrier(name, depot, **changes)), 201)
    ok(site.operator.put("/v1/cooperation", {"groups": groups}))


@pytest.mark.parametrize("method", ["shapley", "equal_percentage", "stable"])
@pytest.mark.parametrize("groups", [[["a", "b"], ["c", "d"]], [["a", "b", "c", "d"]]])
def test_no_money_crosses_between_groups_that_shared_no_work(empty, method, groups):
    """a takes b's load with its own and saves £200. In the west, c takes d's and saves £900."""
    rows = (
        ("a", "Leeds", flat(100)),
        ("b", "Leeds", flat(200)),
        ("c", "Bath", flat(300)),
        ("d", "Bath", flat(900)),
    )
    members(empty, *rows, groups=groups)
    for name in "ab":
        empty.member(name).send(order(name, opens=3))
    for name in "cd":
        empty.member(name).send(order(name, "Bristol", "Swindon", opens=3))
    empty.plan()
    saving = settled(empty, method=method)["saving"]
    a, b, c, d = saving["carriers"]
    assert [group["carriers"] for group in saving["groups"]] == [["a", "b"], ["c", "d"]]
    assert (a["payment"], c["payment"]) == (-b["payment"], -d["payment"])
    assert (a["saving"] + b["saving"], c["saving"] + d["saving"]) == (200, 900)


def test_the_pool_does_not_pay_a_haulier_for_being_late(site):
    trade(site)
    before = settled(site)["saving"]["carriers"]
    site.clock.now = at(9.6)
    (own,) = site.operator.items("/v1/consignments", reference="OWN")
    report(site.operator, route_of(site, own["id"]), "delayed", minutes=420)
    late = settled(site)
    assert (late["total"]["late_cost"] > 0, late["saving"]["carriers"]) == (True, before)


def test_lateness_is_no_part_of_a_cost_alone_either(site):
    """Loading takes until 08:30, and the drop next door was due by 07:45: £40 late, whoever carries it."""
    site.change_fleet("north", **flat(100))
    site.change_fleet("south", "Leeds", **flat(300))
    late = order("LATE", pickup=stop("Leeds", 8, 8), deliveries=[stop("Leeds", 7, 7.75, pallets=1)])
    planned(site, site.member("south"), late)
    assert columns(settled(site)["saving"], "cost_alone", "route_cost")[:2] == [(0, 100), (300, 0)]


@pytest.mark.parametrize("delay", [0, 120])
@pytest.mark.parametrize("has_own_load", [False, True])
def test_a_failed_pickup_costs_its_owner_the_wasted_call_and_not_an_earlier_delay(site, delay, has_own_load):
    """At £60 an hour and nothing a km, 50 minutes at a gate beside the depot are £50."""
    site.change_fleet("north", cost={"per_km_empty": 0, "per_km_full": 0, "per_hour": 60})
    site.change_fleet("south", "Leeds", **flat(900))
    if has_own_load:
        own = order("OWN", pickup=stop("Leeds", 7, 7), deliveries=[stop("Leeds", 7, 14, pallets=26)])
        site.member("north").send(own)
    (load,) = planned(
        site, site.member("south"), order("FAILS", "Leeds", "York", pickup=stop("Leeds", 8, 12))
    )
    route = route_of(site, load)
    site.clock.now = at(7.25) if has_own_load else starts(site, load)[0] - timedelta(minutes=1)
    if delay:
        report(site.operator, route, "delayed", minutes=delay)
    site.clock.now = starts(site, load)[0] + timedelta(minutes=50)
    ok(site.operator.post(f"/v1/consignments/{load}/failed-pickup", {}))
    south = settled(site, method="stable")["saving"]["carriers"][1]
    assert (south["gained_cost"], south["payment"], south["benefit"]) == (50, -50, 0)


def test_a_member_is_told_no_version(site):
    trade(site)
    south = site.member("south")
    settled(site)
    planned(site, site.member("north"), order("MORE", day=3))
    outdated = south.read(PATH)
    site.clock.now = at(0, day=8)
    statements = close(site)
    for seen in (outdated, south.read(statements)):
        moved = {load["moved_in_version"] for load in seen["consignments"]}
        assert (seen["version"], seen["saving"]["version"], moved) == (0, 0, {0})
        assert not any(map(str.isdigit, seen["saving"]["detail"]))
    assert outdated["saving"]["status"] == "outdated"
    assert site.operator.read(statements)["version"] == site.operator.read("/v1/plan")["version"]


def test_a_routes_version_counts_only_its_own_changes_for_a_member(site):
    site.work_alone()
    north = site.member("north")
    for day in (2, 3, 4):
        planned(site, site.member("south"), order(f"RIVAL{day}", day=day))
    (load,) = planned(site, north, order("A"))
    route = route_of(site, load)
    (board,) = north.read("/board/data", day="2027-03-02")["routes"]
    shown = (north.read(f"/v1/routes/{route['id']}"), *north.items("/v1/routes"), board)
    assert ([each["version"] for each in shown], route["version"] >= 4) == ([1, 1, 1], True)
    planned(site, site.member("south"), order("RIVAL5", day=5))
    site.clock.now = starts(site, load)[0]
    assert report(north, route, "delayed", minutes=10)["version"] == 2


def three_neighbours(site, pallets):
    """Every route costs £120, and a lorry takes 26 pallets. The loads are too short of time for two trips."""
    members(site, *((name, "Leeds", flat(120)) for name in "abc"), groups=[["a", "b", "c"]])
    for name in "abc":
        drop = stop("Hull", 8, 12, pallets=pallets, max_late_minutes=0, service_minutes=5)
        pickup = stop("York", 8, 8.5, max_late_minutes=0, service_minutes=5)
        site.member(name).send(order(name, pickup=pickup, deliveries=[drop]))
    site.plan()


def test_a_stable_settlement_says_that_nobody_gains_by_leaving(empty):
    three_neighbours(empty, pallets=8)
    saving = settled(empty, method="stable")["saving"]
    (group,) = saving["groups"]
    assert columns(saving, "comparable_cost") == [(40,)] * 3
    assert (group["stable"], group["all_planned"], group["subgroups_planned"]) == (True, True, 6)


def test_an_empty_core_is_reported_with_who_would_gain_and_how_much(empty):
    """Two loads fill a lorry, so three need £240: £80 each. Any two pay £160, and would pay £120."""
    three_neighbours(empty, pallets=13)
    loads = {load["reference"]: load for load in empty.operator.items("/v1/consignments")}
    lone = next(
        name for name in "abc" if sum(x["route"] == loads[name]["route"] for x in loads.values()) == 1
    )
    haulier = next(other for other in "abc" if other != lone)
    for name in "abc":  # so that all three are linked, whichever lorries the planner chose
        ok(empty.operator.put(f"/v1/consignments/{loads[name]['id']}/pin", {"carrier": haulier}))
    empty.plan()
    saving = settled(empty, method="stable")["saving"]
    (group,) = saving["groups"]
    assert columns(saving, "comparable_cost") == [(80,)] * 3
    assert (group["stable"], group["most_gain"], group["whole_group_gain"]) == (False, 0.25, 0)
    assert group["like_for_like_gain"] == 0.25
    assert sorted((each["carriers"], each["pays"], each["gain"]) for each in group["tempted"]) == [
        (list(pair), 160, 40) for pair in ("ab", "ac", "bc")
    ]
    (own,) = empty.member("a").read(PATH, method="stable")["saving"]["groups"]
    assert (own["carriers"], own["tempted"], "up to 25.0% less" in own["detail"]) == (["a"], [], True)


def test_what_the_whole_group_lost_is_told_apart_from_a_reason_to_leave(empty):
    """Pins put three small loads on three £120 lorries. A pair could pay £60 each, and all three £40."""
    three_neighbours(empty, pallets=8)
    for load in empty.operator.items("/v1/consignments"):
        haulier = {"a": "b", "b": "c", "c": "a"}[load["reference"]]
        ok(empty.operator.put(f"/v1/consignments/{load['id']}/pin", {"carrier": haulier}))
    empty.plan()
    (group,) = settled(empty, method="stable")["saving"]["groups"]
    assert (group["most_gain"], group["whole_group_gain"], group["like_for_like_gain"]) == (0.5, 0.6667, 0)
    assert not group["stable"]
    assert all(words in group["detail"] for words in ("up to 50.0% less", "66.7% less too", "save nothing"))


@pytest.mark.slow
def test_among_many_members_the_report_says_what_it_has_not_proved(empty):
    """One lorry at £90 takes a pallet of each of nine members."""
    names = [f"c{number}" for number in range(9)]
    members(empty, *((name, "Leeds", flat(90)) for name in names), groups=[names])
    for name in names:
        drop = stop("Hull", 8, 18, pallets=1, service_minutes=0)
        empty.member(name).send(order(name, pickup=stop("York", 8, 9, service_minutes=0), deliveries=[drop]))
    empty.plan()
    saving = settled(empty, method="stable")["saving"]
    (group,) = saving["groups"]
    assert columns(saving, "comparable_cost") == [(10,)] * 9
    assert (group["stable"], group["all_planned"], "too many sets" in group["detail"]) == (True, False, True)


def test_the_benefit_values_gained_loads_at_the_operators_tariff(site):
    """South's heavy load added £100 to north's routes. The tariff asks £200 and £7 for each of 10 pallets."""
    trade(site)
    tariff = {"per_load": 200, "per_km": 0, "per_pallet": 7}
    ok(site.operator.put("/v1/settlement-terms", {"tariff": tariff}))
    assert ok(site.operator.put("/v1/settlement-terms", {"vat_percent": 5})) == {
        "vat_percent": 5,
        "tariff": tariff,
    }
    assert "vat_percent" in problem(site.operator.put("/v1/settlement-terms", {"vat_percent": 101}), 422)
    saving = settled(site, **WEEK)["saving"]
    assert columns(saving, "saving", "gained_value", "gained_benefit", "benefit") == [
        (150, 0, 0, 150),
        (150, 270, 170, 320),
        (0, 0, 0, 0),
    ]
    assert saving["total"]["benefit"] == 470


def test_a_gained_load_is_valued_at_its_outside_price(site):
    """South would pay £250 outside rather than £300 on its own lorry. North carries the load for £100."""
    site.change_fleet("north", **flat(100))
    site.change_fleet("south", "Leeds", **flat(300))
    planned(site, site.member("south"), order("PRICED", outside_price=250))
    south = settled(site)["saving"]["carriers"][1]
    assert [south[name] for name in ("cost_alone", "payment", "gained_value", "benefit")] == [
        0,
        -100,
        250,
        150,
    ]


def test_a_plan_alone_has_only_the_hours_that_its_drivers_had_left(site):
    """South's one driver worked until late on Tuesday, so could not have taken Wednesday's early load."""
    site.change_fleet("north", **flat(300))
    give_crews(site, ["s1"], [driver("d1", "south")], "south", depot="Leeds", **flat(100))
    south = site.member("south")
    planned(site, south, slot("EVENING", opens=17, shareable=False))
    planned(site, south, slot("EARLY", day=2, opens=3))
    wednesday = settled(site, **{"from": "2027-03-03", "to": "2027-03-03"})["saving"]
    assert columns(wednesday, "comparable", "gained", "payment")[1] == (0, 1, -300)


def test_a_plan_alone_does_without_a_driver_who_fell_ill_during_the_week(site):
    site.change_fleet("north", **flat(300))
    give_crews(site, ["s1"], [driver("d1", "south")], "south", depot="Leeds", **flat(100))
    planned(site, site.member("south"), slot("TUESDAY"), slot("FRIDAY", day=4))
    site.clock.now = at(12, day=2)
    ok(site.operator.post("/v1/drivers/d1/absences", period(0, 24, day=4)), 201)
    site.plan()
    assert columns(settled(site)["saving"], "comparable", "gained", "payment")[1] == (1, 1, -300)


def test_a_load_is_settled_in_a_period_that_lacks_the_one_that_it_follows(site):
    site.change_fleet("north", **flat(100))
    site.change_fleet("south", "Leeds", **flat(300))
    planned(site, site.member("south"), order("OUT"), order("BACK", "Hull", "York", day=2, after="OUT"))
    assert settled(site)["saving"]["total"]["saving"] == 400
    assert settled(site, **{"from": "2027-03-03"})["saving"]["total"]["saving"] == 200
