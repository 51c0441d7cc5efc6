"""Nothing that a driver reported is lost, though the plan can no longer take it."""

import pytest

from tests.support.cab import Phone, picture, send
from tests.support.crews import driver, give_crews
from tests.support.day import planned, route_of
from tests.support.pdf import pdf_text
from tests.support.service import at, ok, order, problem, stop


@pytest.fixture(autouse=True)
def sent(north, phone):
    send(north)


def told(desk):
    return [each["message"] for each in desk.items("/v1/alerts") if each["kind"] == "driver_report"][::-1]


def arrive(site, phone, body, status):
    """Twice, as after a reply that was lost."""
    for _ in range(2):
        ok(phone.post(body | {"sent_at": site.clock.now.isoformat()}), status)


def test_a_delivery_of_a_drop_that_was_rebooked_is_told_and_its_proof_kept(site, north, south, phone):
    drops = [stop("Leeds", 12, 18, pallets=3), stop("Sheffield", 12, 20, pallets=5)]
    [load] = planned(site, south, order("B", "Hull", opens=12, deliveries=drops))
    send(north)
    signing = {"signed_by": "Goods In", "pallets": 3, "signature": picture()}
    done, proof = phone.body("done", "B1", at(14)), phone.body("proof", "B1", at(14), signing=signing)
    site.clock.now = at(12.7)
    window = {"earliest": at(9, 2).isoformat(), "latest": at(10, 2).isoformat()}
    ok(south.post(f"/v1/consignments/{load}/rebooking", {"outcome": "deliver_later"} | window))
    site.clock.now = at(15)
    arrive(site, phone, done, 409)
    arrive(site, phone, proof, 204)
    arrive(site, phone, phone.body("photo", proof=proof["id"], image=picture()), 204)
    site.plan()

    delivery = "reported the delivery of B at Leeds, on Tue 2 Mar 14:00. It could not be recorded."
    signed = (
        "reported a proof of B at Leeds, on Tue 2 Mar 14:00. Signed by: Goods In. Pallets counted: 3. "
        "It is kept with the order, but the plan has changed."
    )
    reason = "The driver was told: This stop is no longer in your work."
    assert told(north) == told(site.operator) == [f"Driver A {delivery} {reason}", f"Driver A {signed}"]
    assert told(south) == [f"A driver of North Haulage {words}" for words in (delivery, signed)]
    [kept] = south.items(f"/v1/consignments/{load}/proofs")
    assert (kept["place"], kept["is_former_stop"], len(kept["photos"])) == ("Leeds", True, 1)
    text = pdf_text(south.get(f"/v1/consignments/{load}/proof.pdf").content)
    assert ("Goods In" in text, "Pallets booked" in text) == (True, False)
    assert (phone.calls()["B1"]["location"]["name"], phone.calls()["B1"]["has_proof"]) == ("Sheffield", False)


@pytest.mark.parametrize("change", ["cancel", "amend", "another driver"])
def test_an_early_collection_of_a_load_that_was_taken_off_is_told(site, north, south, load, phone, change):
    done = phone.body("done", "A0", at(5))
    proof = phone.body("proof", "A0", at(5), signing={"signed_by": "Gate"})
    site.clock.now = at(5.1)
    if change == "cancel":
        ok(south.delete(f"/v1/consignments/{load}"))
    elif change == "amend":
        ok(south.put(f"/v1/consignments/{load}", order("A", "Sheffield", opens=10)))
    else:
        give_crews(site, "x", [driver("a", fleets=[]), driver("b", lorry="x")])
    site.plan()
    arrive(site, phone, done, 409)
    arrive(site, phone, proof, 204)
    assert ["the collection of A at York, on Tue 2 Mar 05:00" in told(d)[0] for d in (north, south)] == [
        True
    ] * 2
    assert [each["signed_by"] for each in south.items(f"/v1/consignments/{load}/proofs")] == ["Gate"]


def test_the_office_gets_the_drivers_own_account_of_a_refusal(site, north, south, load, phone):
    site.clock.now = at(10)
    ok(north.post(f"/v1/consignments/{load}/refusal", {"pallets": 2}))
    arrive(site, phone, phone.body("refused", "A1", at(9.9), pallets=4, note="Wet."), 409)
    [message] = told(north)
    assert "a refusal of A at Hull Docks HU1 1AA, on Tue 2 Mar 09:54. Pallets: 4. Note: Wet. It" in message


def test_a_fault_holds_up_no_later_report_and_a_second_try_ends_its_alert(
    site, north, south, phone, monkeypatch
):
    site.clock.now = at(7.2)
    body = phone.body("done", "start")
    with monkeypatch.context() as patch:
        patch.setattr("backload.app.domain.cab.reports.report_progress", None)
        arrive(site, phone, body, 409)
    assert ("reported setting off from the yard" in told(north)[0], told(south)) == (True, [])
    arrive(site, phone, body, 204)
    assert (told(north), phone.calls()["start"]["done"]) == ([], True)


def test_a_driver_learns_nothing_of_a_load_that_their_firm_never_had(site, south, load, phone):
    give_crews(site, "z", [driver("c", "east")], "east")
    east = site.member("east")
    problem(Phone(site, east, "c").post(phone.body("proof", "A0", signing={"signed_by": "Gate"})), 409)
    assert (told(south), south.items(f"/v1/consignments/{load}/proofs")) == ([], [])
    assert told(east)[0].startswith("Driver C reported a proof, on ")
    assert route_of(site, load)["carrier"] == "north"


def test_a_late_proof_from_the_yard_stays_off_the_customers_document(site, north, south, load, phone):
    site.clock.now = at(10)
    phone.tell("proof", "A0", at(8.5), signing={"signed_by": "Gate"})
    ok(north.post(f"/v1/consignments/{load}/refusal", {"pallets": 2}))
    from_the_yard = phone.body("proof", "A2", signing={"signed_by": "Yard foreman"})
    window = {"earliest": at(11).isoformat(), "latest": at(16).isoformat()}
    ok(south.post(f"/v1/consignments/{load}/rebooking", {"outcome": "deliver_later"} | window))
    arrive(site, phone, from_the_yard, 204)
    proofs = south.items(f"/v1/consignments/{load}/proofs")
    assert [(each["place"], each["is_former_stop"]) for each in proofs][1:] == [("Leeds", True)]
    text = pdf_text(south.get(f"/v1/consignments/{load}/proof.pdf").content)
    assert ("Gate" in text, "Leeds" in text) == (True, False)


def test_a_proof_for_a_stop_that_no_load_can_have_is_refused(north, phone):
    body = phone.body("proof", "A1", signing={"signed_by": "Gate"})
    problem(phone.post(body | {"call": body["call"].replace(".1.", f".{2**63}.")}), 409)
