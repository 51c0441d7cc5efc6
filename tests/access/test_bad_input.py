"""Nothing that a client sends makes the service fail."""

import json
import os
from urllib.parse import quote

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings

from tests.access.routes import ROUTES
from tests.access.world import NAME, build_world, filled, require_declared, undo_every_change
from tests.support.service import order, problem

EXAMPLES = int(os.environ.get("BACKLOAD_TEST_EXAMPLES", "4"))
NUL, SURROGATE, HUGE, YEAR_9999 = "a\0b", "a\ud800b", 10**400, "9999-12-31T23:59:59-23:00"
LEFT_OUT = {
    "POST /v1/webhooks",  # it would look up the hosts that are made up for it
    "DELETE /v1/webhooks/{webhook_id}",
    "GET /v1/events/stream",  # never ends
    "GET /readyz",  # rightly 503, with no worker
}


@pytest.fixture(scope="module")
def site(_site):
    """One world for all these tests. It has no webhook, and none can be stored, so nothing is sent."""
    _site.reset()
    _site.add_members()
    _site.world = build_world(_site)
    with pytest.MonkeyPatch.context() as monkeypatch:
        undo_every_change(_site, monkeypatch)
        yield _site


def send(site, name, path, **options):
    """In the highest role that may, so that the request gets as far as it can."""
    role = "operator" if "operator" in ROUTES[name].roles else "dispatcher"
    credentials = (site.world.keys if path.startswith("/v1/") else site.world.sessions)[role]
    headers = dict(options.pop("headers", {})) | credentials
    reply = site.http.request(name.split()[0], path, headers=headers, **options)
    require_declared(site, *name.split(), reply)
    return reply


def test_schemathesis_finds_no_server_error(site):
    schema = schemathesis.openapi.from_dict(site.stranger.read("/openapi.json"))
    things, statuses = site.world.things["south"], set()
    for operation in (result.ok() for result in schema.get_all_operations()):
        if operation.label in LEFT_OUT:
            continue
        cases = operation.as_strategy()
        if operation.body or operation.query:
            cases |= operation.as_strategy(generation_mode=schemathesis.GenerationMode.NEGATIVE)

        @seed(1)
        @settings(
            max_examples=EXAMPLES,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(cases)
        def answers(case):
            sent = case.as_transport_kwargs(base_url="http://testserver")
            body = json.dumps(sent["json"]) if "json" in sent else sent.get("data")
            options = {"params": sent["params"], "content": body if isinstance(body, str | bytes) else None}
            headers = {"Content-Type": case.media_type} if case.media_type else {}
            # With the made-up ids, and with real ones, or most would end at a 404.
            for path in dict.fromkeys((case.formatted_path, filled(case.path, things))):
                reply = send(site, case.operation.label, path, headers=headers, **options)
                assert reply.status_code < 500, reply.text
                statuses.add(reply.status_code)

        answers()
    assert {200, 201, 404, 422} <= statuses


def spoilt(value):
    """Copies of a body, each with one value that must be refused."""
    if isinstance(value, dict):
        yield from (value | {name: bad} for name, inner in value.items() for bad in spoilt(inner))
    elif isinstance(value, list):
        yield from ([bad, *value[1:]] for first in value[:1] for bad in spoilt(first))
    elif isinstance(value, str):
        yield from (NUL, YEAR_9999, "9999-12-31") if value.startswith("2027-") else (NUL, SURROGATE)
    else:
        yield from (HUGE, -1e308, float("nan"))


def test_bad_values_are_refused_in_every_body(site):
    things, tried = site.world.things["south"], 0
    for name, use in ROUTES.items():
        if name not in LEFT_OUT and isinstance(use.body, dict):
            for body in spoilt(json.loads(filled(json.dumps(use.body), things))):
                options = {"content": json.dumps(body), "headers": {"Content-Type": "application/json"}}
                reply = send(site, name, filled(name.split()[1], things), **options)
                assert reply.status_code == 422, (name, body)
                assert problem(reply, 422), (name, body)
                tried += 1
    assert tried > 200


def test_bad_values_are_refused_in_every_path(site):
    for name, use in ROUTES.items():
        path = name.split()[1]
        for part in NAME.findall(path) if name not in LEFT_OUT else ():
            for bad in (NUL, str(HUGE)):
                things = site.world.things["south"]
                body = json.loads(filled(json.dumps(use.body), things))
                reply = send(site, name, filled(path, things | {part: quote(bad)}), json=body)
                assert reply.status_code in (404, 410, 422), (name, part, bad)


def test_bad_values_are_refused_in_every_query(site):
    paths = site.stranger.read("/openapi.json")["paths"]
    for name, use in ROUTES.items():
        method, path = name.split()
        documented = paths.get(path, {}).get(method.lower(), {}).get("parameters", ())
        fields = {each["name"] for each in documented if each["in"] == "query"}.union(*use.queries)
        for field in sorted(fields) if name not in LEFT_OUT else ():
            dates = (YEAR_9999, "9999-12-31", "0001-01-01") if field in ("from", "to", "day") else ()
            cursors = (str(2**63), "253402300799.x", "-62135596800.x") if field == "cursor" else ()
            for bad in (NUL, str(HUGE), *dates, *cursors):
                address = filled(path, site.world.things["south"])
                body = {"json" if isinstance(use.body, dict) else "content": use.body}
                reply = send(site, name, address, params={field: bad}, **body)
                is_unknown = field == "version" and bad != NUL
                assert reply.status_code == (404 if is_unknown else 422), (name, field, bad)


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"[" * 100_000, 400), (b'{"a": ' + b"9" * 5_000 + b"}", 400), (b'{"a": "\xff"}', 400), (b"", 422)],
    ids=["deep", "digits", "not UTF-8", "empty"],
)
def test_a_body_that_cannot_be_read_is_refused(site, body, status):
    headers = {"Content-Type": "application/json"}
    problem(site.operator.request("POST", "/v1/consignments", content=body, headers=headers), status)


def test_a_refusal_names_the_field_and_the_fix(site):
    body = order(NUL, weight_kg=1e308)
    body["pickup"]["latest"] = YEAR_9999
    assert problem(site.operator.post("/v1/consignments", body), 422) == {
        "reference": "holds the control character U+0000; remove it",
        "pickup.latest": "must be in the years 2000 to 2099",
        "deliveries[0].weight_kg": "must be 1000000 or less",
    }
