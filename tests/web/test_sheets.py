from datetime import timedelta

from playwright.sync_api import expect

from tests.web.steps import press, settled


def choose(page, rows, headings="Zed,Where to,Tipping Date,Blocks"):
    sheet = "\n".join([headings, *rows, ""]).encode()
    page.goto("/orders/import")
    page.locator("#file").set_input_files({"name": "jobs.csv", "mimeType": "text/csv", "buffer": sheet})


def confirm(page, button):
    press(page, button)
    page.wait_for_url("**/orders")


def test_an_unknown_sheet_is_mapped_once_and_the_next_days_needs_no_answer(office, signed_in):
    first, second = (f"{office.morning + timedelta(days):%d/%m/%Y}" for days in (3, 4))
    page = signed_in("carrier", "north").page
    choose(page, [f"MAP-1,LS1 4AP,{first},12", f"MAP-2,S1 2HE,{first},5"])
    expect(page.get_by_role("button", name="Nothing new to import")).to_be_disabled()
    expect(page.get_by_role("group", name="Blocks")).to_contain_text("12")
    press(page.get_by_role("group", name="Zed"), "Job reference")
    expect(page.get_by_role("group", name="Zed")).to_have_count(0)
    page.get_by_label("Column Blocks", exact=True).select_option("pallets")
    settled(page)
    page.get_by_role("button", name="At the depot").click()
    expect(page.get_by_role("row", name="MAP-1 Row")).to_contain_text("weight estimated")
    confirm(page, "Import 2 consignments")
    expect(page.get_by_role("row", name="MAP-2")).to_contain_text("5 pallets")

    choose(page, [f"MAP-3,M1 1AE,{second},7", f"MAP-4,S1 2HE,{second},2"])
    expect(page.get_by_role("heading", name="Your answers")).to_be_visible()
    expect(page.get_by_role("heading", name="Questions")).to_have_count(0)
    confirm(page, "Import 2 consignments")
    expect(page.get_by_role("row", name="MAP-3")).to_contain_text("7 pallets")

    choose(page, [f"MAP-3,M1 1AE,{second},8"])
    expect(page.get_by_role("row", name="MAP-3 Changed")).to_contain_text("Drop 1 pallets: 7 8")
    page.get_by_label("Amend MAP-3").check()
    page.get_by_label("Cancel MAP-4").check()
    confirm(page, "Make 2 changes")
    expect(page.get_by_role("row", name="MAP-3")).to_contain_text("8 pallets")
    expect(page.get_by_role("row", name="MAP-4")).to_contain_text("Cancelled")


def test_several_remarks_are_read_and_passed_at_once(office, signed_in):
    day = f"{office.morning + timedelta(3):%d/%m/%Y}"
    remarks = ("Provisional", "Also collect returns", "Two more if there is room")
    rows = [f"SAID-{n},YO10 5DD,LS1 4AP,{day},4,{words}" for n, words in enumerate(remarks)]
    page = signed_in("carrier", "north").page
    choose(page, rows, "Job,From,To,Date,Pallets,Notes")
    expect(page.get_by_role("group", name="Provisional")).to_contain_text("may change the job")
    press(page, "Plan all 3 by the columns")
    expect(page.get_by_role("row", name="SAID-0 Row")).to_contain_text("Note: Provisional")
    confirm(page, "Import 3 consignments")


def test_an_answer_given_before_the_last_has_had_its_reply_keeps_both(office, signed_in):
    day = f"{office.morning + timedelta(3):%d/%m/%Y}"
    remarks = ("Provisional", "Also collect returns")
    rows = [f"QUICK-{n},YO10 5DD,LS1 4AP,{day},4,{words}" for n, words in enumerate(remarks)]
    page = signed_in("carrier", "north").page
    choose(page, rows, "Job,From,To,Date,Pallets,Notes")
    expect(page.get_by_role("group", name="Provisional")).to_be_visible()
    page.route("**/v1/imports?*", lambda _: None)
    for words in remarks:
        with page.expect_request("**/v1/imports?*"):
            page.get_by_role("group", name=words).get_by_role("button", name="columns").click()

    page.unroute("**/v1/imports?*")  # which lets the held requests go
    settled(page)
    expect(page.locator("#import")).to_have_text("Import 2 consignments")
