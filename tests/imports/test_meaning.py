"""Small tables whose columns could be taken for something else. Each is read rightly, or asked about."""

import pytest

from tests.imports.sheets import asked, orders, outcome, read, table, text

HEAD, JOB = "Job,Date,From,To", "A,02/03/2027,YO10 5DD,LS1 4AP"
YORK = "A: YO10 5DD 2 08:00-17:00"
ALL_DAY = f"{YORK} > LS1 4AP 2 08:00-17:00"


@pytest.mark.parametrize(
    ("heading", "field"),
    [
        ("JOB NO.", "reference"),
        ("pickup_post_code", "collection_postcode"),
        ("DeliveryPostcode", "delivery_postcode"),
        ("SHIPTOZIP", "delivery_postcode"),
        ("consignor.address.postalCode", "collection_postcode"),
        ("Delivary Postcode", "delivery_postcode"),
        ("From Postcode", "collection_postcode"),
        ("Del. Date (dd/mm/yyyy)", "delivery_date"),
        ("Latest delivery", "delivery_to"),
        ("NoOfPallets", "pallets"),
        ("Gross Wt (kgs)", "weight"),
        ("Service minutes", "service"),
        ("Collection service (min)", "collection_service"),
        ("Shipping Zip", "delivery_postcode"),
        ("Shipment Date", "collection_date"),
        ("Account Ref", "customer"),
        ("customerLocationName", "delivery_name"),
        ("Posting Date", None),
        ("Order Date", None),
        ("Invoice Postcode", None),
    ],
)
def test_headings(heading, field):
    assert read(f"{heading},Kind,Shareable,Notes\n".encode()).reading.columns[0].field == field


