import re

from playwright.sync_api import expect

from tests.web.steps import HOSTILE, fill, fill_drop, fill_order, press


def test_an_order_is_quoted_placed_amended_and_cancelled(office, signed_in):
    window = signed_in("carrier", "south")
    page = window.page
    page.goto("/")
    page.get_by_role("link", name="New order").click()
    collection = fill_order(page, office, HOSTILE)
    press(page, "Add a drop")
    fill_drop(page, office, 2, "S1 2HH", "1")
    press(page, "Add a drop")
    fill_drop(page, office, 3, "ZZ9 9ZZ", "four")
    press(page.locator("[data-row]").nth(1), "Remove drop")
    last = page.locator("[data-row]").last

    fill(collection, {"From": "2027-03-28T01:30"})
    press(page, "Get a quote")
    expect(collection.get_by_label("From")).to_have_accessible_error_message(re.compile("clocks go forward"))
    expect(last.get_by_label("Pallets")).to_have_accessible_error_message(re.compile("must be a number"))
    fill(collection, {"From": office.local("09:00")})
    fill(last, {"Pallets": "4", "Weight (kg)": "2,400"})
    window.expect_refusal(422)
    press(page, "Get a quote")
    expect(last.get_by_label("Postcode")).to_have_accessible_error_message(re.compile("not a known postcode"))
    expect(last.get_by_label("Postcode")).to_be_focused()
    fill(last, {"Postcode": "DN1 1AB"})
    press(page, "Get a quote")
    expect(page.locator("#quote")).to_contain_text(re.compile(r"can be carried by a partner.*£\d"))

    press(page, "Place order")
    expect(page.get_by_role("heading", level=1)).to_have_text(f"{HOSTILE} Scheduled")
    expect(page.locator(".facts")).to_contain_text("North Haulage")
    expect(page.get_by_role("row", name="Collect")).to_contain_text("09:00\N{EN DASH}10:00")
    name = page.url.rpartition("/")[2]
    placed = office.operator.consignment(name)
    assert placed["pickup"]["earliest"] == f"{office.local('08:00')}:00Z"
    assert [(drop["pallets"], drop["weight_kg"]) for drop in placed["deliveries"]] == [(12, 9000), (4, 2400)]
    expect(page.get_by_role("row", name="Drop 1")).to_contain_text("Weight estimated")

    page.get_by_role("link", name="Amend").click()
    fill(page.locator("[data-row]").last, {"Postcode": "S1 2HH"})
    fill(page.locator("[data-rows=deliveries] > [data-row]").first, {"Pallets": "10"})
    press(page, "Save changes")
    expect(page.get_by_role("row", name="Drop 1")).to_contain_text(
        re.compile("7,500 kg.*Weight estimated", re.S)
    )
    expect(page.get_by_role("row", name="Drop 2")).to_contain_text("Sheffield S1 2HH")
    assert office.operator.consignment(name)["pickup"]["location"] == placed["pickup"]["location"]

    page.get_by_role("navigation").get_by_role("link", name="Orders").click()
    fill(page, {"Reference, customer, site or postcode": "ONERROR"})
    press(page, "Search")
    expect(page).to_have_url(re.compile("q=ONERROR"))
    page.get_by_role("link", name=HOSTILE).first.click()
    press(page, "Cancel order")
    expect(page.get_by_role("dialog")).to_contain_text(HOSTILE)
    press(page.get_by_role("dialog"), "Cancel order")
    expect(page.get_by_role("heading", level=1)).to_have_text(f"{HOSTILE} Cancelled")


def test_a_dropped_sheet_is_shown_as_read_and_stored_only_when_confirmed(office, signed_in):
    day = f"{office.morning:%d/%m/%Y}"
    sheet = (
        "Job No;Coll Postcode;Coll Date;Coll Time;Del Postcode;Del Date;Del Time;Plts;Weight (t);Colour\n"
        f"<i>SHEET-1</i>;YO10 5DD;{day};09:00-11:00;HU1 1AA;{day};10:00-16:00;10;7,2;red\n"
        f"SHEET-2;ZZ9 9ZZ;{day};09:00-11:00;HU1 1AA;{day};10:00-16:00;10;7,2;blue\n"
    )
    page = signed_in("carrier", "north").page
    page.goto("/orders/import")
    dragged = page.evaluate_handle(
        "text => { const all = new DataTransfer(); all.items.add(new File([text], 'jobs.csv')); return all }",
        sheet,
    )
    page.locator(".dropzone").dispatch_event("drop", {"dataTransfer": dragged})
    expect(page.get_by_role("row", name="SHEET-2").first).to_contain_text(re.compile("B3.*ZZ9 9ZZ"))
    expect(page.get_by_role("row", name="<i>SHEET-1</i> Row")).to_contain_text("09:00\N{EN DASH}11:00")
    expect(page.get_by_label("Column Colour")).to_have_value("own_field")
    assert office.operator.items("/v1/consignments", reference="<i>SHEET-1</i>") == []

    press(page, "Import 1 consignment")
    page.wait_for_url("**/orders")
    expect(page.get_by_role("row", name="<i>SHEET-1</i>")).to_contain_text(
        re.compile("Scheduled.*North Haulage", re.S)
    )


def test_what_is_typed_before_the_pages_scripts_arrive_counts_like_anything_else(office, signed_in):
    load = office.planned("north", office.order("SLOW-LINE", "YO10 5DD", "DN1 1AB"))
    page = signed_in("carrier", "north").page
    page.route("**/forms.js", lambda _: None)
    page.goto(f"/orders/{load['id']}/amend", wait_until="commit")
    drop = page.locator("[data-rows=deliveries] > [data-row]")
    expect(drop.get_by_label("Site or town")).to_have_value("Doncaster")
    drop.get_by_label("Postcode").fill("S1 2HH")
    drop.get_by_label("Pallets").fill("4")

    page.unroute("**/forms.js")  # which lets the held request go
    page.wait_for_load_state()
    press(page, "Save changes")
    expect(page.get_by_role("row", name="Drop 1")).to_contain_text("Sheffield S1 2HH")
