"""The board as a fleet: rows, dragging, the keyboard, and a day that goes wrong."""

import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from tests.support.crews import crewed, driver
from tests.support.service import carrier, ok
from tests.web.steps import board_of, fill, press


@pytest.fixture
def named(office):
    """North has three named lorries for the length of the test."""
    crews = [driver(f"d{number}", lorry=f"l{number}") for number in (1, 2, 3)]
    ok(office.operator.put("/v1/carriers/north", crewed("north", ["l1", "l2", "l3"], crews)))
    yield office
    office.next_week()
    ok(office.operator.put("/v1/carriers/north", carrier("north", vehicles=4, lorries=[]) | {"drivers": []}))


def lorry_of(office, load):
    return office.operator.read(f"/v1/routes/{office.operator.consignment(load['id'])['route']}")["lorry_id"]


def test_a_load_is_dragged_to_an_idle_lorry_and_moved_back_by_keyboard(named, signed_in):
    away = {
        "start": f"{named.local('00:00')}+01:00",
        "end": f"{named.local('23:00')}+01:00",
        "kind": "holiday",
    }
    ok(named.operator.post("/v1/drivers/d3/absences", away), 201)
    load = named.planned("north", named.order("DRAGGED"))
    named.planned("north", named.order("GIVEN-OUT", "BS1 4DJ", "BA1 1SU"))
    first, gone = lorry_of(named, load), load["route"]
    second = "l2" if first == "l1" else "l1"
    page, lanes = board_of(signed_in("dispatcher", "north"))
    dialog, row = (
        page.get_by_role("dialog"),
        {name: lanes.filter(has_text=f"REG {name.upper()}") for name in (first, second, "l3")},
    )
    expect(row[first]).to_contain_text(re.compile(r"Driver D\d\s*5\d h left"))
    expect(row[first].locator(".place").last).to_contain_text("Hull")
    expect(row["l3"]).to_contain_text("Driver D3 on holiday")
    expect(lanes.last).to_contain_text(re.compile("GIVEN-OUT.*South Haulage"))
    expect(page.get_by_role("region", name="Unscheduled")).to_have_count(0)

    row[first].locator(".pickup").drag_to(row[second].locator(".track"))
    expect(dialog).to_contain_text("It breaks no rule")
    assert lorry_of(named, load) == first
    press(dialog, "Move")
    expect(row[second].locator(".pickup")).to_be_visible()

    row[second].locator(".label").click()
    page.keyboard.press("ArrowRight")
    expect(page.locator("#details")).to_contain_text("Pinned to")
    page.keyboard.press("m")
    dialog.get_by_label("Move to").select_option(label=f"NO REG {first.upper()}")
    press(dialog, "Move")
    expect(row[first].locator(".pickup")).to_be_visible()

    page.keyboard.press("w")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Week of Mon")
    page.goto(f"/board?route={gone}")
    page.get_by_role("link", name="See where its loads went").click()
    expect(page.get_by_role("row", name="DRAGGED")).to_contain_text(
        named.operator.consignment(load["id"])["route"]
    )


def test_changes_add_up_until_they_are_marked_as_seen_by_that_user(office, signed_in):
    mine, theirs = signed_in("dispatcher", "north"), signed_in("dispatcher", "north")
    for reference in ("ONE", "TWO"):
        office.planned("north", office.order(reference))
    page, lanes = board_of(mine)
    changes = page.get_by_role("region", name="Since you last looked")
    expect(changes.get_by_role("listitem")).to_have_count(2)
    press(changes, "Mark as seen")
    expect(changes).to_have_count(0)
    expect(board_of(theirs)[0].locator("#changes li")).to_have_count(2)

    lanes.locator(".label").click()
    press(page.locator("#details"), "Order of stops")
    dialog = page.get_by_role("dialog")
    dialog.get_by_role("button", name="later").first.press("Enter")
    expect(dialog).to_contain_text("is blocked by")
    press(dialog, "Save anyway")
    expect(lanes).to_contain_text("Locked")
    expect(changes.get_by_role("listitem")).to_have_count(2)


def test_a_refusal_and_a_breakdown_are_dealt_with_at_the_desk(office, signed_in):
    load = office.planned("north", office.order("TROUBLE", "YO10 5DD", "HU1 1AA", "DN1 1AB"))
    office.set_clock(office.morning + timedelta(hours=5))
    page, lanes = board_of(signed_in("dispatcher", "north"))
    details, dialog = page.locator("#details"), page.get_by_role("dialog")
    lanes.locator(".pickup").click()
    press(details, "Refused or short")
    fill(dialog, {"Pallets refused or missing": "4", "Why": "Wet"})
    press(dialog, "Record")
    press(details, "Decide")
    dialog.get_by_label("What to do").select_option("take_back")
    press(dialog, "Rebook")
    expect(details).to_contain_text("To be taken back")

    press(details, "Breakdown")
    press(dialog, "Stop the route")
    expect(lanes).to_contain_text("Broken down")
    expect(details.get_by_text("Stranded")).to_have_count(2)
    expect(page.locator("#map").get_by_title("Broken down")).to_be_visible()
    press(details, "Send another lorry")
    press(dialog, "Send another lorry")
    expect(details).to_contain_text("North Haulage collects it at")
    page.goto(f"/orders/{load['id']}")
    page.get_by_role("link", name="Follow the next leg").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("TROUBLE/rescue")


def test_a_load_that_is_held_back_is_told_apart_from_one_that_is_not_worth_carrying(
    office, signed_in, request
):
    def hold_back(minutes):
        rules = office.operator.read("/v1/rules")
        ok(office.operator.put("/v1/rules", rules | {"hold_back_minutes": minutes}))

    hold_back(240)
    request.addfinalizer(lambda: hold_back(None))
    for number in range(5):  # more loads than lorries
        office.planned("north", office.order(f"NEAR-{number}", "LS1 4AP", "LS2 7EY"))
    held = office.planned("north", office.order("LONG", "HU1 1AA", "S1 2HH", opens="13:00"))
    spare = office.planned(
        "north", office.order("SPARE", "NE1 4ST", "S1 2HH", opens="13:00", priority="if_room")
    )
    assert held["reason"] == spare["reason"] == "not_worthwhile"
    page, _ = board_of(signed_in("dispatcher", "north"))
    left_out = page.get_by_role("region", name="Unscheduled").get_by_role("listitem")
    expect(left_out.filter(has_text=re.compile("LONG")).locator(".tag")).to_have_text("Held back")
    expect(left_out.filter(has_text="SPARE").locator(".tag")).to_have_text("Not worthwhile")
    for load in (held, spare):
        assert office.operator.delete(f"/v1/consignments/{load['id']}").is_success