@pytest.mark.parametrize(
    ("headings", "cells", "answers", "expected"),
    [
        ("Qty,Type,Kg", "4,Half,900", {}, f"{ALL_DAY} 900kg 2"),
        ("Items,Item Type,Kg", "2,Half Pallet,900", {"column:Items": "pallets"}, f"{ALL_DAY} 900kg 1"),
        ("Plts,Del Date", "4,03/03/2027?", {}, "A fault"),
        ("Quantity,UOM", "20,Tonnes", {}, f"{ALL_DAY} 20000kg 26?"),
        ("Ambient Pallets,Chilled Pallets,Kg", "4,10,900", {}, f"{ALL_DAY} 900kg 14"),
        ("Plts,Weight", "12,7.2", {}, f"{ALL_DAY} 7200kg 12"),
        ("Plts,Kg per pallet", "10,800", {}, f"{ALL_DAY} 8000kg 10"),
        ("LDM,Kg", "6.8,900", {}, f"{ALL_DAY} 900kg 13"),
        ("Plts,Loading time,Kg", "4,45,900", {}, f"{ALL_DAY} 900kg 4"),
        ("Plts,IBCs,Kg", "4,10,900", {"column:IBCs": "more_pallets"}, f"{ALL_DAY} 900kg 14"),
        ("Plts,Weight (cwt)", "4,90", {"column:Weight (cwt)": "own_field"}, f"{ALL_DAY} 3000kg? 4"),
        ("Plts,Status", "4,90", {"status:90": "waiting"}, "A not_live"),
        ("Plts,Delivered", "4,Y", {"column:Delivered": "status", "delivered:y": "waiting"}, "A not_live"),
        ("Plts,Notes", "4,Cancel if late", {"remark:cancel if late": "live"}, f"{ALL_DAY} 3000kg? 4"),
        ("Q,H,F,Kg", "1,1,2,900", {}, f"{ALL_DAY} 900kg 2.75"),
        ("Full,Half,Lite,Kg", "0,0,3,900", {"column:Lite": "more_pallets"}, f"{ALL_DAY} 900kg 3"),
        ("Full,Full Weight,Half,Half Weight", "2,1800,1,400", {}, f"{ALL_DAY} 2200kg 2.5"),
        ("Full,Full Weight,Total Weight", "2,1800,2200", {}, f"{ALL_DAY} 2200kg 2"),
        ("Packaging,Kg", "3 pallets,900", {}, f"{ALL_DAY} 900kg 3"),
        ("Load #1,Kg", "4,900", {"column:Load #1": "pallets"}, f"{ALL_DAY} 900kg 4"),
        ("Plts,Actual Plts,Kg", "4,6,900", {"column:Actual Plts": "spaces"}, f"{ALL_DAY} 900kg 6"),
        ("Plts,Notes", "4,NOT GOING", {"remark:not going": "waiting"}, "A not_live"),
        ("Plts,Notes", "4,Do not deliver to the shop", {}, f"{ALL_DAY} 3000kg? 4"),
        ("Plts,Job Type", "4,Next Day", {}, f"{YORK} > LS1 4AP 3 08:00-17:00 3000kg? 4"),
        ("Plts,Priority", "4,48hr", {}, f"{YORK} > LS1 4AP 4 08:00-17:00 3000kg? 4"),
        ("Plts,Next Day,Pre 12", "4,Y,Y", {}, f"{YORK} > LS1 4AP 3 08:00-12:00 3000kg? 4"),
        ("Plts,Next Day", "4,N", {"level:not marked": "2"}, f"{YORK} > LS1 4AP 4 08:00-17:00 3000kg? 4"),
        ("Plts,No of Loads", "26,3", {}, "A fault"),
        ("Plts,No of Loads", "4,1", {}, f"{ALL_DAY} 3000kg? 4"),
        ("Plts,Action", "4,DELETE", {"column:Action": "status"}, "A not_live"),
        ("Plts,Go/No Go", "4,NO GO", {"column:Go/No Go": "status"}, "A not_live"),
        ("Colour", "Blue", {"load": "26"}, f"{ALL_DAY} 19500kg? 26?"),
        ("Plts,Service", "4,Economy", {"level:economy": "2"}, f"{YORK} > LS1 4AP 4 08:00-17:00 3000kg? 4"),
        ("Plts,Booking", "4,14:00 ref 77", {"times_in_notes": "plan"},
            f"{YORK} > LS1 4AP 2 14:00-14:00 firm 3000kg? 4"),
        ("Plts,Notes", "4,Deliver before 11am", {"times_in_notes": "plan"},
            f"{YORK} > LS1 4AP 2 08:00-11:00 3000kg? 4"),
        ("Plts,Load Time,Tip Time", "4,22:00,04:00", {"overnight": "yes"},
            "A: YO10 5DD 2 22:00-22:00 > LS1 4AP 3 04:00-04:00 3000kg? 4"),
        ("Plts,Tip Time", "4,07:00", {}, "A: YO10 5DD 2 00:00-23:59 > LS1 4AP 2 07:00-07:00 3000kg? 4"),
    ],
)  # fmt: skip
def test_further_columns(headings, cells, answers, expected):
    content, given = f"{HEAD},{headings}\n{JOB},{cells}\n".encode(), {}
    for question, answer in answers.items():
        assert outcome(content, given) == [f"? {question}"]
        given[question] = answer
    assert outcome(content, given) == [expected]


@pytest.mark.parametrize(
    "headings",
    [
        "Job,From Postcode,From Date,From Time,To Postcode,To Date,To Time,Plts",
        "JOB,C_PCODE,C_DATE,C_TIME,D_PCODE,D_DATE,D_TIME,PLTS",
        "Job,Sender,Date,Time,Receiver,Date,Time,Plts",
    ],
)
def test_sides(headings):
    content = f"{headings}\nA,YO10 5DD,02/03/2027,800,LS1 4AP,03/03/2027,1430,4\n".encode()
    assert outcome(content) == ["A: YO10 5DD 2 08:00-08:00 > LS1 4AP 3 14:30-14:30 3000kg? 4"]


@pytest.mark.parametrize(
    ("sheet", "question"),
    [
        ("Job,Coll PC,Del PC,Date,Time,Plts\nA,YO10 5DD,LS1 4AP,03/03/2027,10:00,4", "column:Time"),
        ("Job,Collection Date,Postcode,Plts\nA,02/03/2027,B1 1BB,10", "column:Postcode"),
        ("Job,Date,Customer,Postcode,Del Postcode,Plts\nA,3/3,Aire,S1 2HE,LS1 4AP,4", "column:Postcode"),
        (f"{HEAD},Plts\nA,02/03/2027,York,Newport,4", "town:newport"),
        (f"{HEAD},Plts\n{JOB},4\nB,,YO10 5DD,M1 1AE,4", "blank_date"),
        ("Job,From,To,Del Date,Del Time,Plts\nA,York,Leeds,3/3,2:30,4", "collection_day small_hours"),
        ("Sun Valley Foods\nJob,From,To,Plts\nA,York,Leeds,4", "date"),
        ("Printed 01/03/2027\nJob,From,To,Plts\nA,York,Leeds,4", "date"),
    ],
)
def test_what_is_not_guessed(sheet, question):
    assert asked(f"{sheet}\n".encode()) == question.split()


