"""Itemised statements, disputes, and what becomes of reports that arrive after closing."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal
from random import Random

import pytest

from tests.support.day import planned, report, route_of, time
from tests.support.pdf import pdf_text
from tests.support.service import at, carrier, ok, order, problem, stop
from tests.support.settlement import FORMULA, NEXT_WEEK, PATH, WEEK, close, columns, flat, settled, trade

THIRD_WEEK = {"from": "2027-03-15", "to": "2027-03-21"}
BY_THE_HOUR = {"per_km_empty": 0, "per_km_full": 0, "per_hour": 60}


@pytest.fixture
def closed(site):
    """By the stable method each saves 75%, so south pays £175 for two like loads."""
    trade(site)
    ok(site.operator.put("/v1/carriers/north", carrier("north", **flat(100)) | {"name": "Cludiant Tŷ Gŵyr"}))
    site.plan()
    site.clock.now = at(0, day=8)
    return close(site)


def lines(statement, *names):
    return [tuple(line[name] for name in names) for line in statement["lines"]]


def test_a_statement_has_a_line_for_each_load_and_says_who_pays_whom(site, closed):
    south, north = (site.member(name).read(f"{closed}/{name}") for name in ("south", "north"))
    assert lines(
        south, "line", "side", "date", "reference", "origin", "destination", "net", "vat", "gross"
    ) == [
        (1, "given", "2027-03-02", FORMULA, "York", "Hull", -87.5, -17.5, -105),
        (2, "given", "2027-03-03", "HEAVY", "York", "Hull", -87.5, -17.5, -105),
    ]
    assert lines(north, "side", "partner", "net") == [("hauled", "south", 87.5)] * 2
    assert (south["number"], south["net"], south["account"]["payment"]) == ("south-0001", -175, -175)
    paid = {"payer": "south", "payee": "north", "net": 175, "vat": 35, "gross": 210}
    assert south["transfers"] == north["transfers"] == [paid]
    assert site.member("east").read(f"{closed}/east")["lines"] == []
    assert site.member("east").read(closed)["saving"]["transfers"] == []
    assert site.member("south").get(f"{closed}/north").status_code == 404


def test_a_statement_downloads_as_pdf_and_csv_and_outlasts_a_change_of_terms(site, closed):
    south, path = site.member("south"), f"{closed}/south"
    pdf, rows = south.get(path, format="pdf").content, south.rows(path, format="csv")
    text = pdf_text(pdf)
    for words in (
        "Statement south-0001",
        "Due from you £210.00, which is £175.00 and VAT at 20% of £35.00",
        "South Haulage Cludiant Tŷ Gŵyr £175.00 £35.00 £210.00",
        "03/03/2027 HEAVY York to Hull",
        "On your own you would have spent £300.00",
    ):
        assert words in text
    assert [(row["type"], row["reference"], row["net"], row["vat"]) for row in rows] == [
        ("purchase", f"'{FORMULA}", "-87.50", "-17.50"),
        ("purchase", "HEAVY", "-87.50", "-17.50"),
    ]
    ok(site.operator.put("/v1/settlement-terms", {"vat_percent": 5, "tariff": {"per_km": 9}}))
    assert south.get(path, format="pdf").content == pdf


def test_a_statement_waits_for_its_period_to_be_worked_out(site):
    trade(site).clock.now = at(0, day=8)
    period = ok(site.operator.post("/v1/periods", WEEK), 201)["id"]
    assert site.operator.get(f"/v1/periods/{period}/statements/north").status_code == 409


def test_a_disputed_line_reaches_the_operator_whose_credit_is_on_the_next_statements(site, closed):
    south, path, flag = (
        site.member("south"),
        f"{closed}/south/disputes",
        {"line": 2, "note": "Two pallets short"},
    )
    before = south.read(f"{closed}/south")
    assert "line" in problem(south.post(path, flag | {"line": 3}), 422)
    assert "note" in problem(south.post(path, flag | {"note": " "}), 422)
    dispute = ok(south.post(path, flag), 201)
    assert south.post(path, flag).status_code == 409
    assert site.operator.items("/v1/disputes", open=True) == [dispute]
    assert "Line 2 of statement south-0001" in site.operator.items("/v1/alerts")[0]["message"]
    assert site.member("north").items("/v1/disputes") == []

    answer = f"/v1/disputes/{dispute['id']}/answer", {"answer": "Agreed", "credit": 12.5}
    ok(site.operator.post(*answer))
    assert (site.operator.post(*answer).status_code, site.operator.items("/v1/disputes", open=True)) == (
        409,
        [],
    )
    site.clock.now = at(0, day=22)
    following = close(site, NEXT_WEEK)
    credit = south.read(f"{following}/south")
    assert (credit["number"], credit["account"]["payment"]) == ("south-0002", 12.5)
    assert lines(credit, "description", "net") == [
        ("Credit for disputed load HEAVY, 01/03/2027 to 07/03/2027", 12.5)
    ]
    assert lines(site.operator.read(f"{following}/north"), "side", "net") == [("adjustment", -12.5)]
    assert south.read(f"{close(site, THIRD_WEEK)}/south")["lines"] == []
    assert south.read(f"{closed}/south") == before


def test_a_route_that_a_late_report_moves_into_a_closed_period_is_settled_in_the_next(site):
    site.change_fleet("north", **flat(100))
    site.change_fleet("south", "Leeds", **flat(300))
    (load,) = planned(site, site.member("south"), order("EARLY", day=7, opens=2))
    site.clock.now = at(0.5, day=7)
    first = close(site)
    route, before = route_of(site, load), site.operator.read(first)
    report(site.operator, route, "departed", at=at(-0.5, day=7).isoformat())
    site.clock.now = at(0, day=22)
    preview = settled(site, **NEXT_WEEK, method="stable")
    second = site.operator.read(close(site, NEXT_WEEK))
    assert second["saving"] == preview["saving"]
    assert columns(second["saving"], "payment") == [(100,), (-100,), (0,)]
    assert [(each["kind"], each["route"]) for each in second["adjustments"]] == [("moved_in", route["id"])]
    assert site.operator.read(close(site, THIRD_WEEK))["total"]["routes"] == 0
    assert site.operator.read(first) == before


def test_a_change_to_a_settled_route_is_an_adjustment_in_the_next_period(site):
    """North hauls south's one load at £60 an hour. It turns out to have come home an hour later."""
    site.change_fleet("north", cost=BY_THE_HOUR)
    site.change_fleet("south", "Leeds", **flat(900))
    (load,) = planned(site, site.member("south"), order("SLOW"))
    site.clock.now = at(0, day=8)
    first, route = close(site), route_of(site, load)
    before, home = site.operator.read(first), time(route["timeline"][-1]["end"])
    report(site.operator, route, "arrived", at=(home + timedelta(hours=1)).isoformat())

    site.clock.now = at(0, day=22)
    second = close(site, NEXT_WEEK)
    assert columns(site.operator.read(second)["saving"], "route_cost", "saving", "payment", "adjustment") == [
        (60, 0, 60, 60),
        (0, -60, -60, -60),
        (0, 0, 0, 0),
    ]
    assert lines(site.member("south").read(f"{second}/south"), "side", "description", "net") == [
        ("adjustment", "Late reports, 01/03/2027 to 07/03/2027", -60)
    ]
    assert site.member("south").read(second)["adjustments"] == []  # the route is north's
    assert site.operator.read(first) == before

    report(site.operator, route, "arrived", at=(home + timedelta(minutes=20)).isoformat())
    third = site.operator.read(close(site, THIRD_WEEK))
    assert columns(third["saving"], "payment") == [(-40,), (40,), (0,)]


