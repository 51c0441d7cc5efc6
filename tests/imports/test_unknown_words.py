"""Remarks and headings in words that no list foresaw."""

import pytest

from tests.imports.sheets import asked, brief, order, orders, outcome, references, rows_told, table, text


@pytest.mark.parametrize("heading", ["Remarks", "Comments", "Progress", "Outcome", "Office notes"])
def test_unknown_words_where_the_office_says_how_a_job_stands_hold_only_that_job(heading):
    unknown = ["knocked on the head", "storniert", "NFA", "see Dave", "N/R"]
    plain = ["", "Use back gate", "Ask for Dave", "Keep dry", "PO 4471", "Confirmed", "ring Sue"]
    content = text(table(*({"Job No": f"J{n}", heading: words} for n, words in enumerate(unknown + plain))))
    assert asked(content) == [f"differs:{heading} {words}".lower() for words in unknown]
    assert references(content) == [f"J{n}" for n in range(5, 12)]


def test_unknown_words_in_the_drivers_notes_are_pointed_out():
    content = text(table({"Notes": "kiboshed"}, {"Job No": "J2", "Notes": "Use back gate"}))
    assert (references(content), rows_told(content, "does not know")) == (["J1", "J2"], [2])


@pytest.mark.parametrize("heading", ["Completely Shipped", "Invoiced?", "Tipped", "Job closed"])
def test_a_yes_that_says_that_a_job_is_over_is_a_question(heading):
    content = text(table({heading: "No"}, {"Job No": "J2", heading: "Yes"}))
    assert (references(content), len(asked(content))) == (["J1"], 1)


@pytest.mark.parametrize("heading", ["Amended Chep", "Revised Qty", "Updated spaces", "New Lifts"])
def test_an_amended_count_is_a_question_and_holds_where_it_is_filled(heading):
    content = text(table({heading: ""}, {"Job No": "J2", heading: "15"}))
    assert asked(content) == [f"column:{heading}"]
    found = orders(content, None, {f"column:{heading}": "spaces"})
    assert [each.deliveries[0].pallets for each in found] == [12, 15]


def test_storage_positions_are_spaces():
    changes = {"Plts": None, "Loading meter": "8.0", "Storage positions": "16"}
    assert order(changes).deliveries[0].pallets == 16


@pytest.mark.parametrize(
    ("words", "window"),
    [
        ("before lunch", "08:00-12:00"),
        ("after lunch", "12:00-17:00"),
        ("2pm ish", "14:00-14:00"),
        ("11ish", "11:00-11:00"),
    ],
)
def test_loose_times(words, window):
    assert f"LS1 4AP 2 {window} " in brief(order({"Del Time": words}))


def test_ex_and_into_are_the_two_ends():
    content = b"Job,Ex,Ex PC,Into,Into PC,Day,Plts,Kg\nT1,Brewery,LS24 9SA,Depot,WA2 8RF,02/03/2027,22,24000"
    assert outcome(content) == ["T1: LS24 9SA 2 08:00-17:00 > WA2 8RF 2 08:00-17:00 24000kg 22"]


def test_a_manifests_own_date_is_not_taken_for_the_day_that_is_due():
    content = (
        b"Con No,Coll PC,Del PC,Manifest Date,Due Date,Plts,Kg\n81,LS10 1AB,YO31 7EX,2/3/27,3/3/27,2,900"
    )
    assert outcome(content) == ["81: LS10 1AB 2 08:00-17:00 > YO31 7EX 3 08:00-17:00 900kg 2"]
