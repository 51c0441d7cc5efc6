"""Answers that are kept, sites from the book, and a sheet that comes a second time."""

from tests.imports.sending import LIST, outcomes, send
from tests.imports.sheets import DATA, add_sheet, table, text, xlsx
from tests.support.service import at, ok, problem

FIRST, DELETED, CHANGED, UNKNOWN = (
    (DATA / "sheets" / f"{name}.csv").read_bytes()
    for name in ("01-resend-v1", "01-resend-v2-deleted", "10-resend-v2-changed", "11-unknown-headings")
)


def changes(reply):
    return [(each["reference"], each["change"], each["done"]) for each in reply["changes"]]


def stored(client):
    return {
        each["reference"]: (each["status"], each["deliveries"][0]["pallets"]) for each in client.items(LIST)
    }


def test_a_question_holds_its_jobs_and_its_answer_is_kept_for_that_carrier(site):
    north, next_day = site.member("north"), UNKNOWN.replace(b"J1", b"J2")
    reply = ok(send(north, UNKNOWN))
    [question] = reply["questions"]
    assert (question["id"], question["samples"], question["rows"]) == ("column:Lifts", ["12"], [2])
    assert (reply["refused"], [error["kind"] for error in reply["errors"]], stored(north)) == (
        ["J1"],
        ["question"],
        {},
    )
    ok(send(north, UNKNOWN, answer="column:Lifts=pallets", dry_run=True))
    assert ok(send(north, UNKNOWN))["questions"] == [question]
    ok(send(north, UNKNOWN, answer="column:Lifts=pallets"))
    assert ok(send(north, next_day))["questions"] == []
    assert stored(north) == {"J1": ("received", 12), "J2": ("received", 12)}
    assert ok(send(site.member("south"), next_day))["questions"] == [question]
    assert ok(send(north, next_day, answer="column:Lifts="))["questions"] == [question]


def test_a_date_that_is_supplied_is_not_kept_and_made_references_are_the_same_each_time(site):
    north, sheet = site.member("north"), text(table({"Job No": None, "Coll Date": None, "Del Date": None}))
    first = ok(send(north, sheet, answer=["date=2027-03-04", "references=make"]))
    assert first["consignments"][0]["pickup"]["earliest"] == "2027-03-04T08:00:00Z"
    assert [each["id"] for each in ok(send(north, sheet))["questions"]] == ["date"]
    assert ok(send(north, sheet, answer="date=2027-03-04"))["consignments"][0]["outcome"] == "repeated"
    assert ok(send(north, sheet, answer="date=2027-03-05"))["consignments"][0]["outcome"] == "new"


def test_a_control_character_in_a_reference_is_an_error_for_its_cell(site):
    reply = ok(send(site.member("north"), FIRST.replace(b"V2", b"V\x002")))
    assert ([error["cell"] for error in reply["errors"]], len(reply["consignments"])) == (["A3"], 2)


def test_a_bad_answer_is_named(site):
    north = site.member("north")
    for answer, cause in [
        ("Lifts", "=, and"),
        ("column:Lift=pallets", "column:Lifts"),
        ("column:Lifts=x", "one of"),
    ]:
        assert cause in problem(send(north, UNKNOWN, answer=answer), 422)["answer"]


def test_a_changed_job_is_shown_and_amended_on_confirmation(site):
    north = site.member("north")
    ok(send(north, FIRST))
    site.plan()
    reply = ok(send(north, CHANGED))
    assert reply["changes"][0]["differences"] == [{"what": "Drop 1 pallets", "was": "12", "now": "14"}]
    assert (changes(reply), reply["refused"]) == ([("V2", "changed", False)], ["V2"])
    assert changes(ok(send(north, CHANGED, amend=True, dry_run=True))) == [("V2", "changed", False)]
    assert stored(north)["V2"] == ("scheduled", 12)
    reply = ok(send(north, CHANGED, amend=True))
    assert (outcomes(reply)[1], reply["errors"], stored(north)["V2"][1]) == (("V2", "amended"), [], 14)
    assert ok(send(north, CHANGED))["changes"] == []


def test_a_job_that_has_gone_is_shown_and_cancelled_on_confirmation(site):
    north = site.member("north")
    ok(send(north, FIRST))
    assert ok(send(north, FIRST.replace(b"\nV", b"\nW")))["changes"] == []  # another sheet altogether
    assert ok(send(north, DELETED.replace(b"\nV3", b"\nTBC")))["changes"] == []
    assert changes(ok(send(north, DELETED, amend=True))) == [("V2", "gone", False)]
    assert changes(ok(send(north, DELETED, confirm="V2"))) == [("V2", "gone", True)]
    assert [name for name, (status, _) in stored(north).items() if status == "cancelled"] == ["V2"]
    assert ok(send(north, DELETED))["changes"] == []


