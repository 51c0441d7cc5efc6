"""Each limit on a driver's hours, a minute either side. Only times matter here, so routes go nowhere."""

from datetime import datetime

import pytest

from backload.solver.check import RouteChecker, crew_faults
from tests.check.cases import ROAD, START, crewed, driven, route, rules_of, scenario, span

HOUR, DAY, WEEK = 60, 24 * 60, 7 * 24 * 60
NINE_HOURS = "drive 270, break 45, drive 270"
TEN_HOURS = f"{NINE_HOURS}, break 45, drive 60"


def minute(stamp):
    return (datetime.fromisoformat(stamp) - START).total_seconds() / 60


SPRING, AUTUMN = minute("2027-03-28T01:00Z"), minute("2027-10-31T01:00Z")  # when the clocks change


def faults(*routes, **terms):
    given = crewed(fleet={"nights_out": 5}, **terms)
    return crew_faults(RouteChecker(given, ROAD), routes)


def broken(*routes, **terms):
    return rules_of(faults(*routes, **terms))


def past(*spells):
    return [{"type": kind} | span(start, start + minutes) for kind, start, minutes in spells]


def days(steps, first, count, every=DAY):
    return [driven(steps, first + n * every, f"d{first}-{n}") for n in range(count)]


# The steps, with the most or least that {} may be, the way that breaks the limit, and the driver's record.
IN_ONE_ROUTE = [
    ("driving_without_break", "drive {}", 270, +1, {}),
    ("driving_without_break", "drive 200, wait 60, drive {}", 70, +1, {}),
    ("driving_without_break", "drive 200, break {}, drive 100", 45, -1, {}),
    ("driving_without_break", "drive 100, break 15, drive 100, break {}, drive 100", 30, -1, {}),
    ("driving_without_break", "drive 100, break 30, drive 100, break {}, drive 100", 30, -1, {}),
    (
        "driving_without_break",
        "drive 9, break 15, drive 9, break 30, drive 200, break {}, drive 99",
        45,
        -1,
        {},
    ),
    ("break_length", "drive 100, break {}, drive 100", 15, -1, {}),
    ("work_without_break", "drive 10, break 30, drive 200, A0 {}", 160, +1, {}),
    ("work_without_break", "drive 10, break 30, drive 200, wait {} unforeseen", 160, +1, {}),
    ("daily_breaks", "A0 300, break 15, drive {}", 60, +1, {}),
    ("daily_breaks", "A0 300, break {}, drive 240", 30, -1, {}),
    ("daily_breaks", "A0 300, break 30, drive {}", 240, +1, {}),
    ("daily_breaks", "A0 300, break {}, drive 241", 45, -1, {}),
    ("daily_breaks", "break 30, A0 300, break 15, drive {}, break 30", 60, +1, {}),
    ("daily_driving", "drive 270, break 45, drive 200, break 45, drive {}", 70, +1, {}),
    ("daily_driving", f"{NINE_HOURS}, break 45, drive {{}}", 60, +1, {"extended_days": 1}),
    ("daily_duty", "drive 10, wait {}, drive 10", 760, +1, {}),
    ("daily_duty", "drive 10, wait {}, drive 10", 880, +1, {"reduced_rests": 1}),
    ("rest_length", "drive 10, rest {}, drive 10", 660, -1, {}),
    ("rest_length", "drive 10, rest {}, drive 10", 540, -1, {"reduced_rests": 1}),
]


@pytest.mark.parametrize("leaves", [6 * HOUR, SPRING - 90, AUTUMN - 90], ids=["plain", "spring", "autumn"])
@pytest.mark.parametrize(("rule", "steps", "limit", "beyond", "driver"), IN_ONE_ROUTE)
def test_a_limit_within_one_route(rule, steps, limit, beyond, driver, leaves):
    terms = {"driver": driver, "carrier": {"night_work_agreement": True}}
    assert broken(driven(steps.format(limit), leaves), **terms) == []
    assert broken(driven(steps.format(limit + beyond), leaves), **terms) == [rule]


