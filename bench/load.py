"""The service under load, fed by `backload replay` and watched through its metrics.

    python -m bench.load [intake] [steady] [open] [history] [workers] [--mixed-fleets]

intake   6,000 orders at 200 a second from 20 clients: none may be lost, refused or sent twice
steady   1,500 orders at 50 a second from 20 clients, on top of 1,000: the time that a POST takes
open     4,000 consignments open: order to plan, quotes, and the worker's memory
history  posting, planning and the board with 200,000 delivered, turn about with a service that has none
workers  the cost of one pool of 4,000 as the search goes on, with one worker and with two

Each runs `backload up` on a temporary folder, with 50 carriers in one pool and every stop at a point of its
own. Exits 1 if a target is missed or a plan has a fault. All five take about 20 minutes. For the most
orders that can be taken in a second, see `bench.intake`.
"""

import re
import statistics
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

import psutil
from prometheus_client.parser import text_string_to_metric_families

from backload.cli.client.moving import moved_to
from backload.cli.client.replay import percentile
from backload.solver.model import Scenario
from bench.board import load_times
from bench.order_latency import summary, time_orders
from bench.past import turn_into_history
from bench.rig import BACKLOAD, Service, command_line, running
from bench.work import coming_week, with_orders

CARRIERS, OPEN, DELIVERED = 50, 4_000, 200_000
POST_MS, PLAN_SECONDS, WORKER_MB, SLOWER = 100, 3, 1_500, 0.2
LATE_SECONDS = 1
"""By which the last of a paced run may be answered after it was due, and the pace still count as kept."""
WATCHED_SECONDS = (0, 15, 30, 60, 120)


