import base64
from datetime import timedelta
from io import BytesIO

import pytest
from PIL import Image

from backload.app.backups import write_backup
from tests.support.cab import Phone, picture, send
from tests.support.crews import driver, give_crews
from tests.support.day import alerts, report, route_of, starts, time
from tests.support.pdf import pdf_text
from tests.support.service import at, ok, problem


@pytest.fixture(autouse=True)
def on_the_road(site, north, phone):
    send(north)
    site.clock.now = at(7.2)
    phone.tell("done", "start")


def step(site, load, kind):
    return next(each for each in route_of(site, load)["timeline"] if each["type"] == kind)


def test_the_page_has_what_the_job_needs_and_no_money_or_other_work(site, north, phone):
    pickup, page = phone.calls()["A0"], site.stranger.get(phone.link).text
    assert pickup == pickup | {"address": "1 Mill Lane", "notes": "Ring first", "pallets": 10}
    assert [word for word in ("612", "Ouse Mills", "PO-7", "cost", "price") if word in page] == []
    other = Phone(site, north, "b")
    assert other.day()["runs"] == []
    problem(other.post(phone.body("done", "A0")), 409)


def test_a_status_is_confirmed_only_when_a_person_reports_it(site, south, load, phone):
    def seen():
        return tuple(south.consignment(load)[field] for field in ("status", "confirmed"))

    assert seen() == ("scheduled", False)
    site.clock.now = at(8.4)
    assert seen() == ("in_transit", False)
    phone.tell("done", "A0")
    assert seen() == ("in_transit", True)
    site.clock.now = at(12)
    assert seen() == ("delivered", False)
    phone.tell("done", "A1")
    site.plan()
    assert seen() == ("delivered", True)


def test_reports_keep_their_true_times_and_count_once(site, load, phone):
    site.clock.now = at(9)
    slow = timedelta(hours=3)  # the phone's clock
    arrived = phone.body("arrived", "A0", at(8.1) - slow) | {"sent_at": (at(9) - slow).isoformat()}
    waiting = [arrived, phone.body("done", "A0", at(8.75)), phone.body("delayed", "A1", at(8.9), minutes=30)]
    for body in waiting:
        ok(phone.post(body), 204)
    route = route_of(site, load)
    for body in waiting:
        ok(phone.post(body), 204)
    assert route_of(site, load) == route
    pickup = step(site, load, "pickup")
    assert (time(pickup["arrived_at"]), time(pickup["completed_at"])) == (at(8.1), at(8.75))
    assert time(step(site, load, "wait")["start"]) == at(8.9)


def test_a_report_that_the_office_has_overtaken_is_still_kept(site, north, load, phone):
    site.clock.now = at(10)
    report(north, route_of(site, load), "arrived", consignment=load, drop=1)
    expected = starts(site, load)
    phone.tell("done", "A0", at(8.6))
    assert (time(step(site, load, "pickup")["completed_at"]), starts(site, load)) == (at(8.6), expected)


def test_a_delay_counts_from_now_when_the_plan_has_the_lorry_there_already(site, load, phone):
    site.clock.now = at(9)
    phone.tell("delayed", "A0", minutes=30)
    assert abs(starts(site, load)[0] - at(9.5)) <= timedelta(seconds=30)


def test_a_break_goes_into_the_timeline_and_moves_what_follows(site, load, phone):
    site.clock.now = at(8.5)
    phone.tell("done", "A0")
    due = starts(site, load)[1]
    site.clock.now = at(8.6)
    assert "at least 15 min" in phone.post(phone.body("break", "A1")).json()["detail"]
    site.clock.now = at(9.5)
    phone.tell("break", "A1")
    site.plan()
    taken = step(site, load, "break")
    assert (time(taken["start"]), time(taken["end"])) == (at(8.75), at(9.5))
    assert starts(site, load)[1] == due + timedelta(minutes=45)
    site.clock.now = at(10.3)
    phone.tell("arrived", "A1")
    assert step(site, load, "break") == taken


def prove(site, phone, **signing):
    site.clock.now = at(10)
    phone.tell("done", "A1")
    return phone.tell("proof", "A1", signing={"signed_by": "Goods In", "pallets": 10} | signing)


