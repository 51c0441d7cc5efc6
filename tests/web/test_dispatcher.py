import re
from datetime import timedelta

from playwright.sync_api import expect

from tests.support.service import ok
from tests.web.steps import HOSTILE, board_of, fill, press, settled


def test_orders_appear_on_an_open_board_which_keeps_its_choice(office, signed_in):
    page, lanes = board_of(signed_in("dispatcher", "north"))
    expect(page.get_by_text("No routes on this day")).to_be_visible()
    first = office.planned("north", office.order("FIRST", pallets=26))
    expect(lanes).to_have_count(1)
    page.keyboard.press("ArrowDown")
    details = page.locator("#details")
    expect(details.get_by_role("button", name="Collect FIRST")).to_contain_text("09:00")

    hostile = office.order(f"{HOSTILE}1", pallets=26)
    hostile["pickup"]["location"]["name"] = HOSTILE
    partners = office.planned("south", hostile)
    expect(lanes).to_have_count(2)
    expect(page.get_by_role("region", name="Since you last looked")).to_contain_text(f"{HOSTILE}1")
    expect(page.locator(f"#lane-{partners['route']} .partner")).to_have_count(2)
    expect(page.get_by_role("option", selected=True)).to_have_id(f"lane-{first['route']}")
    expect(details).to_contain_text("Collect FIRST")

    office.planned("south", office.order("SOUTHS-OWN", "BS1 4DJ", "BA1 1SU"))
    office.planned("north", office.order("TOO-BIG", pallets=40))
    page.get_by_role("region", name="Unscheduled").get_by_role("button", name="TOO-BIG").click()
    expect(details).to_contain_text("Too big")
    assert "SOUTHS-OWN" not in page.content()

    tomorrow = office.planned("north", office.order("TOMORROW", days=1))
    page.keyboard.press("/")
    page.keyboard.type("onerror")
    expect(lanes).to_have_count(1)
    page.keyboard.press("Enter")
    expect(details).to_contain_text(f"Collect {HOSTILE}1")
    page.get_by_role("searchbox").fill("tomorr")
    page.locator("#elsewhere").get_by_role("button", name="TOMORROW").click()
    expect(page.get_by_role("option", selected=True)).to_have_id(f"lane-{tomorrow['route']}")
    page.reload()
    expect(details).to_contain_text("Collect TOMORROW")

    page.goto(f"/routes/{partners['route']}")
    expect(page.locator(".address").first).to_contain_text(HOSTILE)
    expect(page.locator(".stop-pin")).to_have_count(2)


def test_a_load_is_pinned_moved_after_a_preview_and_declined(office, signed_in):
    own = office.planned("north", office.order("OWN", pallets=26))
    partners = office.planned("south", office.order("PARTNERS", "LS1 4AP", "S1 2HH", pallets=26))
    page, lanes = board_of(signed_in("dispatcher", "north"))
    details, dialog = page.locator("#details"), page.get_by_role("dialog")

    page.locator(f"#lane-{own['route']} .pickup").click()
    press(details, "Pin")
    press(dialog, "Pin")
    expect(details).to_contain_text(f"Pinned to route {own['route']}")
    press(details, "Unpin")
    expect(details.get_by_role("button", name="Pin", exact=True)).to_be_visible()

    press(details, "Move")
    expect(dialog.get_by_role("button", name="Move")).to_be_disabled()
    dialog.get_by_label("Move to").select_option(index=1)
    expect(dialog).to_contain_text(re.compile(r"£\d.*This would break the rules"))
    assert office.operator.consignment(own["id"])["route"] == own["route"]
    press(dialog, "Move anyway")
    expect(lanes).to_have_count(1)
    expect(page.get_by_role("option", selected=True)).to_have_id(f"lane-{partners['route']}")

    details.get_by_role("button", name="Collect PARTNERS").click()
    press(details, "Decline")
    press(dialog, "Decline")
    expect(page.locator(".lanes .partner")).to_have_count(0)
    office.settle()
    assert office.operator.consignment(partners["id"])["carried_by"] != "north"


def test_progress_is_reported_and_a_delay_raises_an_alert(office, signed_in):
    load = office.planned("north", office.order("LATE"))
    route = f"/v1/routes/{load['route']}"
    office.set_clock(office.morning + timedelta(hours=2, minutes=20))
    page, lanes = board_of(signed_in("dispatcher", "north"))
    details, dialog = page.locator("#details"), page.get_by_role("dialog")
    expect(page.locator(".now")).to_have_text(re.compile(r"08:2\d"))
    expect(lanes.locator(".fixed")).to_be_visible()

    lanes.locator(".label").click()
    press(details, "Driver")
    fill(dialog, {"Driver": "Driver 7", "Registration": "YX27 ABC"})
    press(dialog, "Save")
    expect(lanes).to_contain_text("YX27 ABC")
    press(details, "Lock")
    expect(lanes).to_contain_text("Locked")
    press(details, "Unlock")

    press(details, "Report progress")
    dialog.get_by_label("What happened").select_option("departed")
    dialog.get_by_label("Where").select_option(index=0)
    fill(dialog, {"When": office.local("08:15")})
    press(dialog, "Record")
    expect(dialog).to_have_count(0)
    assert office.operator.read(route)["departed_at"] == f"{office.local('07:15')}:00Z"

    press(details, "Report progress")
    dialog.get_by_label("What happened").select_option("delayed")
    fill(dialog, {"Minutes of delay": "200"})
    press(dialog, "Record")
    alert = page.get_by_role("region", name="Alerts").get_by_role("listitem").filter(has_text="LATE").first
    expect(alert).to_contain_text("Late")
    with page.expect_response(re.compile("acknowledge")) as acknowledged:
        press(alert, "Seen")
    assert acknowledged.value.ok

    press(details, "Vehicle out")
    press(dialog, "Take it out")
    press(page, "Put it back")
    expect(page.locator("#withdrawn")).to_be_empty()


def test_the_run_sheet_shows_the_trailer_in_loading_order_on_a4_and_on_a_phone(office, signed_in):
    load = office.planned("north", office.order("TWO-DROPS", "YO10 5DD", "HU1 1AA", "DN1 1AB"))
    ok(office.operator.put(f"/v1/routes/{load['route']}/crew", {"driver": "Driver 7"}))
    page = signed_in("dispatcher", "north").page
    page.goto(f"/routes/{load['route']}")
    page.get_by_role("link", name="Run sheet").click()
    settled(page)
    expect(page.get_by_role("article")).to_contain_text("Driver 7")
    stops = page.locator(".call.stop")
    expect(stops.first).to_contain_text(re.compile("09:00.*YO10 5DD.*20 pallets, 10,000 kg", re.S))
    aboard = [stops.nth(index).get_by_role("listitem").all_inner_texts() for index in range(3)]
    drops = ["TWO-DROPS drop 2 (10 pallets)", "TWO-DROPS drop 1 (10 pallets)"]
    assert aboard == [drops, drops[:1], []]

    [size] = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True))
    assert size == (b"594", b"841")
    page.set_viewport_size({"width": 360, "height": 740})
    for path in (page.url, f"/routes/{load['route']}", "/board", "/orders", "/orders/new", "/reports"):
        page.goto(path)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, path