def test_a_closing_time_goes_with_the_ready_time_beside_it():
    content = b"Job,Date,Plts,Del PC,Close Time,Ready Time,Coll PC\nA,2/3,4,LS1 4AP,16:00,09:00,YO10 5DD\n"
    assert outcome(content) == ["A: YO10 5DD 2 09:00-16:00 > LS1 4AP 2 08:00-17:00 3000kg? 4"]


def test_a_blank_date_may_be_the_one_above():
    content = f"{HEAD},Plts\n{JOB},4\nB,,YO10 5DD,LS1 4AP,4\n2 jobs,,,,8\n".encode()
    assert [job.pickup.earliest.day for job in orders(content, answers={"blank_date": "above"})] == [2, 2]


def test_two_columns_that_are_said_to_be_one_thing_stay_in_question():
    content = f"{HEAD},Plts,Eins,Zwei\n{JOB},4,900,700\n".encode()
    answers = {"column:Eins": "weight:kg", "column:Zwei": "weight:kg"}
    [question] = read(content, None, answers).questions
    assert (question.id, "same as column F (Eins)" in question.text) == ("column:Zwei", True)
    assert outcome(content, answers | {"column:Zwei": "more_weight"}) == [f"{ALL_DAY} 1600kg 4"]


def test_a_revised_date_holds_only_where_it_is_filled():
    content = text(table({"Revised Del Date": "05/03/2027"}, {"Job No": "J2"}))
    jobs = orders(content, answers={"column:Revised Del Date": "delivery_date"})
    assert [job.deliveries[0].latest.day for job in jobs] == [5, 2]


def test_dates_with_odd_words_are_not_taken_for_a_sites_name():
    rows = [
        "Ref,From,To,Coll,Del,Plts",
        "A,YO10 5DD,LS1 4AP,2/3,3/3 b/i 0930,4",
        "B,York,Leeds,2/3,3/3 ring,4",
    ]
    assert outcome("\n".join(rows).encode()) == [f"{YORK} > LS1 4AP 3 09:30-09:30 firm 3000kg? 4", "B fault"]


def test_an_unknown_type_of_stop_is_asked_about():
    content = b"Job,Stop Type,Zip,Date,Plts\nA,PU,YO10 5DD,2/3,4\nA,SO,LS1 4AP,2/3,4\n"
    assert asked(content) == ["stop:so"]
    assert outcome(content, {"stop:so": "delivery"}) == [f"{ALL_DAY} 3000kg? 4"]


def test_one_odd_cell_does_not_make_every_collection_a_delivery():
    rows = [
        "Ref,Date,Postcode,Del/Col,Plts",
        "A,2/3,LS1 4AP,DEL,4",
        "B,2/3,M1 1AE,COL,2",
        "C,2/3,S1 2HE,Swap,2",
    ]
    assert outcome("\n".join(rows).encode(), {"collection": "depot", "delivery": "depot"})[1:] == [
        "B: M1 1AE 2 08:00-17:00 > HU1 1AA 2 08:00-17:00 1500kg? 2",
        "? stop:swap",
    ]


@pytest.mark.parametrize(
    ("column", "answers", "expected"),
    [
        ({"Chamber": "Chill"}, {}, "Fridge"),
        ({"UN Number": "1263"}, {}, "adr"),
        ({"Surcharges": "TL"}, {"column:Surcharges": "requires"}, "Tail-lift"),
    ],
)
def test_a_requirement_under_an_unknown_heading(column, answers, expected):
    content = text(table(column))
    assert asked(content) == list(answers)
    [job] = orders(content, answers=answers, features=frozenset({"Fridge", "Tail-lift"}))
    assert job.requires == (expected,)


def test_the_planners_own_terms():
    terms = {"Priority": "Must go", "After job": "J0", "Goods": "food", "Outside price": "£180"}
    [job] = orders(text(table(terms)), goods=frozenset({"Food"}))
    assert (job.priority, job.after, job.goods, job.outside_price) == ("must_go", "J0", "Food", 180)
    assert orders(text(table({"Priority": "Low"})))[0].priority == "normal"