def replay(service: Service, week: Scenario, *flags: object) -> str:
    file = service.folder / "week.json"
    file.write_text(week.model_dump_json())
    command = [*BACKLOAD, "replay", file, "--url", service.url, "--wait", 0, "--clients", 20, *flags]
    env = service.env | {"BACKLOAD_OPERATOR_KEY": service.key}
    return subprocess.run(
        list(map(str, command)), env=env, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def metrics(service: Service) -> dict[str, float]:
    families = text_string_to_metric_families(service.http.get("/metrics").raise_for_status().text)
    return {
        sample.name.removeprefix("backload_"): sample.value
        for family in families
        for sample in family.samples
    }


@contextmanager
def watching_memory(service: Service) -> Iterator[list[float]]:
    """Megabytes resident in the worker and its job together. The pages that they share count twice."""
    readings, stopping, [worker] = [], threading.Event(), service.planners()

    def watch() -> None:
        while not stopping.wait(0.2):
            with suppress(psutil.Error):
                readings.append(sum(each.memory_info().rss for each in (worker, *worker.children())) / 1e6)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield readings
    finally:
        stopping.set()


def paced(service: Service, week: Scenario, rate: int) -> Iterator[str]:
    """Sends the week, and gives what went wrong."""
    count, before = len(week.consignments), metrics(service)
    said = replay(service, week, "--rate", rate)
    print(said, end="")
    sent_at = time.monotonic()
    service.wait_for_plan()
    drained, after = time.monotonic() - sent_at, metrics(service)
    waited = (after["order_to_plan_seconds_sum"] - before["order_to_plan_seconds_sum"]) / count
    print(
        f"Order to plan took {waited:.1f} s on average. The last was planned {drained:.1f} s after sending."
    )
    if "Sent again" in said or not said.count(f"{count:,} accepted"):
        yield "Not every order was accepted at the first try."
    if float(re.search(r"in ([\d.]+) s", said)[1]) > count / rate + LATE_SECONDS:
        yield f"The service did not keep up with {rate} a second."
    if rate <= 50 and int(re.search(r"(\d+) ms \(99th", said)[1]) >= POST_MS:
        yield f"A POST took {POST_MS} ms or more at the 99th percentile."
    planned = Counter(load["reference"] for load in service.read("/v1/scenario")["consignments"])
    if lost := sum(planned[load.reference] != 1 for load in week.consignments):
        yield f"{lost} orders are not in the plan exactly once."
    yield from service.faults_in_plan()


def intake(mixed: bool) -> Iterator[str]:
    with running() as service, watching_memory(service) as memory:
        yield from paced(service, coming_week(6_000, CARRIERS, 1, mixed), 200)
    print(f"The worker held at most {max(memory):,.0f} MB.")


def steady(mixed: bool) -> Iterator[str]:
    week = coming_week(2_500, CARRIERS, 1, mixed)
    with running() as service:
        replay(service, with_orders(week, week.consignments[:1_000]))
        service.wait_for_plan()
        yield from paced(service, with_orders(week, week.consignments[1_000:]), 50)


def open_(mixed: bool) -> Iterator[str]:
    week = moved_to(coming_week(OPEN + 130, CARRIERS, 1, mixed), datetime.now(UTC))
    orders, asked = week.consignments[OPEN:-30], week.consignments[-30:]
    with running() as service, watching_memory(service) as memory:
        replay(service, with_orders(week, week.consignments[:OPEN]))
        service.wait_for_plan()
        times = time_orders(service, orders)
        replies = (service.http.post("/v1/quotes", json=load.model_dump(mode="json")) for load in asked)
        quotes = [reply.raise_for_status().elapsed.total_seconds() for reply in replies]
        figures = metrics(service)
        yield from service.faults_in_plan()
    print(f"{figures['plan_routes']:,.0f} routes, {figures['plan_unscheduled']:,.0f} unscheduled.")
    print(f"{len(times)} orders, to the plan: {summary(times)}.\n{len(quotes)} quotes: {summary(quotes)}.")
    print(f"The worker held at most {max(memory):,.0f} MB.")
    if percentile(times, 95) > PLAN_SECONDS:
        yield f"Orders took over {PLAN_SECONDS} s to be planned."
    if max(memory) > WORKER_MB:
        yield f"The worker passed {WORKER_MB:,} MB."


def history(mixed: bool) -> Iterator[str]:
    """With few open and no searching, so that nothing hides what the past costs."""
    week = moved_to(coming_week(400 + 360, CARRIERS, 2, mixed), datetime.now(UTC))
    quiet = {"improve_seconds": 0, "quiet_seconds": 0}
    with running(**quiet) as new, running(**quiet) as old:
        replay(old, coming_week(OPEN, CARRIERS, 2, mixed))
        old.wait_for_plan()
        stored = turn_into_history(
            old.database_url, -(-DELIVERED // int(OPEN - metrics(old)["plan_unscheduled"]))
        )
        print(f"{stored:,} delivered consignments are stored.")
        for service in (new, old):
            replay(service, with_orders(week, week.consignments[:400]))
            service.wait_for_plan()
        day = week.start.date() + timedelta(days=3)

        def posting(service: Service, turn: int) -> list[float]:
            times = []
            for load in week.consignments[460 + 30 * turn :][:30]:
                began = time.perf_counter()
                service.post(load)
                times.append(time.perf_counter() - began)
            service.wait_for_plan()
            return times

        def planning(service: Service, turn: int) -> list[float]:
            return [service.seconds_to_plan(load) for load in week.consignments[400 + 6 * turn :][:6]]

        def board(service: Service, _: int) -> list[float]:
            return load_times(service, day, 2)

        for measure in (planning, board, posting):
            yield from compare(measure, new, old)


def compare(measure: Callable[[Service, int], list[float]], new: Service, old: Service) -> Iterator[str]:
    times: dict[Service, list[float]] = {new: [], old: []}
    for turn in range(10):
        for service in (new, old) if turn % 2 else (old, new):
            times[service] += measure(service, turn)
    without, with_past = (1000 * statistics.median(times[service]) for service in (new, old))
    slower = with_past / without - 1
    print(f"{measure.__name__}: median {without:.1f} ms new, {with_past:.1f} ms with a past ({slower:+.0%}).")
    if slower > SLOWER:
        yield f"The past makes {measure.__name__} over {SLOWER:.0%} slower."


def workers(mixed: bool) -> Iterator[str]:
    week, last = coming_week(OPEN, CARRIERS, 1, mixed), {}
    for count in (1, 2):
        with running(count) as service:
            replay(service, week)
            service.wait_for_plan()
            began = time.monotonic()
            for seconds in WATCHED_SECONDS:
                time.sleep(max(0, began + seconds - time.monotonic()))
                figures = metrics(service)
                last[count] = left_out, cost = figures["plan_unscheduled"], figures["plan_cost_pounds"]
                print(f"{count} worker(s), after {seconds:3} s: £{cost:,.0f}, {left_out:.0f} unscheduled")
            yield from service.faults_in_plan()
    if last[2] >= last[1]:
        yield "Two workers did no better than one."


def main() -> int:
    runs = {"intake": intake, "steady": steady, "open": open_, "history": history, "workers": workers}
    parser = command_line(__doc__)
    parser.add_argument("runs", nargs="*", choices=[*runs, []], help="all, unless some are named")
    parser.add_argument("--mixed-fleets", action="store_true", help="too few lorries, of three kinds")
    options, missed = parser.parse_args(), False
    for name in options.runs or runs:
        print(f"== {name}", flush=True)
        for problem in runs[name](options.mixed_fleets):
            print(f"MISSED: {problem}", flush=True)
            missed = True
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