def test_a_fault_says_whose_it_is_where_and_by_how_much():
    (fault,) = faults(driven("drive 200, A0 10, drive 80, wait 5", 6 * HOUR))
    assert (fault.route, fault.driver, fault.position, fault.excess) == ("r1", "dee", 2, 600)
    assert fault.message == (
        "From 1 Mar 06:00 UTC Dee drives for 4 h 40 min without a break; the limit is 4 h 30 min."
    )


@pytest.mark.parametrize("home", [12 * HOUR, SPRING - 5 * HOUR, AUTUMN - 5 * HOUR])
@pytest.mark.parametrize(("reduced", "rest"), [(0, 660), (1, 540)])
def test_a_drivers_routes_are_a_daily_rest_apart(home, reduced, rest):
    first, terms = driven("drive 60", home - 60), {"driver": {"reduced_rests": reduced}}
    assert broken(first, driven("drive 60", home + rest, "r2"), **terms) == []
    (fault,) = faults(first, driven("drive 60", home + rest - 1, "r2"), **terms)
    assert (fault.rule, fault.route, fault.excess) == ("daily_rest", "r2", 60)
    assert broken(first, driven("drive 60", home, "r2", "eve"), **terms) == []


def test_a_driver_is_in_one_place_at_a_time():
    assert broken(driven("drive 60"), driven("drive 60", 159, "r2", lorry="L2")) == ["driver_clash"]
    assert broken(driven("drive 60"), driver={"past": past(("work", 159, 60))}) == ["driver_clash"]
    away = driven("drive 60, rest 1440, drive 60")
    assert broken(away, driven("drive 60", 820, "r2", lorry="L2")) == ["driver_clash"]


def test_other_work_that_joins_one_route_still_clashes_with_another():
    routes = driven("drive 60"), driven("drive 60", 900, "r2")
    assert "driver_clash" in broken(*routes, driver={"past": past(("work", 150, 300))})


def test_other_work_joins_a_duty_that_is_under_nine_hours_away():
    def after(gap):
        return broken(driven("drive 200", 1000), driver={"past": past(("drive", 900 - gap, 100))})

    assert after(44) == ["driving_without_break"]
    assert after(45) == after(480) == after(660) == []
    assert after(539) == ["daily_duty"]
    assert after(540) == after(659) == ["daily_rest"]


def test_a_duty_wholly_in_the_past_is_never_at_fault():
    assert broken(driven("drive 60", 2 * DAY), driver={"past": past(("drive", 0, 900))}) == []


def test_extended_days_are_counted_by_the_week():
    record = {"extended_days": 2}
    assert broken(*days(TEN_HOURS, 6 * HOUR, 2), driver=record) == []
    assert broken(*days(TEN_HOURS, 6 * HOUR, 3), driver=record) == ["extended_days"]
    assert broken(*days(TEN_HOURS, 5 * DAY + 6 * HOUR, 4), driver=record) == []


def test_reduced_rests_are_counted_between_weekly_rests():
    record, long_day = {"reduced_rests": 2}, "drive 10, wait 800, drive 10"
    assert broken(*days("drive 60", 0, 3, every=60 + 659), driver=record) == []
    assert broken(*days("drive 60", 0, 4, every=60 + 659), driver=record) == ["reduced_rests"]
    assert broken(*days(long_day, 0, 2, every=820 + 540), driver=record) == []  # both at once count as one
    before = days(long_day, 0, 2, every=2 * DAY - 700)
    home = 2 * DAY - 700 + 820
    assert broken(*before, driven(long_day, home + DAY), driver=record) == []
    assert broken(*before, driven(long_day, home + DAY - 1), driver=record) == ["reduced_rests"]