def pence(pounds):
    return int(Decimal(str(pounds)) * 100)


@pytest.mark.parametrize("seed", range(4))
def test_over_random_days_and_late_reports_the_books_balance(empty, seed):
    """Two groups work four nights. Each day is closed as soon as it can be, and reports go on arriving."""
    site, random = empty, Random(seed)
    towns = dict.fromkeys("abc", ("Leeds", "York", "Hull")) | dict.fromkeys(
        "de", ("Bath", "Bristol", "Swindon")
    )
    for name, near in towns.items():
        rates = {"per_km_empty": 0.4, "per_km_full": 0.6, "per_hour": random.uniform(15, 45)}
        ok(site.operator.post("/v1/carriers", carrier(name, random.choice(near), cost=rates)), 201)
    ok(site.operator.put("/v1/cooperation", {"groups": [list("abc"), list("de")]}))
    ok(site.operator.put("/v1/settlement-terms", {"vat_percent": 17.5}))
    for number in range(20):
        owner, day = random.choice("abcde"), 1 + number % 4
        origin, destination = random.sample(towns[owner], 2)
        ends = {"pickup": stop(origin, 2, 3, day), "deliveries": [stop(destination, 2, 8, day, pallets=9)]}
        site.operator.send(order(f"L{number}", carrier=owner, **ends))
    site.plan()

    def routes():
        return site.operator.items("/v1/routes", **WEEK)

    paths, reported = [], set()
    for day in range(1, 7):
        site.clock.now = at(23.9 if day == 6 else 24, day)
        dates = {"from": at(0, day).isoformat(), "to": site.clock.now.isoformat()}
        paths.append(close(site, dates, random.choice(["stable", "shapley", "equal_percentage"])))
        for route in routes() if day < 5 else ():
            start, end = time(route["timeline"][0]["start"]), time(route["timeline"][-1]["end"])
            if end < site.clock.now and random.random() < 0.3:
                report(
                    site.operator,
                    route,
                    "arrived",
                    at=(end + timedelta(minutes=random.randint(1, 99))).isoformat(),
                )
                reported.add("changed")
            elif start.date() == site.clock.now.date() and random.random() < 0.5:
                report(
                    site.operator, route, "departed", at=(site.clock.now - timedelta(minutes=9)).isoformat()
                )
                reported.add("moved_in")

    spent, carried, kinds = Counter(), Counter(), set()
    for path in paths:
        whole = site.operator.read(path)
        carried.update(load["id"] for load in whole["consignments"])
        kinds.update(each["kind"] for each in whole["adjustments"])
        payments = {row["carrier"]: pence(row["payment"]) for row in whole["saving"]["carriers"]}
        for group in (
            "abc",
            "de",
            *(each["carriers"] for each in whole["saving"]["groups"] if not whole["adjustments"]),
        ):
            assert sum(map(payments.get, group)) == 0
        for row in whole["saving"]["carriers"]:
            name, own = row["carrier"], site.operator.read(f"{path}/{row['carrier']}")
            spent[name] += pence(row["route_cost"])
            assert (
                pence(row["route_cost"]) - pence(row["comparable_cost"]) - pence(row["gained_cost"])
                == payments[name]
            )
            assert sum(pence(line["net"]) for line in own["lines"]) == payments[name]
            moved = sum(
                pence(each["gross"]) * (1 if each["payee"] == name else -1) for each in own["transfers"]
            )
            assert moved == pence(own["gross"]) == sum(pence(line["gross"]) for line in own["lines"])
    truth = site.operator.read(PATH)
    assert (carried, kinds) == (Counter(load["id"] for load in truth["consignments"]), reported)
    assert spent == {
        row["carrier"]: pence(row["cost"]) - pence(row["late_cost"]) for row in truth["carriers"]
    }
    assert site.scalar("SELECT count(*) FROM settled_routes") == len(routes())
