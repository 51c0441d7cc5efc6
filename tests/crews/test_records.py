"""Keeping drivers and lorries."""

from datetime import date
from zoneinfo import ZoneInfo

import pytest

from backload.app.domain.members.availability import Diary, dated_driver
from backload.app.domain.members.schemas import DriverDetails
from tests.support.cab import Phone, send
from tests.support.crews import crew_of, crewed, driver, give_crews, period, slot
from tests.support.day import planned, route_of
from tests.support.service import at, carrier, fleet, ok, problem

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def test_a_put_that_does_not_mention_drivers_or_lorries_leaves_them(site, north):
    terms = {"bank_holidays": "wales", "night_work_agreement": True}
    ok(north.put("/v1/carriers/north/working-terms", terms))
    before = north.read("/v1/carriers/north")
    assert ok(site.operator.put("/v1/carriers/north", carrier("north", vehicles=6))) == before
    path = "/v1/carriers/north/fleets/north-artic"
    assert ok(site.operator.put(path, fleet("north-artic", "Leeds"))) == before["fleets"][0]
    bare = ok(site.operator.put("/v1/carriers/north", carrier("north", lorries=[]) | {"drivers": []}))
    assert (bare["drivers"], north.items("/v1/lorries"), bare["bank_holidays"]) == ([], [], "wales")


@pytest.mark.parametrize(
    ("lorries", "drivers", "status", "field"),
    [
        ("x", [], 409, "lorries"),
        ("z", [driver("a", "south")], 409, "drivers"),
        ("zz", [], 422, "fleets[0].lorries"),
        ("z", [driver("c")], 422, "drivers[0].fleets"),
        ("z", [driver("c", "south", lorry="x")], 422, "drivers[0].lorry"),
        ("z", [driver("c", "south")] * 2, 422, "drivers"),
        (
            "z",
            [driver("c", "south", past=[period(1, 3, type="work"), period(2, 4, type="drive")])],
            422,
            "past",
        ),
    ],
)
def test_crews_that_make_no_sense_are_refused(site, north, lorries, drivers, status, field):
    assert field in problem(
        site.operator.put("/v1/carriers/south", crewed("south", lorries, drivers)), status
    )


def test_a_dispatcher_adds_renames_and_removes_its_own(site, north):
    lorry = ok(north.post("/v1/carriers/north/fleets/north-artic/lorries", {"registration": "YK26 ABC"}), 201)
    problem(north.put("/v1/lorries/x", {"registration": "yk26abc"}), 409)
    body = {"name": "Relief", "fleets": ["north-artic"], "lorry": lorry["id"]}
    relief = ok(north.post("/v1/carriers/north/drivers", body), 201)
    for path in ("/v1/drivers/a", "/v1/drivers/b"):
        ok(north.delete(path), 204)
    [name] = planned(site, north, slot("A"))
    before = route_of(site, name)
    ok(north.put(f"/v1/drivers/{relief['id']}", body | {"name": "Regular"}))
    site.plan()
    assert route_of(site, name) == before | {"driver": "Regular", "registration": "YK26 ABC"}
    for each in north.items("/v1/lorries"):
        ok(north.delete(f"/v1/lorries/{each['id']}"), 204)
    site.plan()
    assert north.consignment(name)["reason"] == "no_vehicle_free"


def test_a_counted_fleet_converts_in_one_step_with_a_route_on_the_road(site):
    north, shifts = site.member("north"), [("06:00", "18:00"), ("18:00", "06:00")]
    site.work_alone()
    pattern = [{"days": WEEKDAYS, "start": start, "end": end} for start, end in shifts]
    site.change_fleet("north", vehicles=2, weekly_shifts=pattern)
    out, tomorrow = planned(site, north, slot("A"), slot("B", day=2))
    site.clock.now = at(7.5)
    made = ok(north.post("/v1/carriers/north/fleets/north-artic/crews", {}), 201)
    assert [lorry["registration"] for lorry in made["fleets"][0]["lorries"]] == ["Lorry 1", "Lorry 2"]
    assert [each["weekly_shifts"][0]["start"][:2] for each in made["drivers"]] == ["06", "06", "18", "18"]
    second, third = planned(site, north, slot("C", opens=8.5), slot("D", opens=8.5))
    assert sorted(north.consignment(name)["status"] for name in (second, third)) == [
        "scheduled",
        "unscheduled",
    ]
    assert (route_of(site, out)["driver"], all(crew_of(site, tomorrow))) == ("Driver 1", True)
    assert site.operator.read("/v1/planner")["failures"] == []
    problem(north.put("/v1/carriers/north/fleets/north-artic/vehicles", {"vehicles": 3}), 409)


def test_a_fleet_can_be_named_as_it_is_made(site):
    path = "/v1/carriers/north/fleets/artics?named=true"
    assert "vehicles" in problem(site.operator.put(path, fleet("artics", "Leeds")), 422)
    assert len(ok(site.operator.put(path, fleet("artics", "Leeds", vehicles=6)), 201)["lorries"]) == 6
    assert len({each["lorry"] for each in site.operator.items("/v1/drivers")}) == 6


