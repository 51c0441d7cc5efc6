"""Plans scenarios, checks each plan, and compares it with the proven optimum where there is one.

    python -m bench.weeks week-1 week-2 solve:1 solve:10 vndm:10 simulate:0.2
    python -m bench.weeks week-1-crew --rule commit_minutes=720 simulate:0.2
    python -m bench.weeks week-1-crew --hindsight 10 simulate:0.2
    python -m bench.weeks FOLDER --threads 2 solve:10

A scenario is the name of a week in bench/scenarios, a file, or a folder of files.
A run is `solve`, `vndm` (solve with that method) or `simulate`, and its seconds.
Hours late are summed over the stops, from the end of each window. Exits 1 if any plan has a fault.
"""

import argparse
import json
import re
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from time import perf_counter

from pydantic import ValidationError

from backload.solver.budget import MAX_THREADS, Budget, Method
from backload.solver.check import check_history, check_plan, measure_route
from backload.solver.model import Mode, Plan, Rules, Scenario
from backload.solver.planner import replan, warm_up
from backload.solver.simulation import simulate
from backload.solver.travel import roads_for
from bench.scenarios import Source, recorded_optimum, source

RUN = re.compile(r"(solve|vndm|simulate):\d*\.?\d+")


def changed_rule(given: str) -> tuple[str, object]:
    name, _, text = given.partition("=")
    try:
        Rules.model_validate({name: (value := json.loads(text))})
    except ValidationError as error:
        raise argparse.ArgumentTypeError(f"{given}: {error.errors()[0]['msg']}") from None
    except ValueError:
        raise argparse.ArgumentTypeError(f"{given} is not NAME=VALUE with a value in JSON") from None
    return name, value


def with_rules(scenario: Scenario, changes: dict[str, object]) -> Scenario:
    return scenario.model_copy(update={"rules": Rules.model_validate(dict(scenario.rules) | changes)})


def km_and_hours_late(scenario: Scenario, plan: Plan) -> tuple[float, float]:
    fleets, loads, roads = scenario.fleets_by_id(), scenario.consignments_by_key(), roads_for(scenario.travel)
    routes = [measure_route(each, fleets[each.fleet], loads, scenario.rules, roads) for each in plan.routes]
    late = sum(stop.late_seconds for route in routes for stop in route.stops)
    return sum(route.km for route in routes), late / 3600


def measure(
    week: Source, run: str, seed: int, threads: int, rules: dict[str, object], hindsight: float | None = None
) -> tuple[str, int]:
    """A line of figures, and the number of faults."""
    kind, _, seconds = run.partition(":")
    scenario = with_rules(Scenario.model_validate_json(week.json), rules)
    budget, plan, versions, started = Budget(seconds=float(seconds)), Plan.of(()), [], perf_counter()
    if kind == "simulate":
        for version, latest in simulate(scenario, budget=budget, seed=seed, threads=threads):
            plan = latest
            versions.append(version)
    else:
        method = Method.VNDM if kind == "vndm" else Method.FULL
        plan = replan(scenario, budget=budget, seed=seed, method=method, threads=threads)
    elapsed, megabytes = perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    checked = check_plan(scenario, plan)
    faults = [*checked.faults, *(check_history(scenario, versions, plan) if versions else ())]
    each, (km, late) = checked.cost / max(1, plan.scheduled), km_and_hours_late(scenario, plan)
    line = (
        f"{week.name:14} {run:13} seed {seed}  {plan.scheduled} of {len(scenario.consignments)} scheduled  "
        f"£{each:.2f} each  {km:,.0f} km  {late:,.1f} h late"
    )
    if not rules and (optimum := recorded_optimum(week, Mode.COOPERATIVE)):
        line += f"  optimum {optimum.scheduled}, gap {each / (optimum.cost / optimum.scheduled) - 1:.3%}"
    if versions and hindsight:
        again = replan(scenario, plan.routes, budget=Budget(seconds=hindsight), seed=seed, threads=threads)
        line += f"  {again.scheduled} with hindsight and the same promises"
    return f"{line}  {elapsed:.2f} s  {megabytes:.0f} MB  {len(faults)} faults", len(faults)


def _sources(item: str) -> list[Source]:
    files = sorted(Path(item).glob("*.json"))
    return [source(str(each)) for each in files or [item]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("items", nargs="+", metavar="SCENARIO or RUN:SECONDS")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--threads", type=int, default=1, choices=range(1, MAX_THREADS + 1), metavar="N")
    parser.add_argument(
        "--rule", type=changed_rule, action="append", default=[], metavar="NAME=VALUE", help="changes a rule"
    )
    parser.add_argument(
        "--hindsight",
        type=float,
        metavar="SECONDS",
        help="after simulate, plans the week again with nothing fixed, keeping every load that was accepted",
    )
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time; keep it within the idle cores")
    args = parser.parse_intermixed_args()
    runs = [item for item in args.items if RUN.fullmatch(item)]
    try:
        weeks = [week for item in args.items if item not in runs for week in _sources(item)]
    except argparse.ArgumentTypeError as error:
        parser.error(f"{error}; nor is it a run, such as solve:10")
    if not (weeks and runs):
        parser.error("give at least one scenario and one run, such as: week-1 solve:10")
    warm_up()
    faults = 0
    with ProcessPoolExecutor(args.jobs, initializer=warm_up) as pool:
        work = product(weeks, runs, range(args.seeds))
        options = args.threads, dict(args.rule), args.hindsight
        for future in [pool.submit(measure, *each, *options) for each in work]:
            line, found = future.result()
            print(line, flush=True)
            faults += found
    sys.exit(faults > 0)


if __name__ == "__main__":
    main()
