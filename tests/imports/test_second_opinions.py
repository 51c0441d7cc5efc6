"""Cells beside the plain columns that could change where, when, how much or whether a job goes."""

import pytest

from tests.imports.sheets import asked, errors, hours, order, orders, outcome, read, table, text

UNDATED = {"Del Date": None, "Del Time": None}


def sheet(*changes):
    return text(table(*changes))


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("Notes", "must deliver Friday"),
        ("Notes", "Fragile. Deliver 05/03"),
        ("Notes", "moved to 4th March"),
        ("Notes", "not before Thursday"),
        ("Notes", "closed Tuesdays"),
        ("Notes", "Wed-Fri only"),
        ("Notes", "half day Tuesday"),
        ("Notes", "OFF"),
        ("Notes", "order stopped"),
        ("Notes", "Completed."),
        ("Notes", "waiting for paperwork"),
        ("Notes", "confirm when ready"),
        ("Coll Notes", "ready Wed"),
        ("Office Notes", "customer wants it on the 5th"),
        ("Del Day", "Thu"),
        ("Saturday", "Y"),
        ("Notes", "rebooked for 15:00"),
        ("Notes", "no deliveries 11:00-13:00"),
        ("Notes", "not before 11am"),
        ("Surcharges", "PM"),
        ("Notes", "redirect to M1 1AE"),
        ("Notes", "now 10 pallets"),
        ("Notes", "actually 9,500 kg"),
        ("Add-ons", "+2 plts"),
        ("Notes", "next day delivery"),
        ("Notes", "hold and deliver next week"),
        ("Notes", "afternoon delivery please"),
        ("Notes", "booked in 1400hrs"),
        ("Notes", "also collect 2 from Selby"),
        ("Notes", "2 loads"),
        ("Notes", "only 3 ready"),
        ("Notes", "goods not made yet"),
        ("Work", "Collection only"),
        ("Notes", "now going to Bradford"),
        ("Description", "Bricks - deliver Thurs"),
        ("Consignee", "Acme Ltd (Fridays only)"),
    ],
)
def test_words_that_differ_from_the_columns_are_a_question(heading, words):
    content = sheet({heading: words})
    [question] = read(content).questions
    assert question.id.startswith("differs:") and not question.kept
    assert read(content).orders == []
    [job] = orders(content, answers={question.id: "columns"})
    assert hours(job.deliveries[0]) == "2 10:00-12:00"
    assert outcome(content, {question.id: "hold"}) == ["J1 fault"]


@pytest.mark.parametrize(
    "words",
    [
        "must deliver Tuesday",
        "deliver 02/03",
        "needed by Friday",
        "open Mon-Fri 08:00-16:00",
        "closed Fridays",
        "closes early on Fridays",
        "ordered 25/02/2027",
        "Unit 3/4, Sun Street. Sat nav is wrong",
        "ring before 9am",
        "no deliveries 12:00-13:00",
        "rear gate, LS1 4AP",
        "2 pallets are fragile",
        "exchange 14 pallets",
        "7.5t limit",
        "open 24/7",
        "3rd floor",
        "Second drop",
        "Thursday at the latest",
        "max 26 pallets per vehicle",
        "gate code 1405",
        "Quote ref 123",
        "Engine off while loading",
        "call ahead",
        "ring 1 hour before",
        "forklift on site",
        "2 man",
        "closed for lunch",
        "Closed 11:30-12:00",
        "Early finish Friday",
        "No weekend deliveries",
        "Wait for signature",
        "Also collect paperwork",
        "Check with goods in before unloading",
        "It is the blue building",
        "Collect from warehouse 2",
        "No overnight parking",
        "Confirm ETA with site",
    ],
)
def test_words_that_agree_or_are_beside_the_point_are_not(words):
    assert order({"Notes": words}).deliveries[0].notes == words


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"Del Time": "12:15"}, "closed for lunch 12-1"),
        ({"Del Time": "10:00-16:00"}, "closed 12:00-14:00"),
        ({"Del Date": "06/03/2027"}, "closed weekends"),
    ],
)
def test_a_site_that_may_be_shut_for_long_or_throughout_is_a_question(changes, words):
    assert asked(sheet(changes | {"Notes": words})) == [f"differs:notes {words}"]


