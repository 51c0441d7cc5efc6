"""How many orders a second the service takes, and what each costs in processor time.

    python -m bench.intake [--beside OLDER_CHECKOUT] [--api-processes 1 2] [--batch 100] [--orders 3000]

Twenty clients post as fast as they are answered, each order with its owner's key, while the worker plans.
There are 50 carriers in one pool. Each service is a new `backload up`, and they take turns. Exits 1 if an
order is refused or not stored, or if the single POST is under twice as quick as the older checkout's.
"""

import statistics
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple

import psutil
import psycopg
from pydantic_core import to_json

from backload.cli.client.replay import percentile
from backload.solver.model import Consignment, Scenario
from bench.rig import Broken, Service, command_line, running
from bench.work import coming_week

CARRIERS, CLIENTS, WARM_UP, QUICKER = 50, 20, 200, 2

Request = tuple[str, bytes, dict[str, str]]


class Figures(NamedTuple):
    per_second: float
    api_ms: float
    postgres_ms: float
    slowest_ms: float
    """The 99th percentile of a request's time."""


def set_up(service: Service, week: Scenario) -> dict[str, str]:
    """Returns each carrier's key, and under "" the operator's. An older release is sent no new default."""
    http, keys, given = service.http, {"": service.key}, week.model_dump(mode="json", exclude_defaults=True)
    for carrier in given["carriers"]:
        http.post("/v1/carriers", json=carrier).raise_for_status()
        made = http.post(f"/v1/carriers/{carrier['id']}/keys", json={"role": "carrier"})
        keys[carrier["id"]] = made.raise_for_status().json()["key"]
    http.put("/v1/rules", json=given.get("rules", {})).raise_for_status()
    return keys


def requests(orders: tuple[Consignment, ...], keys: dict[str, str], batch: int) -> Iterator[Request]:
    """Written out beforehand, so that the sender takes little from the service."""
    bodies = [
        order.model_dump(mode="json", exclude={"received_at"}, exclude_defaults=True) for order in orders
    ]
    for first in range(0, len(bodies), batch or 1):
        if batch:  # of several owners, which only the operator may send
            path, body, key = "/v1/consignments/batch", {"orders": bodies[first : first + batch]}, keys[""]
        else:
            path, body, key = "/v1/consignments", bodies[first], keys[bodies[first]["carrier"]]
        yield path, to_json(body), {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}


def send(service: Service, waiting: list[Request]) -> list[float]:
    """Returns the seconds that each request took."""
    unsent = iter(waiting)

    def client(_: int) -> list[float]:
        http, times = HTTPConnection(service.url.removeprefix("http://"), timeout=60), []
        for request in unsent:
            began = time.perf_counter()
            http.request("POST", *request)
            reply = http.getresponse()
            said = reply.read()
            if reply.status != 202:
                raise Broken(f"An order was answered with {reply.status}: {said.decode()}")
            times.append(time.perf_counter() - began)
        return times

    with ThreadPoolExecutor(CLIENTS) as clients:
        return [seconds for times in clients.map(client, range(CLIENTS)) for seconds in times]


def processor_seconds(processes: list[psutil.Process]) -> float:
    seconds = 0.0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            seconds += sum(process.cpu_times()[:4])
    return seconds


def measure(week: Scenario, batch: int = 0, **options: object) -> Figures:
    with running(**options) as service:
        keys = set_up(service, week)
        send(service, list(requests(week.consignments[:WARM_UP], keys, 0)))
        service.wait_for_plan()
        waiting = list(requests(week.consignments[WARM_UP:], keys, batch))
        apis, [postgres] = service.children("api --fd"), service.children("postgres")

        def spent() -> tuple[float, float]:
            return processor_seconds(apis), processor_seconds([postgres, *postgres.children()])

        before, began = spent(), time.perf_counter()
        times = send(service, waiting)
        seconds, after = time.perf_counter() - began, spent()
        with psycopg.connect(service.database_url) as connection:
            [(stored,)] = connection.execute("SELECT count(*) FROM consignments")
        if stored != len(week.consignments):
            raise Broken(f"{len(week.consignments):,} orders were accepted, and {stored:,} are stored.")
    count = stored - WARM_UP
    api_ms, postgres_ms = (1000 * (end - start) / count for start, end in zip(before, after, strict=True))
    return Figures(count / seconds, api_ms, postgres_ms, 1000 * percentile(times, 99))


def show(name: str, figures: Figures) -> None:
    print(
        f"{name:18} {figures.per_second:6,.0f} a second. Each order took {figures.api_ms:.2f} ms in the API "
        f"and {figures.postgres_ms:.2f} in Postgres; 99% of requests within {figures.slowest_ms:,.0f} ms.",
        flush=True,
    )


def main() -> int:
    parser = command_line(__doc__)
    parser.add_argument("--beside", type=Path, help="a checkout of an older release, to run with this Python")
    parser.add_argument("--api-processes", type=int, nargs="+", default=[1])
    parser.add_argument("--batch", type=int, help="also send them this many at a time")
    parser.add_argument("--orders", type=int, default=3_000)
    parser.add_argument("--turns", type=int, default=1, help="with more than one, the medians follow")
    options = parser.parse_args()

    week = coming_week(WARM_UP + options.orders, CARRIERS)
    runs: dict[str, Callable[[], Figures]] = {}
    if options.beside:
        runs["older checkout"] = partial(measure, week, checkout=options.beside.resolve())
    for count in options.api_processes:
        runs[f"{count} API process(es)"] = partial(measure, week, api_processes=count)
    if options.batch:
        runs[f"batches of {options.batch}"] = partial(measure, week, options.batch)
    results: dict[str, list[Figures]] = {name: [] for name in runs}
    for _ in range(options.turns):
        for name, run in runs.items():
            results[name].append(run())
            show(name, results[name][-1])
    medians = [Figures(*map(statistics.median, zip(*found, strict=True))) for found in results.values()]
    if options.turns > 1:
        print("Medians:")
        for name, figures in zip(runs, medians, strict=True):
            show(name, figures)
    if not options.beside:
        return 0
    quicker = medians[1].per_second / medians[0].per_second
    print(
        f"The single POST takes {quicker:.1f} times the older checkout's orders a second (target {QUICKER})."
    )
    return int(quicker < QUICKER)


if __name__ == "__main__":
    sys.exit(main())
