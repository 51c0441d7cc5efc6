"""Metrics, and the log that shows the same figures and no secret."""

import io
import json
import logging

import pytest
from prometheus_client.parser import text_string_to_metric_families

from backload.cli.supervisor.logs import LineFormatter
from backload.solver.planner import replan
from tests.support.service import OPERATOR_KEY, PASSWORD, ok, order, problem


def metrics(site):
    families = text_string_to_metric_families(site.operator.get("/metrics").text)
    return {
        " ".join([sample.name.removeprefix("backload_"), *sample.labels.values()]): sample.value
        for family in families
        for sample in family.samples
    }


@pytest.fixture
def log(caplog):
    """What the service's processes would write as JSON."""
    caplog.set_level(logging.INFO, "backload")
    handler = logging.StreamHandler(io.StringIO())
    handler.setFormatter(LineFormatter(True, OPERATOR_KEY))
    logging.getLogger().addHandler(handler)
    yield handler.stream
    logging.getLogger().removeHandler(handler)


def test_only_the_operator_may_read_them(site):
    problem(site.stranger.get("/metrics"), 401)
    problem(site.member("north").get("/metrics"), 403)


def test_the_metrics_and_the_log_show_the_same_figures(site, log):
    site.configure(improve_seconds=0)
    site.plan()
    north, before = site.member("north"), metrics(site)
    north.send(order("FIRST"))
    site.clock.advance(seconds=3.5)
    north.send(order("TOO-HEAVY", weight_kg=40000))
    site.clock.advance(seconds=0.25)
    waiting = metrics(site)
    assert (waiting["waiting_requests"], waiting["longest_wait_seconds"]) == (2, 3.75)

    def slow(*arguments, **options):
        site.clock.advance(seconds=0.5)
        return replan(*arguments, **options)

    site.plan(solver=slow)
    after = metrics(site)
    [route] = site.operator.read("/v1/plan")["routes"]
    expected = {
        "queue_delay_seconds_count": 2,
        "queue_delay_seconds_sum": 4,
        "order_to_plan_seconds_sum": 5,
        "order_to_plan_seconds_bucket 0.5": 0,
        "order_to_plan_seconds_bucket 1.0": 1,
        "order_to_plan_seconds_bucket 3.0": 1,
        "order_to_plan_seconds_bucket 5.0": 2,
        "order_to_plan_seconds_bucket +Inf": 2,
        "plan_cost_pounds": route["cost"],
        "plan_unscheduled": 1,
        "waiting_requests": 0,
    }
    assert {name: after[name] - before[name] for name in expected} == expected
    line = json.loads(log.getvalue().splitlines()[-1])
    assert line.items() >= {"message": "Published", "cost_pounds": route["cost"], "unscheduled": 1}.items()
    assert (line["queue_delay_seconds"], line["order_to_plan_seconds"]) == (3.75, 4.25)

    north.send(order("LATER", day=5))
    site.plan(solver=slow)
    assert metrics(site)["order_to_plan_seconds_count"] == 3
    site.clock.advance(days=7)
    assert (metrics(site)["plan_cost_pounds"], metrics(site)["plan_unscheduled"]) == (0, 0)


def test_no_secret_is_logged_even_when_a_request_fails(site, caplog):
    caplog.set_level(logging.DEBUG, "backload")
    north, email = site.member("north"), "desk@example.com"
    user = ok(site.operator.post("/v1/users", {"email": email, "name": "Desk", "role": "operator"}), 201)
    ok(site.http.post(user["link"], json={"password": PASSWORD}), 204)
    session = site.http.cookies["backload_session"]
    problem(site.http.post("/sign-in", json={"email": email, "password": PASSWORD * 2}), 422)
    problem(site.http.post("/locked-out", json={"key": north.key}), 422)
    north.send(order("A"))
    site.plan()
    with site.runtime.engine.begin() as connection:
        connection.exec_driver_sql("ALTER TABLE sessions RENAME TO mislaid")
    try:
        with pytest.raises(Exception, match="sessions") as failure:
            site.http.post("/sign-in", json={"email": email, "password": PASSWORD})
    finally:
        with site.runtime.engine.begin() as connection:
            connection.exec_driver_sql("ALTER TABLE mislaid RENAME TO sessions")
    logging.getLogger("uvicorn.error").error("As the server logs it", exc_info=failure.value)

    # Read before any hiding, which is only a second line of defence.
    assert "Published" in caplog.text
    assert "Traceback" in caplog.text
    for secret in (OPERATOR_KEY, north.key, PASSWORD, session, user["link"].rpartition("/")[2]):
        assert secret not in caplog.text


@pytest.mark.parametrize("as_json", [False, True])
@pytest.mark.parametrize(
    "form",
    [
        "key bl_{}",
        "secret whsec_{}",
        "GET /sign-in/{}",
        "Authorization: Bearer {}",
        "postgresql://backload:{}@localhost/backload",
        "redis://:{}@localhost",
        "host=localhost password={}",
        "the operator's own {}",
    ],
)
def test_a_secret_that_an_error_quotes_is_hidden(form, as_json):
    secret = "Zm9v-YmFy_0123456789abcdefghijklmnop"
    error = ValueError(form.format(secret))
    record = logging.makeLogRecord(
        {"msg": "%s", "args": (error,), "exc_info": (ValueError, error, None), "fields": {"why": str(error)}}
    )
    line = LineFormatter(as_json, secret if "operator" in form else None).format(record)
    assert secret not in line
    assert line.count("[hidden]") == 3


def test_users_text_cannot_forge_an_entry():
    record = logging.makeLogRecord({"msg": "Set aside: A\n2027 INFO forged"})
    assert LineFormatter(False, None).format(record).endswith("A\n  2027 INFO forged")