@pytest.mark.parametrize(
    "line",
    ["Send to traffic@example.com by 3pm", "Orders must be received by 3pm", "Do not change the headings"],
)
def test_how_to_fill_in_a_form_is_not_about_its_jobs(line):
    assert len(orders(text([[line], *table({}), [], [line]]))) == 1


def test_a_booking_is_the_reference_only_while_each_order_has_its_own():
    def booked(second):
        first = {"Job No": None, "Booking Ref": "BK1", "PO": "PO1"}
        return sheet(first, first | {"Booking Ref": second, "PO": "PO2", "Del Postcode": "M1 1AE"})

    assert [job.reference for job in orders(booked("BK2"))] == ["BK1", "BK2"]  # as in the first release
    for content in map(booked, ("BK1", "TBC", "")):
        assert read(content).orders == [] and "column:Booking Ref" in asked(content)
        jobs = orders(content, answers={"column:Booking Ref": "delivery_booking_reference"})
        assert [job.reference for job in jobs] == ["PO1", "PO2"]
        assert jobs[0].deliveries[0].booking_reference == "BK1"


@pytest.mark.parametrize("words", ["Wed lunchtime", "end of the week", "2pm unless told"])
def test_a_deadline_that_cannot_be_read_is_not_passed_over(words):
    assert list(errors(sheet(UNDATED | {"Deliver By": words}))) == [(2, "Deliver By")]


def test_weights_by_temperature_are_added_up_and_say_what_the_lorry_needs():
    parts = {"Chilled Kg": "5000", "Frozen Kg": "0", "Ambient Kg": "2200"}
    for job in (order(parts), order(parts | {"Weight kg": None})):
        assert (job.weight_kg, job.requires) == (7200, ("chilled",))


def test_the_best_time_is_not_a_best_before_date():
    job = order({"Del Time": None, "Best Delivery Time": "14:00", "Best Before": "09/03/2027"})
    assert (hours(job.deliveries[0]), list(job.own_fields)) == ("2 14:00-14:00", ["Best Before"])


def test_the_offices_own_dates_and_places_are_not():
    own = {"Invoice Postcode": "M1 1AE", "Payment Due": "26/03/2027", "Week": "9", "Saturday": "N"}
    assert order(own | {"Consignee": "Friday Foods", "Product": "Sunday Roast"}).own_fields == own


@pytest.mark.parametrize(
    "headings", [("Del Hr", "Del Min"), ("Delivery Hour", "Delivery Minute"), ("DELHH", "DELMM")]
)
@pytest.mark.parametrize(("minutes", "window"), [("30", "2 14:30-14:30"), ("5", "2 14:05-14:05")])
def test_hours_and_minutes_in_two_columns_are_one_time(headings, minutes, window):
    [drop] = order({"Del Time": None, headings[0]: "14", headings[1]: minutes}).deliveries
    assert (hours(drop), drop.service_minutes) == (window, 30)


def test_hours_and_minutes_may_be_a_length_of_time():
    assert order({"Service Hrs": "1", "Service Mins": "15"}).deliveries[0].service_minutes == 75
    assert asked(sheet({"Del Time": None, "Tip Hrs": "1", "Tip Mins": "15"})) == ["column:Tip Hrs"]


