"""A dispatcher at a desk and a driver on a phone, through one day."""

import base64
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from tests.support.cab import picture
from tests.support.crews import crewed, driver
from tests.support.day import time
from tests.support.pdf import pdf_text
from tests.support.service import PASSWORD, ok
from tests.web.axe import serious_faults
from tests.web.installation import Installation
from tests.web.steps import HOSTILE, fill, press

PHONE = {"width": 390, "height": 844}
NO_SIGNAL = "net::ERR_"


@pytest.fixture
def site(servers, tmp_path):
    with Installation.open(servers, 3, tmp_path) as made:
        crews = crewed("north", "x", [driver("a", name="Day driver 1")])
        ok(made.operator.post("/v1/carriers", crews), 201)
        yield made


class Cab:
    """The driver's phone. Its clock keeps step with the office's."""

    def __init__(self, site, window, link):
        self.site, self.window, self.page = site, window, window.page
        self.page.set_viewport_size(PHONE)
        self.page.clock.set_system_time(site.now())
        self.page.goto(link)
        self.next = self.page.get_by_role("region", name="Next stop")
        self.signal, self.dialog = self.page.locator("#signal"), self.page.get_by_role("dialog")

    def at(self, hours, minutes):
        moment = self.site.morning + timedelta(hours=hours - 6, minutes=minutes)
        self.site.set_clock(moment)
        self.page.clock.set_system_time(moment)
        self.page.clock.run_for(1000)  # or the next tap would count as a double one
        return moment

    def report(self, problem, values):
        press(self.next, "Report a problem")
        self.dialog.get_by_label(problem).check()
        fill(self.dialog, values)
        assert serious_faults(self.page) == []
        press(self.dialog, "Tell the office")
        expect(self.dialog).to_be_hidden()


def revealed(page):
    dialog = page.get_by_role("dialog")
    link = dialog.get_by_role("textbox").input_value()
    assert serious_faults(page) == []
    press(dialog, "Done")
    return link


