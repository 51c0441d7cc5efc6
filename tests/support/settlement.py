"""Short ways to set up trade between members, and to read its settlement."""

from tests.support.service import ok, order

PATH = "/v1/reports/reallocation"
WEEK = {"from": "2027-03-01", "to": "2027-03-07"}
NEXT_WEEK = {"from": "2027-03-08", "to": "2027-03-14"}
FORMULA = '=HYPERLINK("x")'


def flat(pounds, **changes):
    """A route costs this much, wherever it goes."""
    return {"cost": {"per_km_empty": 0, "per_km_full": 0, "per_hour": 0, "per_route": pounds}} | changes


def trade(site):
    """North's routes cost £100, south's £300 and east's £70. South is moved next door, with a small lorry.

    One route of north's takes a load of each, for £100 where alone they would spend £400. Another takes a
    load too heavy for south. East does a job of its own.
    """
    site.change_fleet("north", **flat(100))
    site.change_fleet("south", "Leeds", **flat(300, capacity={"weight_kg": 12000, "pallets": 26}))
    site.change_fleet("east", **flat(70))
    site.member("north").send(order("OWN"))
    site.member("south").send(order(FORMULA))
    site.member("south").send(order("HEAVY", day=2, weight_kg=20000))
    site.member("east").send(order("LOCAL", "Norwich", "Ipswich", shareable=False))
    ok(site.operator.put("/v1/cooperation", {"groups": [["north", "south"]]}))
    site.plan()
    return site


def settled(site, **params):
    site.operator.read(PATH, **params)
    site.work_out_reports()
    report = site.operator.read(PATH, **params)
    assert report["saving"]["status"] == "ready"
    return report


def columns(saving, *names):
    return [tuple(row[name] for name in names) for row in saving["carriers"]]


def close(site, dates=WEEK, method="stable"):
    """Close a period and work it out. Returns the path of its statements."""
    period = ok(site.operator.post("/v1/periods", dates | {"method": method}), 201)
    site.work_out_reports()
    return f"/v1/periods/{period['id']}/statements"
