"""Time from posting an order to its being in the published plan, with 400 consignments open.

    python bench/order_latency.py [--open 400] [--orders 60] [--workers 1] [--travel overland]

Runs `backload up` on a temporary folder and talks to it over HTTP. Orders come at random moments, so most
meet a worker that is in the middle of a search. The clock runs from just before the POST until a GET shows
the order scheduled or unscheduled. Exits 1 if the target is missed or the plan has a fault.
"""

import argparse
import math
import os
import random
import secrets
import socket
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx

from backload.solver.check import check_history, check_plan
from backload.solver.generate import generate_week
from backload.solver.model import Consignment, Plan, Scenario, Version
from backload.supervisor.child import Child

TARGET_SECONDS = 1.0
POLL_SECONDS = 0.02
LONGEST_GAP_SECONDS = 2.5
PATIENCE_SECONDS = 300


def wait_until(condition: Callable[[], bool]) -> None:
    ends = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < ends:
        with suppress(httpx.TransportError):
            if condition():
                return
        time.sleep(POLL_SECONDS)
    sys.exit(f"The service did not answer as expected within {PATIENCE_SECONDS} s.")


@contextmanager
def service(workers: int, travel: str) -> Iterator[httpx.Client]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    key = secrets.token_urlsafe()
    env = os.environ | {"BACKLOAD_OPERATOR_KEY": key, "BACKLOAD_TRAVEL": travel}
    for outside_server in ("BACKLOAD_DATABASE_URL", "BACKLOAD_REDIS_URL"):
        env.pop(outside_server, None)
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--data", f"{folder}/data", "--port", str(port), "--workers", str(workers)]
        child = Child("up", [sys.executable, "-m", "backload", "up", *flags], env, log=Path(folder, "up.log"))
        child.start()
        try:
            headers = {"Authorization": f"Bearer {key}"}
            with httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, timeout=60) as http:
                wait_until(lambda: not child.running or http.get("/readyz").is_success)
                if not child.running:
                    sys.exit(child.last_words())
                yield http
        finally:
            child.stop()


def post(http: httpx.Client, consignment: Consignment) -> str:
    reply = http.post("/v1/consignments", json=consignment.model_dump(mode="json"))
    return reply.raise_for_status().headers["location"]


def seconds_to_plan(http: httpx.Client, consignment: Consignment) -> float:
    began = time.perf_counter()
    address = post(http, consignment)
    wait_until(lambda: http.get(address).json()["status"] != "received")
    return time.perf_counter() - began


def faults_in_plan(http: httpx.Client) -> list[str]:
    published = http.get("/v1/plan").json()
    moment = {"version": published["version"]}
    plan = Plan.model_validate(published)
    scenario = Scenario.model_validate(http.get("/v1/scenario", params=moment).json())
    history = map(Version.model_validate_json, http.get("/v1/history", params=moment).text.splitlines())
    print(f"Version {published['version']}: {plan.scheduled} of {len(scenario.consignments)} scheduled.")
    faults = [*check_plan(scenario, plan).faults, *check_history(scenario, history, plan)]
    return [*map(str, faults), *(failure["detail"] for failure in http.get("/v1/planner").json()["failures"])]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--open", type=int, default=400, help="consignments posted before timing begins")
    parser.add_argument("--orders", type=int, default=60, help="orders to time")
    parser.add_argument("--carriers", type=int, default=5)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--travel", choices=["overland", "osrm", "great_circle"], default="overland")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()

    today = datetime.now(UTC).date()
    monday = today + timedelta(days=14 - today.weekday())  # far enough off for all of it to stay open
    pairs = math.ceil((options.open + options.orders) / 2)
    week = generate_week(pairs, options.carriers, options.seed, breaks=True, nights_out=1, monday=monday)
    draw = random.Random(options.seed)
    consignments = draw.sample(week.consignments, options.open + options.orders)

    with service(options.workers, options.travel) as http:
        http.put("/v1/rules", json=week.rules.model_dump(mode="json")).raise_for_status()
        for carrier in week.carriers:
            http.post("/v1/carriers", json=carrier.model_dump(mode="json")).raise_for_status()
        for consignment in consignments[: options.open]:
            post(http, consignment)
        wait_until(lambda: http.get("/v1/planner").json()["waiting"] == 0)
        times = []
        for consignment in consignments[options.open :]:
            time.sleep(draw.uniform(0, LONGEST_GAP_SECONDS))
            times.append(seconds_to_plan(http, consignment))
        faults = faults_in_plan(http)

    p95 = sorted(times)[math.ceil(0.95 * len(times)) - 1]
    print(
        f"{len(times)} orders with {options.open} open, to the plan: "
        f"median {statistics.median(times):.2f} s, "
        f"95th percentile {p95:.2f} s, worst {max(times):.2f} s (target {TARGET_SECONDS:.0f} s)."
    )
    for fault in faults:
        print(fault)
    return int(p95 > TARGET_SECONDS or bool(faults))


if __name__ == "__main__":
    sys.exit(main())
