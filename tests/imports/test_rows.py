"""How rows become consignments."""

import pytest

from tests.imports.sheets import JOB, asked, errors, orders, read, references, rows_told, table, text

NO_COLLECTION = {"Coll Postcode": "", "Coll Date": "", "Coll Time": ""}
NOTHING = dict.fromkeys(JOB, "")


def test_all_errors_come_at_once_and_a_consignment_is_whole_or_absent():
    content = text(
        table({}, {"Plts": "x", "Del Time": "y"}, {"Job No": "J2"}, {"Job No": "J3", "Coll Date": "z"})
    )
    found = [(error.cell, error.reference) for error in read(content).errors()]
    assert found == [("G3", "J1"), ("I3", "J1"), ("C5", "J3")]
    assert references(content) == ["J2"]


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("Coll Postcode", "B1 1BB"),
        ("Coll Date", "01/03/2027"),
        ("Coll Time", "0800-0930"),
        ("Shareable", "no"),
    ],
)
def test_rows_of_one_reference_must_agree(column, cell):
    content = text(table({"Shareable": "yes"}, {column: cell}))
    assert list(errors(content)) == [(3, column)]
    assert "on row 2" in errors(content)[3, column]
    assert references(content) == []


def test_rows_agree_if_they_mean_the_same():
    again = {"Coll Postcode": "yo105dd", "Coll Date": "2-Mar-27", "Coll Time": "8am-9am"}
    assert len(orders(text(table({}, again)))[0].deliveries) == 2


def test_references_that_differ_only_in_case_are_neither_joined_nor_parted():
    content = text(table({}, {"Job No": "j1"}))
    assert (list(errors(content)), references(content)) == ([(3, "Job No")], [])


def test_a_row_with_only_a_delivery_continues_the_one_above():
    content = text(table({}, NO_COLLECTION | {"Job No": "", "Del Postcode": "M1 1AE"}))
    assert [drop.location.postcode for drop in orders(content)[0].deliveries] == ["LS1 4AP", "M1 1AE"]
    assert rows_told(content, "further drop of the row above") == [3]


def test_a_job_is_held_back_while_a_row_with_no_reference_may_belong_to_it():
    content = text(table({}, {"Job No": ""}, {"Job No": "J2", "Coll Postcode": "B1 1BB"}))
    assert (list(errors(content)), references(content)) == ([(2, "Job No"), (3, "Job No")], ["J2"])


def test_drop_numbers_give_the_order():
    content = text(table({"Drop No": "2"}, {"Drop No": "1", "Del Postcode": "M1 1AE"}))
    assert [drop.location.postcode for drop in orders(content)[0].deliveries] == ["M1 1AE", "LS1 4AP"]
    assert list(errors(text(table({"Drop No": "1"}, {"Drop No": "1"})))) == [(3, "Drop No")]


def test_repeated_rows_and_past_dates_are_pointed_out_and_too_many_drops_refused():
    assert rows_told(text(table({}, {}, {})), "repeats an earlier one") == [3, 4]
    assert rows_told(text(table({"Coll Date": "01/02/2027"})), "already closed") == [2]
    assert list(errors(text(table(*[{}] * 51)))) == [(52, "Job No")]


def test_a_customer_named_total_is_not_a_total():
    jobs = [{"Job No": "Total", "Del Name": "Total"}, {"Job No": "TOTAL 2", "Customer": "Total UK"}]
    assert references(text(table(*jobs))) == ["Total", "TOTAL 2"]


@pytest.mark.parametrize(
    "scrap",
    [
        {"Job No": "J2"},
        {"Job No": "J2", "Del Name": "Total", "Plts": "3"},
        {"Job No": "1002", "Del Name": "Total", "Plts": "3"},
        {"Del Postcode": "M1 1AE"},
        {"Weight kg": "100", "Plts": "3"},
    ],
    ids=str,
)
def test_a_half_written_row_is_an_error_and_is_not_skipped(scrap):
    assert 3 in {row for row, _ in errors(text(table({}, NOTHING | scrap)))}


def test_a_doubled_or_missing_column_is_a_question():
    doubled = text([[*row, cell] for row, cell in zip(table({}), ["Del Postcode", "M1 1AE"], strict=True)])
    missing = text(table({"Del Postcode": None}))
    assert (asked(doubled), asked(missing)) == (["column:Del Postcode[J]"], ["delivery"])
    assert references(doubled) == references(missing) == []
    assert errors(text(table({})[:1])) == {(1, None): "There are no orders below the headings."}


def test_the_job_number_is_preferred_to_the_customers():
    content = text(table({"Customer Ref": "PO-7", "Date": "01/01/2027"}))
    assert (references(content), rows_told(content, "in preference to J (Customer Ref)")) == (["J1"], [1])
