import pytest

from tests.support.service import carrier, fleet, ok, problem


def test_carriers_and_fleets_can_be_read_and_changed(site):
    operator, path = site.operator, "/v1/carriers/north/fleets/north-rigid"
    assert [item["id"] for item in operator.items("/v1/carriers")] == ["north", "south", "east"]
    ok(operator.put(path, fleet("north-rigid", "York")), 201)
    ok(operator.put(path, fleet("north-rigid", "York", vehicles=2)), 200)
    assert site.member("north").read(path)["vehicles"] == 2
    ok(operator.delete(path), 204)
    problem(operator.get(path), 404)
    problem(operator.delete(path), 404)
    ok(operator.put("/v1/carriers/north", carrier("north") | {"name": "Northern"}))
    assert operator.items("/v1/carriers")[0]["name"] == "Northern"


def test_ids_are_unique_and_cannot_change(site):
    operator = site.operator
    assert "id" in problem(operator.post("/v1/carriers", carrier("north")), 409)
    assert "id" in problem(operator.put("/v1/carriers/north", carrier("south")), 422)
    assert "id" in problem(operator.post("/v1/carriers", carrier("a/b", "Bath")), 422)
    west = {"id": "west", "name": "West", "fleets": [fleet("west-1", "Bath"), fleet("north-artic", "Bath")]}
    assert "fleets[1].id" in problem(operator.post("/v1/carriers", west), 409)
    problem(operator.get("/v1/carriers/west"), 404)
    ok(operator.post("/v1/carriers", carrier("west", "Bath")), 201)


@pytest.mark.parametrize(
    ("pattern", "field", "words"),
    [
        ([{"days": ["mon"], "start": "06:00Z", "end": "18:00"}], "weekly_shifts[0].start", "no offset"),
        ([{"days": ["mon"], "start": "24:00", "end": "08:00"}], "weekly_shifts[0].start", "next day"),
        ([{"days": ["monday"], "start": "06:00", "end": "18:00"}], "weekly_shifts[0].days[0]", "'mon'"),
        ([{"days": ["mon", "mon"], "start": "06:00", "end": "18:00"}], "weekly_shifts", "overlap"),
        (
            [
                {"days": ["sun"], "start": "22:00", "end": "07:00"},
                {"days": ["mon"], "start": "06:00", "end": "18:00"},
            ],
            "weekly_shifts",
            "a shift on mon begins before",
        ),
    ],
)
def test_a_bad_weekly_pattern(empty, pattern, field, words):
    errors = problem(empty.operator.post("/v1/carriers", carrier("north", weekly_shifts=pattern)), 422)
    assert words in errors[f"fleets[0].{field}"]


def test_a_shift_at_24_minutes_past_is_stored_as_written(site):
    site.change_fleet("north", weekly_shifts=[{"days": ["mon"], "start": "06:24", "end": "18:24:00"}])
    [shift] = site.operator.read("/v1/carriers/north/fleets/north-artic")["weekly_shifts"]
    assert (shift["start"], shift["end"]) == ("06:24:00", "18:24:00")


def test_a_doubtful_depot_is_named_as_the_request_has_it(site):
    swapped = fleet("rigid", "York") | {"depot": {"lat": -1.55, "lon": 53.8}}
    assert list(problem(site.operator.put("/v1/carriers/north/fleets/rigid", swapped), 422)) == ["depot"]
    whole = carrier("north") | {"fleets": [fleet("north-artic", "Leeds"), swapped]}
    assert list(problem(site.operator.put("/v1/carriers/north", whole), 422)) == ["fleets[1].depot"]


def test_cooperation_is_one_group_until_it_is_set(site):
    operator = site.operator
    assert operator.read("/v1/cooperation") == {"groups": [["north", "south", "east"]], "outsourcing": {}}
    bad = {"groups": [["north", "west"]], "outsourcing": {"north": ["nobody"]}}
    assert set(problem(operator.put("/v1/cooperation", bad), 422)) == {"groups[0]", "outsourcing.north"}
    ok(operator.put("/v1/cooperation", {"outsourcing": {"north": ["east"]}}))
    assert operator.read("/v1/cooperation") == {"groups": [], "outsourcing": {"north": ["east"]}}


def test_rules_left_out_take_their_defaults(site):
    ok(site.operator.put("/v1/rules", {"notice_minutes": 60, "break_after_work_minutes": None}))
    rules = site.member("north", "carrier").read("/v1/rules")
    assert (rules["notice_minutes"], rules["break_after_work_minutes"], rules["rest_minutes"]) == (
        60,
        None,
        660,
    )
    assert "notice_minutes" in problem(site.operator.put("/v1/rules", {"notice_minutes": -1}), 422)


def test_a_put_of_the_rules_keeps_the_newer_ones_that_it_leaves_out(site):
    ok(site.operator.put("/v1/rules", {"commit_minutes": 600, "if_room_price": 7, "site_minutes": 5}))
    rules = ok(site.operator.put("/v1/rules", {"notice_minutes": 45}))
    assert (rules["commit_minutes"], rules["if_room_price"], rules["site_minutes"]) == (600, 7, 0)
    assert ok(site.operator.put("/v1/rules", {"commit_minutes": None}))["commit_minutes"] is None
