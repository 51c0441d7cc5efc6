"""`backload replay`."""

import math
import time
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from backload.cli.errors import fail
from backload.cli.files import read_scenario
from backload.cli.service_options import OperatorKey, Url, operator_key

if TYPE_CHECKING:
    from backload.cli.client.replay import Posting

MAX_REFUSALS_SHOWN = 5
SLOWEST = 0.001


def command(
    file: Annotated[Path, typer.Argument(help="The scenario, as JSON.")],
    url: Url,
    key: OperatorKey = None,
    speed: Annotated[
        float | None,
        typer.Option(min=SLOWEST, help="Keep the gaps between arrivals, this many times faster."),
    ] = None,
    rate: Annotated[float | None, typer.Option(min=SLOWEST, help="Send this many orders a second.")] = None,
    clients: Annotated[int, typer.Option(min=1, max=200, help="Orders in flight at once.")] = 1,
    prefix: Annotated[str, typer.Option(help="Put before each reference, to send a file again.")] = "",
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the service's carriers, rules and cooperation.")
    ] = False,
    wait: Annotated[int, typer.Option(min=0, help="Seconds to wait for the last order to be planned.")] = 60,
) -> None:
    """Feed a scenario to a running service, moved to the present. Exits 1 if an order is refused.

    With neither --speed nor --rate, orders go as fast as they are accepted. An order that gets no
    answer, or "not now", is sent again for up to 30 seconds. The service keeps its own travel model.
    """
    from rich.console import Console
    from rich.progress import track

    from backload.cli.client.moving import moved_to
    from backload.cli.client.replay import post_orders, set_up, timetable, wait_until_planned
    from backload.cli.client.service import Service, ServiceError

    if speed and rate:
        fail("Give --speed or --rate, not both.")
    if math.isnan(speed or rate or 0):
        fail("--speed and --rate must be numbers.")
    scenario = moved_to(read_scenario(file), datetime.now(UTC))
    console = Console(stderr=True)
    try:
        with Service(url, operator_key(key)) as service:
            if not set_up(service, scenario, overwrite):
                typer.echo("The service keeps its own carriers, rules and cooperation; see --overwrite.")
            due, began = timetable(scenario, speed, rate), time.monotonic()
            sending = post_orders(service, due, clients, prefix)
            try:
                postings = list(
                    track(sending, "Posting", len(due), console=console, disable=not console.is_terminal)
                )
            finally:
                sending.close()
            _summarise(postings, time.monotonic() - began, service.setbacks)
            if wait:
                waiting = wait_until_planned(service, wait)
                typer.echo(f"{waiting:,} still wait for a plan." if waiting else "Nothing waits for a plan.")
    except ServiceError as error:
        fail(str(error))
    raise typer.Exit(1 if any(posting.refusal for posting in postings) else 0)


def _summarise(postings: Sequence["Posting"], seconds: float, setbacks: Mapping[str, int]) -> None:
    from backload.cli.client.replay import percentile

    refused = [posting for posting in postings if posting.refusal]
    repeated = sum(posting.status == 200 for posting in postings)
    typer.echo(
        f"{len(postings) - len(refused) - repeated:,} accepted, {repeated:,} already there, "
        f"{len(refused):,} refused, in {seconds:.1f} s."
    )
    if times := [posting.seconds * 1000 for posting in postings]:
        median, high, longest = (percentile(times, percent) for percent in (50, 99, 100))
        typer.echo(
            f"{len(times) / seconds:,.0f} a second. Answers took {median:.0f} ms (median), "
            f"{high:.0f} ms (99th percentile), {longest:.0f} ms (longest)."
        )
    for cause, count in setbacks.items():
        typer.echo(f"Sent again after {cause}: {count:,}.")
    for posting in refused[:MAX_REFUSALS_SHOWN]:
        typer.echo(f"{posting.key} was refused with {posting.refusal}")
    if any(posting.status == 409 for posting in refused):
        typer.echo("To send a file a second time, give --prefix.")
