"""Random days whose orders have links, priorities, prices and opening hours, and may go outside."""

import random
from datetime import timedelta

import pytest

from tests.day.random_day import OTHER_DAYS, Day, seeds
from tests.day.random_pool import Leave
from tests.support.day import time
from tests.support.service import ok

ON_A_ROUTE = ("scheduled", "in_transit")


class OfficeDay(Day):
    def _order(self, reference, owner):
        chance, body = self.chance, super()._order(reference, owner)
        earlier = [
            load["reference"]
            for load in self.loads.values()
            if load["carrier"] == owner and load["status"] != "cancelled" and load["reference"] != reference
        ]
        if earlier and chance.random() < 0.6:
            body["after"] = chance.choice(earlier[-2:])
            for stop in (body["pickup"], *body["deliveries"]):
                stop["latest"] = (time(stop["latest"]) + timedelta(hours=12)).isoformat()
        if chance.random() < 0.2:
            body["deliveries"][0]["opening_hours"] = "07:00-19:00"
        return body | {
            "priority": chance.choice(["normal", "normal", "must_go", "if_room"]),
            "goods": chance.choice([None, "food", "chemicals"]),
            "outside_price": chance.choice([None, None, None, 150]),
        }

    def step(self):
        if self.chance.random() > 0.06:
            return super().step()
        method, body = self.chance.choice(
            [("PUT", {"haulier": "Outside", "price": 99})] * 2 + [("DELETE", None)]
        )
        return self._on_load("subcontract", self._load(), "carrier", method, "/subcontract", body) or Leave()


def each_sequel_waits_or_is_alerted(day):
    by_reference = {load["reference"]: load for load in day.loads.values()}
    open_alerts = day.operator.items("/v1/alerts", limit=1000)
    alerted = {alert["consignment"] for alert in open_alerts if alert["kind"] == "waits_for_another"}
    for load in day.loads.values():
        if load["after"] and load["status"] in ON_A_ROUTE:
            first = by_reference[load["after"]]
            last = first["deliveries"][-1]
            is_outside = first["status"] == "subcontracted" or (
                first["outside_price"]
                and first["status"] != "cancelled"
                and first["reason"] != "pickup_failed"
            )
            ready = last["planned_end"] or (is_outside and last["latest"])
            assert (ready and time(ready) <= time(load["pickup"]["planned_start"])) or load["id"] in alerted
            yield load["id"]


@pytest.mark.parametrize("seed", seeds(0, 3))
def test_links_hold_and_firm_work_never_moves_unannounced(site, seed, route_ids, caplog):
    route_ids.seed(seed)
    if seed % 3 == 2:
        site.configure(part_size=2)
    day, tied = OfficeDay(site, random.Random(seed), named=["north"] * (seed % 2)), set()
    rules = site.operator.read("/v1/rules") | {"keep_apart": [["food", "chemicals"]]}
    ok(site.operator.put("/v1/rules", rules))
    cursor = "0"
    for _ in range(50):
        before = day.loads
        day.step()
        site.plan()
        day.look()
        news = site.operator.read("/v1/events", cursor=cursor, limit=1000)
        cursor = news["cursor"]
        told = {
            each["consignment"]
            for each in news["items"]
            if each["kind"] in ("firm_released", "pickup_failed", "breakdown")
        }
        story = "\n".join(day.log)
        assert site.operator.read("/v1/planner")["failures"] == [], story
        assert "failed the check" not in caplog.text, story
        for name, was in before.items():
            assert not was["firm"] or day.loads[name]["route"] == was["route"] or name in told, story
        tied.update(each_sequel_waits_or_is_alerted(day))
    site.operator.export()  # which must still be a valid scenario, plan and history
    assert tied or OTHER_DAYS  # the usual seeds must try some links; another may happen to have none