@pytest.mark.parametrize(
    ("heading", "cell", "field", "window"),
    [
        ("Delivery Week", "10", "delivery_week", "8 08:00-12 17:00"),
        ("Del Wk", "wk 10", "delivery_week", "8 08:00-12 17:00"),
        ("Lead Time", "2 days", "level", "4 08:00-17:00"),
    ],
)
def test_a_week_or_a_number_of_days_may_give_the_day(heading, cell, field, window):
    content = sheet(UNDATED | {heading: cell})
    assert asked(content) == [f"column:{heading}"]
    [job] = orders(content, answers={f"column:{heading}": field})
    assert hours(job.deliveries[0]) == window
    assert asked(sheet({heading: cell})) == []


def test_a_week_that_is_not_in_the_year_is_an_error():
    result = read(sheet(UNDATED | {"Del Week": "60"}), answers={"column:Del Week": "delivery_week"})
    assert ["not the number of a week" in error.message for error in result.errors()] == [True]


@pytest.mark.parametrize("heading", ["Amount", "Total Amount", "Net Amount", "Order Value £"])
def test_a_sum_that_may_be_the_goods_value_is_a_question(heading):
    content = sheet({heading: "18400.00"})
    assert asked(content) == [f"column:{heading}"]
    assert orders(content, answers={f"column:{heading}": "own_field"})[0].price is None
    assert orders(content, answers={f"column:{heading}": "price"})[0].price == 18400


@pytest.mark.parametrize("heading", ["Price", "Rate", "Freight Amount", "Job Value", "Sales Value"])
def test_a_sum_for_the_haulage_is_the_price(heading):
    assert order({heading: "310.00"}).price == 310


def test_two_dockets_on_one_order_are_not_merged_unasked():
    ordered = {"Job No": None, "Order No": "SO1"}
    content = sheet(ordered | {"Docket": "D1"}, ordered | {"Docket": "D2"})
    assert outcome(content) == ["? column:Docket"]
    jobs = orders(content, answers={"column:Docket": "reference"})
    assert [(job.reference, job.customer_reference) for job in jobs] == [("D1", "SO1"), ("D2", "SO1")]
    answers = {"column:Docket": "own_field", "lines": "line"}
    assert [job.reference for job in orders(content, answers=answers)] == ["SO1"]


@pytest.mark.parametrize("column", ["Plts", "Weight kg", "Load"])
@pytest.mark.parametrize("words", ["12 plts 7t", "7,000kg / 12 pallets", "12 plts (7 t)"])
def test_pallets_and_weight_in_one_cell(column, words):
    [drop] = order({"Plts": None, "Weight kg": None, column: words}).deliveries
    assert (drop.pallets, drop.weight_kg, drop.estimated) == (12, 7000, ())


def test_a_weight_among_the_pallets_does_not_override_its_own_column():
    assert list(errors(sheet({"Plts": "12 plts 5t"}))) == [(2, "Plts")]


@pytest.mark.parametrize(
    "cells",
    [
        {"Weight (g)": "7200000"},
        {"weight_grams": "7200000"},
        {"Weight": "7200000 g"},
        {"Weight": "7200000", "Weight Unit": "G"},
    ],
)
def test_weights_in_grams(cells):
    assert order({"Weight kg": None} | cells).deliveries[0].weight_kg == 7200


@pytest.mark.parametrize("words", ["AM", "TL, AM"])
def test_a_surcharge_gives_the_time(words):
    assert hours(order({"Del Time": None, "Surcharges": words}).deliveries[0]) == "2 08:00-12:00"


def test_a_job_that_may_not_be_ours_to_carry_is_a_question():
    assert asked(sheet({"Ship Via": "Customer collects"})) == ["remark:customer collects"]
    assert asked(sheet({"Approved": "N"})) == ["column:Approved"]
    assert asked(sheet({"Notes": "covered by Smiths"})) == ["remark:covered by smiths"]
    assert asked(sheet({"Delivery Block": "01"})) == ["column:Delivery Block"]


def test_a_number_of_vehicles_is_several_loads():
    assert list(errors(sheet({"Vehicles Required": "2"}))) == [(2, "Vehicles Required")]
