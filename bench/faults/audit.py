"""Compares what the service holds with what it acknowledged, and checks every version."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from io import BytesIO

import httpx
from PIL import Image

from backload.solver.check import Rule, check_plan, check_version
from backload.solver.model import Plan, Route, Scenario, Version
from bench.faults.phones import Sent

MOST_EXPORTS = 25
"""Each is the whole plan, so only so many versions are also checked as `backload check` would."""
_ACTIONS = {"arrived": "arrived", "done": "completed", "delayed": "delayed"}
_REPORTS = {*_ACTIONS.values(), "departed"}


def _read(http: httpx.Client, path: str, **query: object) -> dict:
    return http.get(path, params=query).raise_for_status().json()


def _all(http: httpx.Client, path: str) -> Iterator[dict]:
    page = _read(http, path, limit=1000)
    yield from page["items"]
    while page["next"]:
        page = _read(http, path, limit=1000, cursor=page["next"])
        yield from page["items"]


def _differences(what: str, acknowledged: Iterable[object], stored: Iterable[object]) -> Iterator[str]:
    wanted, found = Counter(acknowledged), Counter(stored)
    for each in wanted | found:
        if wanted[each] != found[each]:
            yield f"The {what} {each} is there {found[each]} times, and not {wanted[each]}."


def faults_in_orders(http: httpx.Client, replies: Iterable[httpx.Response]) -> Iterator[str]:
    """Given every answer to an order. One that was never answered may be there, once, or not."""
    ids = set()
    for reply in replies:
        if reply.is_success:
            ids.add((reply.json()["reference"], reply.json()["id"]))
        elif reply.status_code != 503:
            yield f"An order was answered {reply.status_code}: {reply.text}"
    references = {reference for reference, _ in ids}
    stored = [(load["reference"], load["id"]) for load in _all(http, "/v1/consignments")]
    yield from _differences("order", ids, (each for each in stored if each[0] in references))
    planned = (load["reference"] for load in _read(http, "/v1/scenario")["consignments"])
    yield from _differences("planned order", {reference for reference, _ in stored}, planned)


def faults_in_reports(http: httpx.Client, reports: Sequence[Sent]) -> Iterator[str]:
    """Each tap and delay must be in the audit trail once, and each tap's time in the plan."""
    for sent in reports:
        if not sent.reply.is_success:
            yield f"A report ({sent.body['type']}) got {sent.reply.status_code}: {sent.reply.text}"
    taken = [sent for sent in reports if sent.reply.is_success and sent.body["type"] in _ACTIONS]
    trail = (
        (each["action"], each["route"], each["consignment"], each["detail"].get("drop"))
        for each in _all(http, "/v1/audit")
        if each["action"] in _REPORTS
    )
    yield from _differences("report", map(_as_recorded, taken), trail)
    routes = {route.id: route for route in Plan.model_validate(_read(http, "/v1/plan")).routes}
    for sent in (sent for sent in taken if sent.body["type"] != "delayed"):
        if datetime.fromisoformat(sent.body["at"]) not in _times(routes.get(sent.route), sent):
            yield f"The plan lacks the time of the report {_as_recorded(sent)}."


def _as_recorded(sent: Sent) -> tuple[str, str, str | None, int | None]:
    action = _ACTIONS[sent.body["type"]] if sent.call["consignment"] else "departed"
    stop = (None, None) if action == "delayed" else (sent.call["consignment"], sent.call["drop"])
    return action, sent.route, *stop


def _times(route: Route | None, sent: Sent) -> list[datetime | None]:
    if route is None:
        return []
    if not sent.call["consignment"]:
        return [route.departed_at, *(step.departed_at for step in route.timeline if step.type == "depot")]
    stop = (sent.call["reference"], sent.call["drop"])
    steps = (step for step in route.timeline if step.serves and (step.reference, step.drop) == stop)
    return [getattr(step, f"{_ACTIONS[sent.body['type']]}_at") for step in steps]


def faults_in_proofs(http: httpx.Client, reports: Sequence[Sent]) -> Iterator[str]:
    """Each proof must be there once with its signature, and each photograph once and whole."""
    by_load = defaultdict(list)
    for sent in reports:
        if sent.reply.is_success and sent.body["type"] in ("proof", "photo"):
            by_load[sent.call["consignment"]].append(sent)
    for load, theirs in by_load.items():
        path = f"/v1/consignments/{load}"
        proofs = _read(http, f"{path}/proofs")["items"]
        yield from _differences(
            "proof",
            ((s.body["id"], s.body["signing"]["signed_by"], True) for s in theirs if s.width is None),
            ((proof["id"], proof["signed_by"], bool(proof["signature"])) for proof in proofs),
        )
        yield from _differences(
            "photograph",
            ((sent.body["proof"], sent.width) for sent in theirs if sent.width),
            ((p["id"], _width(http.get(f"{path}/images/{name}"))) for p in proofs for name in p["photos"]),
        )


def _width(reply: httpx.Response) -> int | None:
    try:
        with Image.open(BytesIO(reply.content)) as image:
            image.load()
            return image.width
    except OSError:
        return None


def faults_in_versions(http: httpx.Client, causes: Mapping[int, str]) -> Iterator[str]:
    """Given the cause of each version. A report changes what is fixed, and may break no other rule."""
    latest = max(causes)
    scenario = Scenario.model_validate(_read(http, "/v1/scenario", version=latest))
    lines = http.get("/v1/history", params={"version": latest}).raise_for_status().text.splitlines()
    yield from _differences("version", range(1, latest + 1), causes.keys())
    exported = {latest - step * latest // MOST_EXPORTS for step in range(MOST_EXPORTS)}
    routes: dict[str, Route] = {}
    reported: set[str] = set()
    for number, version in zip(sorted(causes), map(Version.model_validate_json, lines), strict=True):
        is_report = causes[number] in _REPORTS
        reported |= {route.id for route in version.changed if is_report}
        faults = check_version(scenario, list(routes.values()), version, disturbed=reported)
        faults = [fault for fault in faults if not (is_report and fault.rule is Rule.HORIZON)]
        routes = {name: route for name, route in routes.items() if name not in version.removed}
        routes |= {route.id: route for route in version.changed}
        if number in exported:
            plan = Plan.model_validate(_read(http, "/v1/plan", version=number))
            then = Scenario.model_validate(_read(http, "/v1/scenario", version=number))
            faults += check_plan(then, plan).faults
        yield from (f"Version {number} ({causes[number]}): {fault}" for fault in faults)
    since = {"from": f"{scenario.start:%Y-%m-%d}"}
    present = (route["id"] for route in _read(http, "/v1/routes", limit=1000, **since)["items"])
    yield from _differences("route", routes.keys(), present)
