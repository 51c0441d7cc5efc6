"""Backload beside VROOM, PyVRP and OR-Tools on Li and Lim's files, one thread each, every route re-checked.

    python -m bench.li_lim FOLDER --files '200/*_3.txt' full:1 full:10 vroom:10 pyvrp:10 ortools:10

FOLDER holds the instances and the published results (best-known.csv, lifo-results.csv).
Each run is a router and its seconds for each file; `full` and `vndm` are Backload's methods.
"""

import argparse
import csv
import importlib
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from time import perf_counter

from backload.solver import li_lim
from backload.solver.budget import Budget, Method
from backload.solver.planner import warm_up
from bench.routers.verify import distance_of

PEERS = ("vroom", "pyvrp", "ortools")


@dataclass(frozen=True)
class Result:
    vehicles: int
    distance: float
    seconds: float
    fault: str = ""


def _backload(
    method: Method, instance: li_lim.Instance, seconds: float, lifo: bool, vehicle_cost: float
) -> list[list[int]]:
    budget = Budget(seconds=seconds)
    return li_lim.solve(instance, budget=budget, method=method, lifo=lifo, vehicle_cost=vehicle_cost).routes


def attempt(router: str, seconds: float, lifo: bool, vehicle_cost: float, file: Path) -> Result:
    if router in PEERS:
        solve = importlib.import_module(f"bench.routers.with_{router}").solve
    else:
        solve = partial(_backload, Method(router))
    instance, started = li_lim.parse(file.read_text()), perf_counter()
    routes = solve(instance, seconds, lifo, vehicle_cost)
    elapsed = perf_counter() - started
    try:
        return Result(len(routes), distance_of(instance, routes, lifo), elapsed)
    except ValueError as fault:
        return Result(len(routes), float("nan"), elapsed, f"{file.stem}: {fault}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("runs", nargs="+", metavar="ROUTER:SECONDS")
    parser.add_argument("--files", default="200/*_3.txt", help="a pattern within the folder")
    parser.add_argument("--lifo", action="store_true")
    parser.add_argument("--distance-only", action="store_true", help="vehicles cost nothing")
    parser.add_argument("--jobs", type=int, default=1, help="files at a time; keep it within the idle cores")
    parser.add_argument("--csv", type=Path, help="append each run's totals here, for bench.plot_gap")
    args = parser.parse_intermixed_args()
    with (args.folder / ("lifo-results.csv" if args.lifo else "best-known.csv")).open() as table:
        published = {row["instance"]: row for row in csv.DictReader(table)}
    files = [file for file in sorted(args.folder.glob(args.files)) if file.stem in published]
    if not files:
        parser.error(f"no file with a published result matches {args.files}")
    vehicle_cost = 0 if args.distance_only else li_lim.VEHICLE_COST
    vehicles, distance = (
        sum(float(published[f.stem][name]) for f in files) for name in ("vehicles", "distance")
    )
    print(f"{len(files)} files; published: {vehicles:.0f} vehicles, distance {distance:,.0f}")
    warm_up()
    for router, _, seconds in (run.partition(":") for run in args.runs):
        with ProcessPoolExecutor(
            args.jobs, multiprocessing.get_context("spawn"), _prepare, (router,)
        ) as pool:
            results = list(pool.map(partial(attempt, router, float(seconds), args.lifo, vehicle_cost), files))
        used, driven = sum(r.vehicles for r in results), sum(r.distance for r in results)
        score = (vehicle_cost * used + driven) / (vehicle_cost * vehicles + distance)
        longest = max(r.seconds for r in results)
        print(f"{router:8}{seconds:>4} s  score {score:.4f}  vehicles {used}  distance {driven:,.0f}", end="")
        print(f"  longest {longest:.2f} s", *(r.fault for r in results if r.fault), flush=True)
        if args.csv:
            with args.csv.open("a", newline="") as table:
                csv.writer(table).writerow([args.files, router, seconds, score])


def _prepare(router: str) -> None:
    if router not in PEERS:
        warm_up()


if __name__ == "__main__":
    main()
