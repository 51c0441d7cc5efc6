from datetime import UTC, datetime, timedelta

import pytest
from fastapi.testclient import TestClient

from backload.app.core.clock import DrivenClock
from backload.app.core.database import migrate
from backload.app.core.errors import Overtaken
from backload.app.core.settings import Settings
from backload.app.main import create_app
from backload.cli.supervisor.demo import drivers
from backload.cli.supervisor.demo.addresses import sites
from backload.cli.supervisor.demo.drivers import report_what_is_due
from backload.cli.supervisor.demo.history import catch_up, work_out_saving

SUNDAY_NIGHT = datetime(2027, 3, 28, 1, 10, tzinfo=UTC)  # as the clocks go forward


def test_every_address_has_a_postcode_that_is_in_use():
    assert {site.matched for site in sites().all} == {"unit"}


def test_lorries_are_on_the_road_whenever_the_demo_starts(outside):
    settings = Settings(database_url=outside[0], redis_url=outside[1], operator_key="k", search_iterations=0)
    migrate(settings.database_url)
    clock = DrivenClock(SUNDAY_NIGHT)
    with TestClient(create_app(settings, clock), headers={"Authorization": "Bearer k"}) as http:
        for hours_away in (0, 2.5, 3, 17, 24 * 90 + 5):
            clock.now += timedelta(hours=hours_away)
            catch_up(settings, clock.now)
            routes = http.get("/v1/routes").json()["items"]
            assert {"under_way", "planned"} <= {route["status"] for route in routes}, clock.now
        work_out_saving(settings, clock.now)
        assert "Together the members spent" in http.get("/reports").text
        key = http.post("/v1/carriers/bristol/keys", json={"role": "dispatcher"}).json()["key"]
        assert "you would have spent" in http.get("/reports", headers={"Authorization": f"Bearer {key}"}).text
        for _ in range(2):
            report_what_is_due(http.app.state.runtime)
        under_way = [r for r in http.get("/v1/routes").json()["items"] if r["status"] == "under_way"]
        assert any("completed_at" in step for route in under_way for step in route["timeline"])
        stops = [step for route in under_way for step in route["timeline"] if step["type"] == "pickup"]
        assert {step["location"]["postcode"] for step in stops} <= {site.postcode for site in sites().all}
        status = http.get("/v1/planner").json()
        assert (status["failures"], status["worker_running"]) == ([], False)


def test_the_drivers_go_on_after_another_change_has_overtaken_theirs(monkeypatch):
    rounds = [Overtaken("it met another change in a deadlock"), SystemExit()]

    def fail(_):
        raise rounds.pop(0)

    monkeypatch.setattr(drivers, "report_what_is_due", fail)
    monkeypatch.setattr(drivers, "ROUND_SECONDS", 0)
    with pytest.raises(SystemExit):
        drivers.drive(None)