@pytest.mark.parametrize(
    ("nation", "shift", "expected"),
    [
        ("england", {"days": ["sun", "mon"], "start": "18:00", "end": "06:00"}, ["28 17 to 29 05"]),
        (
            "scotland",
            {"days": ["sun", "mon"], "start": "18:00", "end": "06:00"},
            ["28 17 to 29 05", "29 17 to 30 05"],
        ),
        (
            "england",
            {"days": ["mon"], "start": "05:00", "end": "18:00", "end_day": "fri"},
            ["29 23 to 02 17"],
        ),
    ],
)
def test_easter_monday_is_off_where_it_is_a_bank_holiday(nation, shift, expected):
    details = DriverDetails(**driver("a", weekly_shifts=[shift]))
    dated = dated_driver(details, nation, {date(2027, 3, 29)}, ZoneInfo("Europe/London"), Diary())
    assert [f"{each.start:%d %H} to {each.end:%d %H}" for each in dated.available] == expected


def test_an_export_has_the_crews_that_have_left_and_the_absences_of_its_time(site, north):
    first, _ = planned(site, north, slot("A"), slot("B"))
    version = site.operator.read("/v1/plan")["version"]
    exported, (driver_id, lorry_id) = (
        site.operator.read("/v1/scenario", version=version),
        crew_of(site, first),
    )
    site.clock.now = at(20)
    ok(north.post(f"/v1/drivers/{driver_id}/absences", period(0, 24, day=2)), 201)
    for path in (f"/v1/drivers/{driver_id}", f"/v1/lorries/{lorry_id}"):
        ok(north.delete(path), 204)
    planned(site, north, slot("C", day=2))
    assert site.operator.faults() == []
    assert site.operator.read("/v1/scenario", version=version) == exported


def all_that_is_stored(site):
    tables = site.scalar("SELECT array_agg(tablename::text) FROM pg_tables WHERE schemaname = 'public'")
    return " ".join(site.scalar(f"SELECT string_agg(t::text, ' ') FROM {table} t") or "" for table in tables)


def test_a_leavers_name_goes_from_the_proofs_and_incidents_of_a_partners_load(site):
    give_crews(site, "x", [driver("quill-e", name="Quill Example")])
    north, south = site.member("north"), site.member("south")
    [name] = planned(site, south, slot("A"))
    phone = Phone(site, north, "quill-e")
    send(north)
    site.clock.now = at(8.75)
    phone.tell("proof", "A0", signing={"signed_by": "Quill Example", "damage": "Quill Example saw a dent"})
    site.clock.now = at(11)
    refusal = {"drop": 1, "type": "short", "pallets": 2, "note": "Quill Example counted twice"}
    ok(north.post(f"/v1/consignments/{name}/refusal", refusal))
    site.clock.now = at(0, day=4)
    ok(north.delete("/v1/drivers/quill-e"), 204)
    ok(north.post("/v1/drivers/quill-e/anonymise", {}))
    assert "quill" not in all_that_is_stored(site).lower()
    assert south.consignment(name)["incidents"][0]["note"] == "Former driver counted twice"


def test_a_driver_who_has_left_can_be_made_anonymous_everywhere(site, north):
    ok(north.delete("/v1/drivers/a"), 204)
    ok(north.post("/v1/drivers/a/anonymise", {}))
    body = {"name": 'Quill "Q" Example', "fleets": ["north-artic"]}
    drivers = [body | {"id": "quill-e"}, driver("b", name='Quill "Q" Example Junior', available=[])]
    ok(site.operator.put("/v1/carriers/north", crewed("north", "xy", drivers)))
    first, second = planned(site, north, slot("A"), slot("B", day=2))
    ok(north.put(f"/v1/routes/{route_of(site, second)['id']}/lock", None))
    ok(north.post("/v1/drivers/quill-e/absences", period(0, 24, 2, kind="sickness", note="Gout")), 201)
    ok(north.put("/v1/drivers/quill-e", body | {"name": "Quill Renamed"}))
    problem(north.post("/v1/drivers/quill-e/anonymise", {}), 409)
    ok(north.delete("/v1/drivers/quill-e"), 204)
    problem(north.post("/v1/drivers/quill-e/anonymise", {}), 409)
    site.clock.now = at(0, day=4)
    site.operator.export(version=1)  # so that the old setup is cached
    assert [each["name"] for each in north.items("/v1/former-drivers")] == ["Quill Renamed"]

    alias = ok(north.post("/v1/drivers/quill-e/anonymise", {}))["id"]
    stored = all_that_is_stored(site) + site.operator.get("/v1/scenario", version=1).text
    assert stored.lower().count("quill") == stored.count("Example Junior") > 0
    assert ("Gout" in stored, "sickness" in stored, north.items("/v1/former-drivers")) == (False, False, [])
    assert (route_of(site, first)["driver"], route_of(site, first)["driver_id"]) == ("Former driver", alias)
    assert site.operator.faults(version=1) == []
