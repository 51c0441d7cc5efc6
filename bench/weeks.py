"""Plans scenario files, checks each plan, and compares it with a proven optimum where one is given.

    python -m bench.weeks week.json ... --optima optima.csv solve:1 solve:10 vndm:10 simulate:0.2

Each run is `solve`, `vndm` (solve with that method) or `simulate`, and its seconds.
optima.csv has the columns scenario (a file's stem), mode, scheduled and cost.
"""

import argparse
import csv
import resource
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from time import perf_counter

from backload.solver.budget import Budget, Method
from backload.solver.check import check_history, check_plan
from backload.solver.model import Plan, Scenario
from backload.solver.planner import replan, warm_up
from backload.solver.simulation import simulate


def measure(file: Path, run: str, seed: int, optimum: dict[str, str] | None) -> str:
    kind, _, seconds = run.partition(":")
    scenario, budget = Scenario.model_validate_json(file.read_bytes()), Budget(seconds=float(seconds))
    plan, versions, started = Plan.of(()), [], perf_counter()
    if kind == "simulate":
        for version, latest in simulate(scenario, budget=budget, seed=seed):
            plan = latest
            versions.append(version)
    else:
        plan = replan(
            scenario, budget=budget, seed=seed, method=Method.VNDM if kind == "vndm" else Method.FULL
        )
    elapsed, megabytes = perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    faults = [
        *check_plan(scenario, plan).faults,
        *(check_history(scenario, versions, plan) if versions else ()),
    ]
    each = plan.cost / plan.scheduled
    line = f"{file.stem:14}{run:13} seed {seed}  {plan.scheduled} scheduled  £{each:.2f} each"
    if optimum:
        gap = each / (float(optimum["cost"]) / int(optimum["scheduled"])) - 1
        line += f"  optimum {optimum['scheduled']}, gap {gap:.3%}"
    return f"{line}  {elapsed:.2f} s  {megabytes:.0f} MB  {len(faults)} faults"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("items", nargs="+", metavar="FILE or RUN:SECONDS")
    parser.add_argument("--optima", type=Path)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time; keep it within the idle cores")
    args = parser.parse_intermixed_args()
    files = [Path(item) for item in args.items if item.endswith(".json")]
    runs = [item for item in args.items if not item.endswith(".json")]
    rows = csv.DictReader(args.optima.read_text().splitlines() if args.optima else [])
    optima = {row["scenario"]: row for row in rows if row["mode"] == "cooperative"}
    warm_up()
    with ProcessPoolExecutor(args.jobs, initializer=warm_up) as pool:
        work = product(files, runs, range(args.seeds))
        for future in [
            pool.submit(measure, file, run, seed, optima.get(file.stem)) for file, run, seed in work
        ]:
            print(future.result(), flush=True)


if __name__ == "__main__":
    main()