def test_a_day_with_no_signal_a_photograph_a_refusal_and_a_breakdown(site, new_window):
    order = site.order(
        "FLOUR", "YO10 5DD", "HU1 1AA", "DN1 1AB", pallets=6, customer="Ouse Mills", price=612.5
    )
    order["pickup"] |= {
        "address": "1 Mill Lane",
        "contact": "Gate 01904 496000",
        "booking_reference": "BK-17",
    }
    load = site.planned("north", order)["id"]
    office = new_window(site)
    assert office.context.request.post(site.invite("dispatcher", "north")[1], data={"password": PASSWORD}).ok
    desk = office.page

    desk.goto("/send")
    press(desk, "Send this day")
    expect(desk.get_by_role("main")).to_contain_text("Not confirmed: Day driver 1")
    press(desk, "Link and QR code")
    expect(desk.get_by_alt_text("The link as a QR code")).to_be_visible()
    cab = Cab(site, new_window(site), revealed(desk))
    phone = cab.page
    press(phone, "Confirm")
    expect(desk.get_by_role("cell", name="Confirmed").first).to_contain_text("Confirmed")

    order["pickup"]["notes"] = HOSTILE
    ok(site.operator.put(f"/v1/consignments/{load}", order))
    site.settle()
    desk.reload()
    expect(desk.get_by_role("main")).to_contain_text("Changes not confirmed")
    assert serious_faults(desk) == []
    phone.reload()
    expect(phone.locator("#news")).to_contain_text("Changed: Collect FLOUR")
    press(phone, "Confirm")
    cab.at(8, 10)
    press(cab.next, "Set off")
    for words in ("1 Mill Lane", "BK-17", "12 pallets", HOSTILE):
        expect(cab.next).to_contain_text(words)
    expect(cab.next.get_by_role("link", name="01904 496000")).to_have_attribute("href", "tel:01904496000")
    expect(cab.signal).to_contain_text("Up to date")
    expect(phone.locator("body")).to_have_attribute("data-kept", "")
    assert serious_faults(phone) == []

    cab.window.context.set_offline(True)
    arrived = cab.at(9, 0)
    press(cab.next, "Arrived")
    loaded = cab.at(9, 40)
    press(cab.next, "Signature and photographs")
    fill(cab.dialog, {"Signed by": "Mill gate"})
    pad = cab.dialog.locator("canvas")
    pad.drag_to(pad, source_position={"x": 30, "y": 30}, target_position={"x": 200, "y": 90})
    photo = {"name": "load.jpg", "mimeType": "image/jpeg", "buffer": base64.b64decode(picture((4000, 3000)))}
    cab.dialog.get_by_label("Add a photograph").set_input_files(photo)
    expect(cab.dialog.get_by_alt_text("Photograph 1")).to_be_visible()
    assert serious_faults(phone) == []
    press(cab.dialog, "Save proof")
    expect(cab.signal).to_have_text("No signal: 4 reports waiting")
    phone.reload()
    expect(cab.next).to_contain_text("HU1 1AA")
    expect(cab.signal).to_have_text("No signal: 4 reports waiting")
    assert site.operator.items(f"/v1/consignments/{load}/proofs") == []

    cab.at(10, 20)
    cab.window.context.set_offline(False)
    expect(cab.signal).to_contain_text("Up to date")
    cab.window.faults[:] = [fault for fault in cab.window.faults if NO_SIGNAL not in fault]
    pickup = site.operator.read(f"/v1/consignments/{load}/whereabouts")["stops"][0]
    assert timedelta() <= time(pickup["arrived_at"]) - arrived < timedelta(minutes=5)
    assert timedelta() <= time(pickup["completed_at"]) - loaded < timedelta(minutes=5)

    desk.goto("/orders")
    fill(desk, {"Reference, customer, site or postcode": "yo10"})
    press(desk, "Search")
    expect(desk.locator("#orders")).to_contain_text("Collected from York")
    assert serious_faults(desk) == []
    desk.get_by_role("link", name="FLOUR").click()
    for name in ("The signature", "Photograph"):
        expect(desk.get_by_alt_text(name)).to_have_count(1)
    with desk.expect_download() as saved:
        desk.get_by_role("link", name="Download as PDF").click()
    assert "Mill gate" in pdf_text(saved.value.path().read_bytes())
    assert serious_faults(desk) == []
    press(desk, "Tracking link")
    customer = new_window(site).page
    customer.goto(revealed(desk))
    expect(customer.get_by_role("main")).to_contain_text("On its way")

    cab.at(11, 30)
    cab.report("The delivery is refused", {"Pallets refused or missing": "2", "What happened": "Wet sacks"})
    expect(cab.next).to_contain_text("DN1 1AB")
    expect(desk.get_by_role("main")).to_contain_text("2 pallets refused at")

    cab.at(12, 0)
    cab.report("The lorry has broken down", {"What happened": "Blown tyre"})
    expect(phone.get_by_role("region", name="Breakdown")).to_be_visible()
    expect(desk.get_by_role("main")).to_contain_text("The lorry broke down")
    cab.at(15, 0)
    customer.reload()
    expect(customer.get_by_role("main")).to_contain_text("The lorry broke down")
    assert serious_faults(customer) == []
    assert site.operator.consignment(load)["status"] == "in_transit"
    press(phone, "Repaired, going on")
    expect(cab.next).to_contain_text("DN1 1AB")
    cab.at(16, 30)
    press(cab.next, "Done")
    expect(desk.get_by_role("main")).to_contain_text("Delivered to Doncaster")

    for path in ("/lorries/x", "/drivers/a"):
        desk.goto(path)
        assert serious_faults(desk) == []
    cab.window.expect_refusal(404)  # first, since the phone may ask at any moment
    press(desk, "Revoke link")
    press(desk.get_by_role("dialog"), "Revoke link")
    phone.clock.run_for(20_000)  # until it next asks
    expect(phone.get_by_role("main")).to_contain_text("This link no longer works")
