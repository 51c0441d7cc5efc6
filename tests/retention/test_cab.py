"""Old photographs and positions go, unless they may be wanted as evidence."""

import pytest

from backload.app.domain.cab import upkeep
from tests.support.cab import Phone, picture, send
from tests.support.crews import driver, give_crews
from tests.support.day import planned, route_of
from tests.support.pdf import pdf_text
from tests.support.service import at, ok, order


def delivered(site, owner="north", **signing):
    """North's driver takes a load, and photographs it twice at its drop. Returns its path."""
    give_crews(site, "x", [driver("a", lorry="x")])
    north = site.member("north")
    [name] = planned(site, site.member(owner), order("A"))
    send(north)
    phone, site.clock.now = Phone(site, north, "a"), at(11)
    proof = phone.tell("proof", "A1", signing={"signed_by": "Gate", "signature": picture(), **signing})
    for _ in range(2):
        phone.tell("photo", proof=proof, image=picture())
    return f"/v1/consignments/{name}", phone


def test_photographs_of_an_owners_own_delivery_go_and_the_proof_says_so(site, prune):
    path, _ = delivered(site)
    [before] = site.operator.items(f"{path}/proofs")
    site.clock.now = at(0, 31)
    prune(photograph_days=30)
    assert site.operator.items(f"{path}/proofs") == [before]
    site.clock.now = at(0, 32)
    prune(photograph_days=30)
    assert site.operator.items(f"{path}/proofs") == [before | {"photos": [], "photos_deleted": 2}]
    assert site.operator.get(f"{path}/images/{before['signature']}").status_code == 200
    ok(site.operator.get(f"{path}/images/{before['photos'][0]}"), 404)
    assert "Photographs no longer kept" in pdf_text(site.operator.get(f"{path}/proof.pdf").content)


@pytest.mark.parametrize("why", ["a partner's", "damaged", "refused"])
def test_photographs_that_may_be_evidence_stay(site, prune, why):
    signing = {"damage": "Crushed"} if why == "damaged" else {}
    path, phone = delivered(site, "south" if why == "a partner's" else "north", **signing)
    if why == "refused":
        phone.tell("short", "A1", pallets=1)
    site.clock.now = at(0, 400)
    prune(photograph_days=7)
    assert [len(proof["photos"]) for proof in site.operator.items(f"{path}/proofs")] == [2]


@pytest.mark.parametrize(("days", "kept_for"), [(None, 30), (2, 2), (90, 90)])
def test_positions_are_kept_as_the_operator_says_or_else_as_the_server_is_set(site, prune, days, kept_for):
    _, phone = delivered(site)
    phone.tell("position", at=at(9), fix={"lat": 53.9, "lon": -1.0, "accuracy": 10})
    prune(position_days=days)
    for page in (site.operator.get("/lorries/x"), site.stranger.get(phone.link)):
        assert f"kept for {kept_for} days" in page.text
    for hours, left in ((8, 1), (10, 0)):
        site.clock.now = at(hours, 1 + kept_for)
        with site.runtime.transaction() as tx:
            upkeep.keep_up(tx)
        assert len(site.operator.items("/v1/lorries/x/positions")) == left


def test_many_old_positions_go_a_batch_at_a_time(site, monkeypatch):
    monkeypatch.setattr(upkeep, "POSITIONS_AT_A_TIME", 2)
    _, phone = delivered(site)
    for hours in (9, 9.1, 9.2):
        phone.tell("position", at=at(hours), fix={"lat": 53.9, "lon": -1.0, "accuracy": 10})
    site.clock.now = at(0, 40)
    for left in (at(9.2), None):
        with site.runtime.transaction() as tx:
            upkeep.keep_up(tx)
        assert site.scalar("SELECT min(at) FROM positions") == left


@pytest.mark.parametrize("days", [None, 7])
def test_a_report_from_before_a_long_breakdown_gets_the_same_answer(site, prune, days):
    """Judging it takes the route as it was before the breakdown, which is over a week ago."""
    site.work_alone()
    give_crews(site, "x", [driver("a", lorry="x")])
    north = site.member("north")
    [name] = planned(site, north, order("A"))
    send(north)
    phone, path = Phone(site, north, "a"), f"/v1/routes/{route_of(site, name)['id']}/breakdown"
    collected = phone.body("done", "A0", at=at(7.6))
    site.clock.now = at(7.8)
    assert ok(north.post(path, {}))["loads"] == []
    for day in (3, 5, 7):
        ok(north.post(f"{path}/wait", {"until": at(7, day).isoformat()}))
        site.clock.now = at(7, day)
    site.clock.now = at(12, 8)
    prune(version_days=days)
    reply = phone.post(collected | {"sent_at": site.clock.now.isoformat()})
    assert "no longer in your work" in ok(reply, 409)["detail"]