def test_the_owner_gets_the_proof_in_its_own_name(site, north, south, load, phone):
    problem(south.get(f"/v1/consignments/{load}/proof.pdf"), 409)
    proof = prove(site, phone, signature=picture(kind="PNG"), pallets=9, damage="#torn *wrap*")
    photo = phone.body("photo", proof=proof, image=picture())
    for _ in range(2):
        ok(phone.post(photo), 204)
    [stored] = south.items(f"/v1/consignments/{load}/proofs")
    assert (stored["drop"], len(stored["photos"]), bool(stored["signature"])) == (1, 1, True)
    document = south.get(f"/v1/consignments/{load}/proof.pdf").content
    text = pdf_text(document)
    wanted = ("South Haulage: proof of delivery", "Goods In", "#torn *wrap*", "Ouse Mills", "Hull Docks")
    assert [words for words in wanted if words not in text] == []
    assert [words for words in ("North", "Driver A", "REG X", "612") if words in text] == []
    assert b"/DCTDecode" in document
    assert "Ouse Mills" not in pdf_text(north.get(f"/v1/consignments/{load}/proof.pdf").content)
    assert "discrepancy" in alerts(south)
    problem(site.member("east").get(f"/v1/consignments/{load}/images/{stored['signature']}"), 404)
    assert write_backup(site.runtime.engine, BytesIO()).tables["proof_images"].rows == 2


def test_a_refusal_from_the_cab_is_in_the_whereabouts_and_on_the_proof(site, north, south, load, phone):
    site.clock.now = at(10)
    phone.tell("refused", "A1", pallets=2, note="Wet")
    phone.tell("proof", "A1", signing={"signed_by": "Goods In", "pallets": 8})
    where = south.read(f"/v1/consignments/{load}/whereabouts")
    assert (where["fact"], where["expected"]) == ("2 pallets refused at Hull Docks HU1 1AA", None)
    assert [stop["drop"] for stop in where["stops"]] == [None, 1]
    assert (phone.calls()["A1"]["trouble"], phone.calls()["A2"]["pallets"]) == ("refused", 2)
    assert "2 pallets refused" in pdf_text(south.get(f"/v1/consignments/{load}/proof.pdf").content)
    assert ("refused" in alerts(south), "discrepancy" in alerts(south)) == (True, False)


def test_goods_left_in_the_yard_are_no_delivery_on_the_proof(site, south, load, phone):
    site.clock.now = at(10)
    phone.tell("refused", "A1", pallets=2)
    proof = phone.tell("proof", "A1", signing={"signed_by": "Goods In", "signature": picture()})
    for _ in range(4):
        phone.tell("photo", proof=proof, image=picture())
    site.clock.now = at(13)
    phone.tell("done", "A2")
    phone.tell("proof", "A2", signing={"signed_by": "Yard foreman"})
    text = pdf_text(south.get(f"/v1/consignments/{load}/proof.pdf").content)
    assert [words for words in ("Leeds", "Yard foreman") if words in text] == []
    assert ("Photographs at Hull Docks" in text, "Page 1 of 1" in text) == (True, True)


def test_a_failed_collection_comes_off_the_page(site, south, load, phone):
    phone.confirm()
    site.clock.now = at(8.2)
    phone.tell("failed_pickup", "A0", note="Not ready")
    assert (list(phone.calls()), phone.day()["changes"]) == (["start", "home"], None)
    where = south.read(f"/v1/consignments/{load}/whereabouts")
    assert (where["fact"], time(where["fact_at"])) == ("It could not be collected from York", at(8.2))
    assert south.consignment(load) == south.consignment(load) | {"status": "unscheduled", "confirmed": True}


