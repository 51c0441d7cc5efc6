"""`backload simulate`."""

from pathlib import Path
from time import perf_counter
from typing import Annotated

import typer

from backload.cli.files import read_scenario, require_distinct, require_writable, write_text
from backload.cli.search_options import Iterations, MethodOption, ModeOption, Out, Seed, Threads, budget_from
from backload.cli.summary import print_summary, progress
from backload.solver.budget import Method
from backload.solver.model import Plan

DEFAULT_SECONDS = 0.2


def command(
    file: Annotated[Path, typer.Argument(help="A scenario.")],
    seconds: Annotated[
        float | None,
        typer.Option(
            min=0, help="Wall time for planning after each arrival time.", show_default=str(DEFAULT_SECONDS)
        ),
    ] = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    threads: Threads = 1,
    mode: ModeOption = None,
    method: MethodOption = Method.FULL,
    out: Out = None,
    history: Annotated[Path | None, typer.Option(help="Write every version here, as JSON Lines.")] = None,
) -> None:
    """Play a scenario as it would happen: orders arrive at received_at, and lorries set off meanwhile."""
    budget = budget_from(seconds, iterations, DEFAULT_SECONDS)
    require_distinct(file, out, history)
    require_writable(out)
    require_writable(history)
    scenario = read_scenario(file)
    scenario = scenario.in_mode(mode) if mode else scenario

    from backload.solver.simulation import simulate

    plan, versions = Plan.of(()), []
    with progress("Simulating") as advance:
        started = perf_counter()
        for version, latest in simulate(scenario, budget=budget, method=method, seed=seed, threads=threads):
            plan = latest
            versions.append(version)
            advance((plan.scheduled + len(plan.unscheduled)) / len(scenario.consignments))
        elapsed = perf_counter() - started
    if out:
        write_text(out, plan.model_dump_json(indent=1) + "\n")
    if history:
        write_text(history, "".join(version.model_dump_json() + "\n" for version in versions))
    print_summary(scenario, plan, elapsed)
