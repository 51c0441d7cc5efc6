"""`backload check`."""

from pathlib import Path
from typing import Annotated

import typer

from backload.cli.files import read_history, read_plan, read_scenario
from backload.cli.search_options import ModeOption


def command(
    scenario: Annotated[Path, typer.Argument(help="The scenario, as JSON.")],
    plan: Annotated[Path, typer.Argument(help="The plan, as JSON.")],
    history: Annotated[
        Path | None, typer.Option(help="Also replay these versions (JSON Lines) against the horizon.")
    ] = None,
    mode: ModeOption = None,
) -> None:
    """Check a plan against every rule, and price it afresh. Exits 1 if there is a fault."""
    from backload.solver.check import check_history, check_plan

    given, planned = read_scenario(scenario), read_plan(plan)
    versions = read_history(history) if history else None
    if mode:
        given = given.in_mode(mode)
    report = check_plan(given, planned, history=versions or ())
    faults = report.faults + (check_history(given, versions, planned) if versions is not None else [])
    for fault in faults:
        typer.echo(f"[{fault.rule}] {fault}")
    replayed = f"; {_count(len(versions), 'version')} replayed" if versions is not None else ""
    typer.echo(
        f"{_count(len(faults), 'fault') if faults else 'No faults'}. "
        f"{report.scheduled:,} of {_count(len(given.consignments), 'consignment')} "
        f"on {_count(len(planned.routes), 'route')}, costing £{report.cost:,.2f}{replayed}."
    )
    raise typer.Exit(1 if faults else 0)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