def test_a_broken_down_lorry_stays_on_the_page_until_it_is_repaired(site, north, south, load, phone):
    site.clock.now = at(8.5)
    phone.tell("done", "A0")
    site.clock.now = at(9)
    phone.tell("breakdown", "A1", fix={"lat": 53.9, "lon": -0.8})
    assert north.read(f"/v1/routes/{route_of(site, load)['id']}/breakdown")["location"]["lat"] == 53.9
    site.clock.now = at(9.4)
    phone.tell("position", fix={"lat": 53.7457, "lon": -0.3367})  # on a tow, past the drop
    site.clock.now = at(20)
    where = south.read(f"/v1/consignments/{load}/whereabouts")
    assert (where["fact"], where["expected"], where["confirmed"]) == ("The lorry broke down", None, True)
    assert [run["is_stopped"] for run in phone.day()["runs"]] == [True]
    phone.tell("repaired", "A1")
    assert starts(site, load)[1] > at(20)


def test_a_rescued_load_has_the_proof_of_the_lorry_that_took_it_on(site, north, south, load, phone):
    give_crews(site, "z", [driver("c", "east")], "east", depot="York")
    site.clock.now = at(9)
    phone.tell("breakdown", "A1")
    assert north.post(f"/v1/routes/{route_of(site, load)['id']}/breakdown/rescue", {}).is_success
    site.plan()
    rescuer = Phone(site, site.member("east"), "c")
    [drop] = [name for name, call in rescuer.calls().items() if call["drop"]]
    assert [call["type"] for call in phone.calls().values()] == ["start", "pickup"]
    site.clock.now = at(15)
    assert south.consignment(load) == south.consignment(load) | {"status": "delivered", "confirmed": False}
    rescuer.tell("done", drop)
    rescuer.tell("proof", drop, signing={"signed_by": "Goods In"})
    where = south.read(f"/v1/consignments/{load}/whereabouts")
    assert (where["fact"], where["confirmed"]) == ("Delivered to Hull Docks HU1 1AA", True)
    assert [len(desk.items(f"/v1/consignments/{load}/proofs")) for desk in (south, north)] == [1, 0]


def test_a_photograph_is_shrunk_turned_upright_and_stripped(site, south, load, phone):
    exif = Image.Exif()
    exif.update({0x0112: 6, 0x010F: "Secret Camera"})
    given = picture((4000, 3000), exif=exif, comment="Secret place")
    phone.tell("photo", proof=prove(site, phone), image=given)
    [stored] = south.items(f"/v1/consignments/{load}/proofs")
    content = south.get(f"/v1/consignments/{load}/images/{stored['photos'][0]}").content
    assert (Image.open(BytesIO(content)).size, b"Secret" in content) == ((1200, 1600), False)


def test_what_is_not_a_fit_image_is_refused(site, phone):
    proof, whole = prove(site, phone), base64.b64decode(picture((400, 400)))
    Image.new("1", (6000, 6000)).save(vast := BytesIO(), "PNG")
    files = (b"<svg/>", whole[: len(whole) // 2], vast.getvalue())
    for image in ("not base 64!", "é", picture(kind="GIF"), *(base64.b64encode(f).decode() for f in files)):
        assert "image" in problem(phone.post(phone.body("photo", proof=proof, image=image)), 422)
    problem(phone.post(phone.body("photo", proof=proof, image="A" * 1_000_000)), 413)
    for _ in range(8):
        phone.tell("photo", proof=proof, image=picture())
    problem(phone.post(phone.body("photo", proof=proof, image=picture())), 409)


def test_a_driver_who_has_left_is_made_anonymous_in_the_cab_too(site, north, south, load, phone):
    phone.tell("position", fix={"lat": 53.8, "lon": -1.55})
    prove(site, phone, signed_by="Driver A", signature=picture(), damage="Seen by driver a")
    assert len(north.items("/v1/lorries/x/positions")) == 1
    site.clock.now = at(0, day=4)
    ok(north.delete("/v1/drivers/a"), 204)
    ok(north.post("/v1/drivers/a/anonymise", {}))
    [proof] = south.items(f"/v1/consignments/{load}/proofs")
    assert proof == proof | {
        "signed_by": "Former driver",
        "damage": "Seen by Former driver",
        "signature": None,
    }
    assert (north.items("/v1/lorries/x/positions"), site.scalar("SELECT count(*) FROM driver_pages")) == (
        [],
        0,
    )
    assert '"a"' not in site.scalar("SELECT string_agg(detail::text, ' ') FROM actions")
