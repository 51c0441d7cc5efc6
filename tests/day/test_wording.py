"""What a dispatcher is told."""

from zoneinfo import ZoneInfo

import pytest

from backload.app.domain.events.wording import with_local_times
from backload.solver.check.faults import how_long, when
from tests.support.day import planned, report, route_of, time
from tests.support.service import at, ok, order, stop


@pytest.mark.parametrize(
    ("moment", "near", "expected"),
    [
        ("2027-07-01T23:30:15Z", "2027-07-01T08:00Z", "Fri 2 Jul 00:30"),
        ("2028-01-01T01:00:00Z", "2027-12-31T20:00Z", "Sat 1 Jan 01:00"),
        ("2027-12-31T23:00:00Z", "2028-01-01T02:00Z", "Fri 31 Dec 23:00"),
    ],
)
def test_the_checkers_times_become_local_and_its_durations_whole_minutes(moment, near, expected):
    message = f"From {when(time(moment))} it takes {how_long(3599)}, not {how_long(10)}; 31 Feb 00:00 UTC."
    local = with_local_times(message, ZoneInfo("Europe/London"), time(near))
    assert local == f"From {expected} it takes 1 h, not 1 min; 31 Feb 00:00 UTC."


def test_alerts_and_refusals_give_references_and_local_times(site, north):
    site.work_alone()
    name, other = planned(site, north, order("A", pickup=stop("York", 8, 8)), order("B", day=2))
    route = route_of(site, name)
    site.clock.now = at(7.75)
    report(north, route, "delayed", minutes=65)
    expected = "The pickup of A at York is 1 h 5 min late, at Tue 2 Mar 09:05. Tell the site."
    assert [alert["message"] for alert in north.items("/v1/alerts")] == [expected]
    assert expected in [event["detail"] for event in north.items("/v1/events")]

    preview = ok(north.post(f"/v1/consignments/{other}/move/preview", {"route": route["id"]}))
    messages = " ".join(breach["message"] for breach in preview["breaches"])
    assert "Tue 2 Mar" in messages
    assert [raw for raw in ("UTC", "north/", " s ", " s;") if raw in messages] == []

    site.clock.now = at(10)
    report(north, route, "arrived", consignment=name, at=at(9.51).isoformat())
    assert "at Tue 2 Mar 09:30." in report(north, route, "departed", 409)["detail"]
