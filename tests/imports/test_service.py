"""Imports through the API and the command, on a real database."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from backload.app.core.jobs import PLANNING
from tests.imports.sending import LIST, PATH, outcomes, send
from tests.imports.sheets import CLEAN, DATA, table, text
from tests.support.loopback import serving
from tests.support.processes import invoke
from tests.support.service import fleet, ok, problem


def planning_jobs(site):
    return site.runtime.jobs.redis.llen(f"rq:queue:{PLANNING}")


@pytest.fixture
def url(site):
    with serving(site.http.app) as address:
        yield address


def test_only_a_member_imports(site):
    problem(send(site.stranger), 401)
    problem(send(site.operator), 403)
    assert len(ok(send(site.member("north", "carrier")))["consignments"]) == 3


def test_a_sheet_is_stored_with_one_job_and_sending_it_again_makes_no_duplicates(site):
    north = site.member("north")
    site.runtime.jobs.redis.flushdb()
    first = ok(send(north))
    assert (outcomes(first), first["errors"]) == ([("J1001", "new"), ("J1002", "new"), ("J1003", "new")], [])
    assert [each["rows"] for each in first["consignments"]] == [[2, 3], [4], [5]]
    assert planning_jobs(site) == 1
    again = ok(send(north, (DATA / "orders.xls").read_bytes()))
    assert {outcome for _, outcome in outcomes(again)} == {"repeated"}
    ids = [[each["id"] for each in listed] for listed in (first["consignments"], again["consignments"])]
    assert ids[0] == ids[1] == [each["id"] for each in north.items(LIST)]


def test_a_dry_run_shows_the_same_and_leaves_no_trace(site):
    north, requests = site.member("north"), site.scalar("SELECT count(*) FROM plan_requests")
    site.runtime.jobs.redis.flushdb()
    dry = ok(send(north, dry_run=True))
    assert (north.items(LIST), planning_jobs(site)) == ([], 0)
    assert site.scalar("SELECT count(*) FROM plan_requests") == requests
    real = ok(send(north))
    unsaved = [each | {"id": None, "status": None} for each in real["consignments"]]
    assert dry == real | {"dry_run": True, "consignments": unsaved}


@pytest.mark.parametrize("dry_run", [False, True])
def test_good_consignments_are_kept_beside_a_bad_one_and_a_conflict(site, dry_run):
    north = site.member("north")
    ok(send(north, text(table({}))))
    sheet = text(table({"Plts": "13"}, {"Job No": "J2"}, {"Job No": "J3"}, {"Job No": "J3", "Plts": "lots"}))
    reply = ok(send(north, sheet, dry_run=dry_run))
    assert [(error["row"], error["column"]) for error in reply["errors"]] == [(2, "Job No"), (5, "Plts")]
    assert "already stored with other content" in reply["errors"][0]["message"]
    assert (outcomes(reply), reply["refused"]) == ([("J2", "new")], ["J1", "J3"])
    stored = [(each["reference"], each["deliveries"][0]["pallets"]) for each in north.items(LIST)]
    assert stored == [("J1", 12), ("J2", 12)][: 1 if dry_run else 2]


def test_another_carriers_references_are_its_own(site):
    ok(send(site.member("north"), text(table({}))))
    assert outcomes(ok(send(site.member("south"), text(table({"Plts": "1"}))))) == [("J1", "new")]


def test_two_sheets_at_once_store_each_job_once(site):
    north, rows = site.member("north"), [{"Job No": f"J{number}"} for number in range(100)]
    with ThreadPoolExecutor() as pool:
        replies = list(pool.map(lambda each: ok(send(north, text(table(*each)))), [rows, rows[::-1]]))
    assert sum(outcome == "new" for reply in replies for _, outcome in outcomes(reply)) == 100


@pytest.mark.parametrize("day", ["28/03/2027", "31/10/2027"])
def test_a_route_across_a_clock_change_keeps_its_true_durations(site, day):
    def planned(day):
        job = {"Job No": day, "Coll Date": day, "Coll Time": "00:15", "Del Date": day}
        job |= {"Del Postcode": "NE1 4ST", "Del Time": "00:15-09:00"}
        site.clock.now = datetime.strptime(f"{day} +0000", "%d/%m/%Y %z").replace(day=int(day[:2]) - 2)
        [stored] = ok(send(north, text(table(job))))["consignments"]
        site.plan()
        found = north.consignment(stored["id"])
        left, arrived = found["pickup"]["planned_end"], found["deliveries"][0]["planned_start"]
        return datetime.fromisoformat(arrived) - datetime.fromisoformat(left)

    north = site.member("north")
    ordinary = planned("14" + day[2:])
    assert ordinary.total_seconds() > 2 * 3600
    assert planned(day) == ordinary
    assert site.operator.faults() == []


@pytest.fixture
def north(site):
    """With three lorries, as the console suggests a new fleet."""
    body = fleet("north-artic", "Leeds", vehicles=3, parks_loaded=True) | {"depot": {"postcode": "NE1 4ST"}}
    site.work_alone()
    ok(site.operator.put("/v1/carriers/north/fleets/north-artic?named=true", body))
    return site.member("north")


def planned(site, client, content):
    sent = ok(send(client, content))["consignments"]
    site.plan()
    assert site.operator.faults() == []
    return [client.consignment(each["id"]) for each in sent]


@pytest.mark.parametrize(("collected", "delivered"), [(2, 2), (2, 3), (2, 4), (5, 8)])
def test_a_job_with_dates_alone_is_planned_in_working_hours_on_those_days(site, north, collected, delivered):
    days = {"Coll Date": f"{collected}/3/27", "Del Date": f"{delivered}/3/27"}
    [job] = planned(site, north, text(table(days | {"Coll Time": None, "Del Time": None})))
    for stop, day in zip([job["pickup"], *job["deliveries"]], (collected, delivered), strict=True):
        assert f"2027-03-0{day}T08:00" <= stop["planned_start"] <= f"2027-03-0{day}T17:00:00Z"


def test_three_full_loads_go_on_three_lorries(site, north):
    jobs = planned(site, north, (DATA / "sheets" / "02-three-full-loads.csv").read_bytes())
    assert [job["status"] for job in jobs] == ["scheduled"] * 3
    assert len({route.lorry_id for route in site.operator.export()[1].routes}) == 3


def test_an_oversize_body_is_refused_before_it_has_all_come(site, url):
    def answer(header, body):
        with socket.create_connection(("127.0.0.1", int(url.rpartition(":")[2])), timeout=20) as connection:
            head = (
                f"POST {PATH} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {key}\r\n{header}\r\n\r\n"
            )
            connection.sendall(head.encode() + body)
            return connection.recv(12)

    key = site.member("north").key
    assert answer("Content-Length: 10000001", b"") == b"HTTP/1.1 413"
    assert answer("Transfer-Encoding: chunked", b"FFFFFFF\r\n" + b"x" * 10_000_001) == b"HTTP/1.1 413"


def test_a_form_upload_is_told_what_to_send(site):
    response = site.member("north").request("POST", PATH, files={"file": CLEAN.encode()})
    problem(response, 415)
    assert "--data-binary" in response.text


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_the_template_downloads_and_imports(site, kind):
    template = site.stranger.get(f"{PATH}/template.{kind}")
    assert f"order-sheet.{kind}" in template.headers["content-disposition"]
    reply = ok(send(site.member("north"), template.content))
    assert (len(reply["consignments"]), reply["errors"]) == (2, [])


def test_the_command(site, url, tmp_path):
    north = site.member("north")

    def run(path, *flags, key=north.key):
        result = invoke("import", path, "--url", url, *flags, BACKLOAD_KEY=key)
        return result.exit_code, result.output

    code, output = run(DATA / "orders.xls", "--dry-run")
    assert code == 0
    assert "deliver LS1 4AP   Tue 02 Mar 2027 10:00 to 12:00  7200 kg, 12 pallets" in output
    assert output.endswith("Dry run: 3 consignments would be stored.\n")
    (bad := tmp_path / "bad.csv").write_text(CLEAN.replace("24000", "lots"))
    code, output = run(bad)
    assert code == 1
    assert "Row 4, Weight kg (H4): 'lots' is not a weight" in output
    assert output.endswith("2 consignments stored, 1 refused, 1 error.\n")
    assert run(DATA / "orders.csv")[1].endswith("1 consignment stored, 2 already there.\n")
    assert json.loads(run(bad, "--json")[1])["refused"] == ["J1002"]
    unknown = DATA / "sheets" / "11-unknown-headings.csv"
    code, output = run(unknown)
    assert (code, "--answer column:Lifts=pallets" in output) == (1, True)
    assert run(unknown, "--answer", "column:Lifts=pallets")[0] == 0
    run(DATA / "sheets" / "01-resend-v1.csv")
    changed = DATA / "sheets" / "10-resend-v2-changed.csv"
    assert "V2 has changed. Confirm with --amend.\n    Drop 1 pallets: 12, now 14" in run(changed)[1]
    assert run(changed, "--amend")[1].endswith("1 amended and 0 cancelled.\n")
    for (code, output), cause in [
        (run(tmp_path / "none.csv"), "No such file"),
        (run(bad, key="wrong"), "unknown or revoked"),
        (run(bad, key=None), "BACKLOAD_KEY"),
    ]:
        assert (code, cause in output) == (2, True)