def test_a_job_that_is_now_marked_cancelled_and_one_that_is_too_late_to_change(site):
    north, second = (
        site.member("north"),
        {"Job No": "J2", "Coll Date": "04/03/2027", "Del Date": "04/03/2027"},
    )
    ok(send(north, text(table({}, second))))
    site.plan()
    site.clock.now = at(7.9)
    reply = ok(
        send(north, text(table({"Plts": "3"}, second | {"Status": "Cancelled"})), amend=True, cancel=True)
    )
    assert changes(reply) == [("J1", "changed", False), ("J2", "cancelled", True)]
    assert "fixed" in reply["changes"][0]["refusal"]
    assert stored(north) == {"J1": ("scheduled", 12), "J2": ("cancelled", 12)}


def test_a_change_to_the_offices_own_fields_is_offered_but_is_no_error(site):
    north = site.member("north")
    ok(send(north, text(table({}))))
    reply = ok(send(north, text(table({"Colour": "Blue"}))))
    assert (outcomes(reply), reply["errors"], changes(reply)) == (
        [("J1", "repeated")],
        [],
        [("J1", "changed", False)],
    )


def test_reading_one_worksheet_does_not_miss_the_jobs_of_another(site):
    north = site.member("north")
    book = xlsx(table({}), lambda book, _: add_sheet(book, "Wed", table({"Job No": "J2"})))
    assert [each["sheet"] for each in ok(send(north, book))["consignments"]] == ["Orders", "Wed"]
    assert ok(send(north, book, sheet="Wed"))["changes"] == []


def test_a_site_is_found_by_its_name_with_its_hours_and_needs(site):
    north = site.member("north")
    hours = [{"days": ["tue"], "start": "06:00", "end": "14:00"}]
    known = {"name": "Aire Print Ltd", "location": {"postcode": "LS1 4AP"}, "opening_hours": hours}
    ok(north.post("/v1/sites", known | {"service_minutes": 45, "requires": ["tail lift"]}), 201)
    named = {"Del Postcode": None, "Del Name": "AIRE PRINT", "Del Time": ""}
    reply = ok(send(north, text(table(named, named | {"Job No": "J2", "Del Date": "03/03/2027"}))))
    [job] = reply["consignments"]
    [drop] = job["deliveries"]
    assert (drop["location"]["postcode"], drop["earliest"][11:16], drop["latest"][11:16]) == (
        "LS1 4AP",
        "06:00",
        "14:00",
    )
    assert (drop["service_minutes"], job["requires"]) == (45, ["tail lift"])
    assert "the site is shut" in reply["errors"][0]["message"]
    assert outcomes(ok(send(north, text(table(named))))) == [("J1", "repeated")]


def test_the_loads_of_a_job_that_was_split_stand_or_fall_with_it(site):
    north, big, other = site.member("north"), {"Plts": "30", "Status": "Booked"}, {"Job No": "J2"}
    whole = ok(send(north, text(table(big, other))))["consignments"][0]["id"]
    ok(north.post(f"{LIST}/{whole}/split", {}), 202)
    assert changes(ok(send(north, text(table(big, other))))) == []
    for sheet, change in ((table(other), "gone"), (table(big | {"Status": "Cancelled"}, other), "cancelled")):
        assert changes(ok(send(north, text(sheet)))) == [("J1/1", change, False), ("J1/2", change, False)]
    ok(send(north, text(table(other)), cancel=True))
    assert [name for name, (status, _) in stored(north).items() if status != "cancelled"] == ["J2"]


def test_a_load_of_a_split_job_that_has_its_own_row_goes_by_that_row(site):
    north, big = site.member("north"), {"Plts": "30", "Status": "Booked"}
    whole = ok(send(north, text(table(big))))["consignments"][0]["id"]
    ok(north.post(f"{LIST}/{whole}/split", {}), 202)
    rows = (("J1", "Cancelled"), ("J1/1", "Booked"), ("J1/2", "On hold"))
    ok(send(north, text(table(*({"Job No": name, "Status": status} for name, status in rows))), cancel=True))
    assert [name for name, (status, _) in stored(north).items() if status != "cancelled"] == ["J1/1", "J1/2"]
