from tests.support.service import carrier, fleet, ok


def trail(client):
    return client.items("/v1/audit")[::-1]


def test_changes_to_the_setup_are_recorded_once_and_shown_only_to_those_they_concern(site, north):
    operator, before = site.operator, len(trail(site.operator))
    site.clock.advance(seconds=1.5)
    path = "/v1/carriers/north"
    key = ok(operator.post(f"{path}/keys", {"role": "carrier", "label": "TMS"}), 201)
    for _ in range(2):  # the second time changes nothing
        ok(operator.put("/v1/rules", {"break_after_work_minutes": None}))
        ok(operator.put("/v1/cooperation", {"groups": [["north", "east"]]}))
        ok(operator.delete(f"{path}/keys/{key['id']}"), 204)
        ok(operator.put(path, carrier("north") | {"name": "Northern"}))
        site.change_fleet("south", vehicles=3)
    for vehicles in (1, 2, 2):
        assert operator.put(f"{path}/fleets/rigid", fleet("rigid", "York", vehicles=vehicles)).is_success
    ok(operator.delete(f"{path}/fleets/rigid"), 204)
    details = {"email": "desk@example.com", "name": "Desk", "role": "dispatcher", "carrier": "north"}
    user = ok(operator.post("/v1/users", details), 201)
    ok(operator.put(f"/v1/users/{user['id']}", details | {"name": "Night desk"}))
    link = ok(operator.post(f"/v1/users/{user['id']}/link", None), 201)
    ok(operator.post("/v1/periods", {"from": "2027-02-01", "to": "2027-02-07"}), 201)

    actions = trail(operator)[before:]
    of_fleets = ["add_fleet", "change_fleet", "remove_fleet"]
    assert [(action["action"], action["carrier"]) for action in actions] == [
        *((name, None) for name in ("add_key", "set_rules", "set_cooperation", "revoke_key")),
        *(("change_carrier", name) for name in ("north", "south")),
        *((name, "north") for name in of_fleets),
        *((name, None) for name in ("add_user", "change_user", "new_link", "close_period")),
    ]
    assert actions[0]["detail"] == {"carrier": "north", "key": key["id"], "role": "carrier", "label": "TMS"}
    assert actions[1]["detail"]["rules"] == operator.read("/v1/rules")
    assert {(each["made_by"], each["made_at"]) for each in actions} == {("operator key", key["created_at"])}
    assert key["created_at"] == user["created_at"] == "2027-03-01T00:00:01Z"
    assert not any(secret in str(actions) for secret in (key["key"], user["link"], link["link"]))
    assert [action["action"] for action in trail(north)] == ["add_carrier", "change_carrier", *of_fleets]
