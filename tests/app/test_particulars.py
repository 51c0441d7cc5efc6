"""What the office keeps with an order, and who sees it."""

import io

import pytest

from backload.app.backups import restore_backup, write_backup
from backload.app.core.database import open_engine
from tests.support.day import now_cursor, planned, told
from tests.support.service import Site, at, ok, order, problem, stop

OFFICE = {
    "customer": "Acme Foods",
    "customer_reference": "PO-77",
    "price": 412.5,
    "own_fields": {"Cost centre": "CC9"},
}
AT_THE_GATE = {
    "address": "Unit 4\nMill Lane",
    "contact": "Goods in, 01482 000000",
    "booking_reference": "B12",
}


def booked(**changes):
    body = order("A", description="Tinned fruit", **OFFICE) | changes
    body["deliveries"][0] |= AT_THE_GATE
    return body


def part(whole, names):
    return {name: whole[name] for name in names}


@pytest.fixture
def shared(site):
    """South's order, on north's lorry."""
    north, south = site.member("north"), site.member("south")
    [name] = planned(site, south, booked())
    assert south.consignment(name)["carried_by"] == "north"
    return north, south, name


def test_a_partner_is_given_what_the_job_needs_and_no_more(site, shared):
    north, south, name = shared
    for reader in (south, site.operator):
        assert part(reader.consignment(name), OFFICE) == OFFICE
    hauled = north.consignment(name)
    assert not any(part(hauled, OFFICE).values())
    assert (hauled["description"], part(hauled["deliveries"][0], AT_THE_GATE)) == (
        "Tinned fruit",
        AT_THE_GATE,
    )
    assert site.operator.faults() == []


def test_a_partner_cannot_find_the_customer_by_guessing(shared):
    north, south, name = shared
    for guess in ("acme", "PO-77"):
        assert name in south.get("/orders", q=guess).text
        assert name not in north.get("/orders", q=guess).text
    right, wrong = (north.put(f"/v1/consignments/{name}", booked(price=price)) for price in (412.5, 1))
    assert (right.status_code, right.text) == (403, wrong.text)


def test_the_run_sheet_has_the_address_but_not_the_price_even_for_the_owner(site, shared):
    _, _, name = shared
    page = site.operator.get(f"/routes/{site.operator.consignment(name)['route']}/sheet").text
    assert all(text in page for text in (*AT_THE_GATE.values(), "Tinned fruit"))
    assert not any(text in page for text in ("Acme", "PO-77", "412.5", "CC9"))


def test_particulars_change_after_delivery_and_leave_the_plan_alone(site, shared):
    north, south, name = shared
    site.clock.now = at(20)
    version, cursors = site.operator.read("/v1/plan")["version"], (now_cursor(north), now_cursor(south))
    amended = ok(south.put(f"/v1/consignments/{name}", booked(price=450)))
    assert (amended["status"], amended["price"]) == ("delivered", 450)
    assert (told(north, cursors[0]), told(south, cursors[1])) == ([], [("details_changed", "A")])
    assert south.items("/v1/audit")[0]["detail"] == {"was": {"price": 412.5}}

    ok(south.put(f"/v1/consignments/{name}", booked(price=450, description="Tinned veg")))
    assert told(north, cursors[0]) == [("details_changed", "A")]
    assert site.operator.read("/v1/plan")["version"] == version
    ok(south.put(f"/v1/consignments/{name}", booked(shareable=False)), 409)


def test_a_program_that_knows_no_particulars_does_not_erase_them(shared):
    _, south, name = shared
    assert ok(south.post("/v1/consignments", order("A")))["id"] == name
    assert "reference" in problem(south.post("/v1/consignments", booked(price=1)), 409)

    later = ok(south.put(f"/v1/consignments/{name}", order("A", opens=9)))
    assert (part(later, OFFICE), part(later["deliveries"][0], AT_THE_GATE)) == (OFFICE, AT_THE_GATE)
    elsewhere = ok(south.put(f"/v1/consignments/{name}", order("A", destination="Leeds", price=None)))
    assert (elsewhere["customer"], elsewhere["price"]) == ("Acme Foods", None)
    assert elsewhere["deliveries"][0]["address"] is None


def test_the_download_has_only_ones_own_orders_and_keeps_text_as_text(shared):
    north, south, _ = shared
    south.send(
        order(
            "B",
            day=3,
            price=90,
            own_fields={"=A1": "=1+1"},
            deliveries=[stop(town, 8, 16, 3, pallets=1) for town in ("Hull", "Leeds")],
        )
    )

    def rows(client, **params):
        return client.rows("/v1/consignments.csv", **params)

    assert rows(north) == []
    assert [(row["reference"], row["price"], row["Cost centre"], row["'=A1"]) for row in rows(south)] == [
        ("A", "412.5", "CC9", ""),
        ("B", "90.0", "", "'=1+1"),
        ("B", "", "", "'=1+1"),
    ]
    [row] = rows(south, to="2027-03-02")
    assert (row["delivery_address"], row["carried_by"]) == (AT_THE_GATE["address"], "north")


def test_a_backup_holds_particulars_and_sites(site, shared, outside):
    _, south, name = shared
    file = io.BytesIO()
    write_backup(site.runtime.engine, file)
    engine = open_engine(outside[0])
    restore_backup(engine, file, replace=True)
    engine.dispose()
    with Site.open(*outside) as restored:
        assert restored.operator.consignment(name) == site.operator.consignment(name)
        assert restored.operator.items("/v1/sites") == south.items("/v1/sites") != []