@pytest.mark.parametrize(
    ("four", "midnight"),
    [
        ("2027-03-02T04:00Z", "2027-03-03T00:00Z"),
        ("2027-03-28T03:00Z", "2027-03-28T23:00Z"),
        ("2027-10-31T04:00Z", "2027-11-01T00:00Z"),
    ],
)
def test_night_work_is_in_local_time(four, midnight):
    over, ten = "A0 300, break 45, A1 301", "A0 300, break 45, A1 300"
    for by_day, at_night in ((minute(four), -1), (minute(midnight) - 646, +1)):
        assert broken(driven(over, by_day)) == []
        assert broken(driven(over, by_day + at_night)) == ["night_work"]
        assert broken(driven(ten, by_day + 2 * at_night)) == []
        assert broken(driven(over, by_day + at_night), carrier={"night_work_agreement": True}) == []
        assert broken(driven(over, by_day + at_night), rules={"break_after_work_minutes": None}) == []


MONDAYS = ["2027-03-08T00:00Z", "2027-03-28T23:00Z", "2027-11-01T00:00Z"]


@pytest.mark.parametrize("monday", MONDAYS)
@pytest.mark.parametrize(
    ("rule", "kind", "hours", "week_before"),
    [
        ("weekly_driving", "drive", 55, 0),
        ("weekly_work", "work", 59, 0),
        ("fortnightly_driving", "drive", 39, 50),
    ],
)
def test_weekly_totals_end_at_midnight_on_sunday(rule, kind, hours, week_before, monday):
    turn = minute(monday)
    spells = [(kind, turn - WEEK + 2 * HOUR, hours * HOUR)]
    spells += [("drive", turn - 2 * WEEK + 2 * HOUR, week_before * HOUR)] if week_before else []
    record = {"past": past(*spells)}
    assert broken(driven("drive 200", turn - 60), driver=record) == []
    (fault,) = faults(driven("drive 200", turn - 61), driver=record)
    assert (fault.rule, fault.excess) == (rule, 60)
    assert (
        broken(driven("drive 200", turn - 61), driver=record, rules={"break_after_work_minutes": None}) == []
    )


@pytest.mark.parametrize("first", [0, SPRING - 3 * DAY, AUTUMN - 3 * DAY])
def test_a_weekly_rest_begins_within_144_hours_of_the_last(first):
    week = days("drive 60", first, 6)
    assert broken(*week, driven("drive 60", first + 143 * HOUR)) == []
    (fault,) = faults(*week, driven("drive 60", first + 143 * HOUR + 1))
    assert (fault.rule, fault.route, fault.excess) == ("weekly_rest", "r1", 60)


@pytest.mark.parametrize(("first_rest", "needed"), [(45, 24), (24, 66), (40, 50)])
def test_a_short_weekly_rest_is_repaid_in_the_next(first_rest, needed):
    length = 5 * DAY + 60
    second = length + first_rest * HOUR
    weeks, home = [*days("drive 60", 0, 6), *days("drive 60", second, 6)], second + length
    assert broken(*weeks, driven("drive 60", home + needed * HOUR)) == []
    assert broken(*weeks, driven("drive 60", home + needed * HOUR - 1)) == ["weekly_rest"]


def test_a_day_off_need_not_count_as_a_short_weekly_rest():
    midweek_day_off = [driven("drive 60", 0), *days("drive 60", 2 * DAY, 4)]
    assert broken(*midweek_day_off, *days("drive 60", 5 * DAY + 60 + 45 * HOUR, 6)) == []


def test_routes_with_no_driver_are_judged_one_by_one_under_the_whole_law():
    checker = RouteChecker(scenario(fleet={"nights_out": 5}), ROAD)
    assert crew_faults(checker, [route(NINE_HOURS), route(NINE_HOURS, name="r2")]) == []
    assert rules_of(crew_faults(checker, [route("A0 300, break 45, A1 301", 0)])) == ["night_work"]
    six_days = ", rest 795, ".join(["A0 300, break 45, A1 300"] * 6)
    assert crew_faults(checker, [route(six_days, 6 * HOUR)]) == []
    assert rules_of(crew_faults(checker, [route(f"{six_days}, drive 1", 6 * HOUR)])) == ["weekly_work"]
