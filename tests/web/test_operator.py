import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from backload.app.domain.access.demo_users import open_demo
from backload.app.domain.access.sessions import first_link
from tests.support.service import OPERATOR_KEY, PASSWORD, Client, carrier, ok
from tests.web.installation import Installation
from tests.web.steps import fill, fill_order, press


@pytest.fixture
def new_installation(servers, tmp_path):
    with Installation.open(servers, 3, tmp_path) as site:
        yield site


def test_an_empty_installation_leads_to_a_planned_order_and_is_set_up_by_forms(new_installation, new_window):
    site = new_installation
    window = new_window(site)
    page = window.page
    with site.runtime.transaction() as tx:
        link = first_link(tx)
    page.goto(link)
    fill(page, {"Your name": "Operator", "Email address": "office@example.com", "New password": PASSWORD})
    press(page, "Save and sign in")

    page.get_by_role("link", name="Add a carrier").click()
    fill(page, {"Name": "Dales & Sons"})
    press(page, "Add carrier")
    fill(page, {"Depot postcode": "ZZ9 9ZZ", "Vehicles": "3", "£ a mile, full": "1.609344"})
    press(page, "Add a weekly shift")
    page.get_by_role("checkbox", name="Sat").check()
    window.expect_refusal(422)
    press(page, "Save fleet")
    expect(page.get_by_label("Depot postcode")).to_have_accessible_error_message(
        re.compile("not a known postcode")
    )
    fill(page, {"Depot postcode": "ls14ap"})
    press(page, "Save fleet")

    page.get_by_role("link", name="Enter an order").click()
    [fleet] = site.operator.read("/v1/carriers/dales-sons")["fleets"]
    assert (fleet["depot"]["postcode"], len(fleet["lorries"])) == ("LS1 4AP", 3)
    assert (fleet["cost"]["per_km_full"], fleet["cost"]["per_night_out"]) == (1, 30)
    days = [driver["weekly_shifts"][0]["days"] for driver in site.operator.items("/v1/drivers")]
    assert days == [["mon", "tue", "wed", "thu", "fri", "sat"]] * 3
    fill_order(page, site, "FIRST")
    press(page, "Place order")
    page.get_by_role("link", name="See it on the board").click()
    expect(page.locator("#details")).to_contain_text("Collect FIRST")

    page.goto("/carriers/dales-sons/fleets/dales-sons-artics")
    press(page, "Save fleet")
    assert site.operator.read("/v1/carriers/dales-sons")["fleets"] == [fleet]

    press(page, "Make key")
    member = Client(site.operator.http, page.get_by_role("textbox", name="The new key").input_value())
    press(page, "Done")
    assert member.items("/v1/consignments")[0]["reference"] == "FIRST"
    press(page, "Revoke")
    press(page.get_by_role("dialog"), "Revoke")
    expect(page.get_by_text("The key is revoked.")).to_be_visible()
    assert member.get("/v1/consignments").status_code == 401

    ok(site.operator.post("/v1/carriers", carrier("a.b[0]", "Bath")), 201)
    page.goto("/cooperation")
    page.locator("[data-row] input").first.uncheck()
    page.get_by_label("A.B[0] Haulage may carry for Dales & Sons").check()
    press(page, "Save cooperation")
    expected = {"groups": [["a.b[0]"]], "outsourcing": {"dales-sons": ["a.b[0]"]}}
    assert site.operator.read("/v1/cooperation") == expected

    before = site.operator.read("/v1/rules")
    page.goto("/rules")
    fill(page, {"Notice": "45", "Work between breaks": ""})
    press(page, "Save rules")
    assert site.operator.read("/v1/rules") == before | {
        "notice_minutes": 45,
        "break_after_work_minutes": None,
    }

    page.goto("/planner")
    expect(page.get_by_text("every order is in the plan")).to_be_visible()
    press(page, "Sign out")
    page.get_by_role("link", name="I am the operator").click()
    fill(page, {"Operator's key": OPERATOR_KEY})
    press(page, "Continue")
    fill(page, {"Your name": "Operator", "Email address": "Office@example.com", "New password": PASSWORD * 2})
    press(page, "Save and sign in")
    expect(page.get_by_role("listbox", name="Routes")).to_be_visible()
    assert len(site.operator.items("/v1/users")) == 1


def test_an_invited_user_chooses_a_password_and_signs_in(office, signed_in, new_window):
    page = signed_in("operator").page
    page.goto("/users")
    form = page.locator("#new-user")
    fill(form, {"Name": "Night desk", "Email address": "nights@example.com"})
    form.get_by_label("Works for").select_option("south")
    press(form, "Add user")
    link = page.get_by_role("textbox", name="Sign-in link").input_value()

    window = new_window(office)
    page = window.page
    page.goto(link)
    fill(page, {"New password": PASSWORD})
    press(page, "Save and sign in")
    expect(page.get_by_role("banner")).to_contain_text("Night desk · South Haulage")
    page.goto("/account")
    press(page, "Sign out")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()

    page.goto("/orders?status=cancelled")
    fill(page, {"Email address": "nights@example.com", "Password": "wrong"})
    window.expect_refusal(422)
    press(page, "Sign in")
    expect(page.get_by_role("alert")).to_contain_text("do not match")
    fill(page, {"Password": PASSWORD})
    press(page, "Sign in")
    expect(page).to_have_url(f"{office.url}/orders?status=cancelled")


def test_the_report_shows_the_saving_and_a_period_is_closed(office, signed_in):
    office.planned("south", office.order("SAVES"))  # in Yorkshire, where north is
    day = office.local("")[:10]
    office.set_clock(office.morning + timedelta(days=2))
    page = signed_in("operator").page
    page.goto(f"/reports?from={day}&to={day}")
    settlement = page.locator("section", has=page.get_by_role("heading", name="Settlement"))
    expect(settlement.get_by_role("row", name="South Haulage")).to_contain_text("pays £")
    total = office.operator.read("/v1/reports/reallocation", **{"from": day, "to": day})["saving"]["total"]
    expect(settlement.get_by_role("row", name="All")).to_contain_text(f"£{total['saving']:,.2f}")
    expect(page.locator(".matrix").get_by_role("row", name="South").last.get_by_role("cell")).to_have_text(
        ["1", "0"]
    )
    with page.expect_download() as download:
        page.get_by_role("link", name="consignments.csv").click()
    assert "SAVES" in download.value.path().read_text()

    press(page, "Close this period")
    press(page.get_by_role("dialog"), "Close this period")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Closed")
    expect(settlement).to_be_visible()

    member = signed_in("dispatcher", "north").page
    member.goto(page.url)
    expect(member.get_by_text("receives", exact=True)).to_be_visible()
    expect(member.get_by_text("pays", exact=True)).to_have_count(0)

    expect(member.get_by_text("On your own you would have spent")).to_be_visible()
    member.get_by_role("link", name="Your statement").click()
    press(member, "Dispute line 1")
    fill(member.get_by_role("dialog"), {"What is wrong?": "We waited <b>two</b> hours"})
    press(member, "Send to the operator")
    expect(member.get_by_role("row", name="SAVES")).to_contain_text("Disputed")
    page.get_by_role("link", name="Statements").click()
    expect(page.get_by_text("We waited <b>two</b> hours")).to_be_visible()
    press(page, "Answer")
    fill(page.get_by_role("dialog"), {"Your answer": "Agreed", "Credit before VAT (£)": "60"})
    press(page, "Send")
    expect(page.get_by_text("£60.00 will be credited")).to_be_visible()

    office.set_clock(office.morning + timedelta(days=6))
    page.get_by_role("link", name="How many lorries?").click()
    page.get_by_label("Carrier").select_option("south")
    press(page, "Show")
    fill(page, {"Weeks to look back": "1"})
    press(page, "Run")
    expect(page.get_by_text("In the cooperative, run no lorries.")).to_be_visible()
    expect(page.get_by_role("img", name="Cost a week")).to_be_visible()


def test_the_demo_opens_signed_in_and_switches_role(office, new_window):
    with office.runtime.transaction() as tx:
        link = open_demo(tx)
    page = new_window(office).page
    page.goto(link)
    menu = page.get_by_role("navigation", name="Main").get_by_role("link")
    expect(menu).to_have_text(
        ["Board", "Send work", "Orders", "Sites", "Drivers", "Reports", "Set-up", "Planner"]
    )
    page.get_by_label("Demo role").select_option(label="Carrier, South Haulage")
    expect(menu).to_have_text(["Orders", "Sites"])


def test_the_api_reference_works_under_the_policy(office, new_window):
    page = new_window(office).page
    page.goto("/docs")
    # Found by its id, as a search by role or text of so large a page takes seconds.
    health = page.locator("[id^=operations-][id*=healthz]")
    health.get_by_text("/healthz", exact=True).click()
    press(health, "Try it out")
    press(health, "Execute")
    expect(health.locator(".live-responses-table")).to_contain_text('"ok"')
