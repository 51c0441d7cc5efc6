"""What `solve` and `simulate` show: a progress bar, then the plan in brief."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from backload.solver.model import Plan, Scenario

_LISTED = 3  # unscheduled consignments spelled out for each reason


@contextmanager
def progress(title: str) -> Iterator[Callable[[float], None]]:
    """Load the solver, then show a bar and give the function that moves it, from 0 to 1."""
    from rich.console import Console
    from rich.progress import Progress

    from backload.solver.planner import is_compiled, warm_up

    console = Console(stderr=True)
    if not is_compiled():
        console.print("Compiling the solver. This takes about a minute, and only the first time.")
    warm_up()
    with Progress(
        console=console, transient=True, disable=not console.is_terminal, refresh_per_second=4
    ) as bar:
        task = bar.add_task(title, total=1)
        yield lambda share: bar.update(task, completed=share)


def print_summary(scenario: Scenario, plan: Plan, seconds: float) -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    from backload.solver.check import measure_route
    from backload.solver.travel import roads_for

    fleets, hauliers = scenario.fleets_by_id(), scenario.carriers_by_fleet()
    consignments, roads = scenario.consignments_by_key(), roads_for(scenario.travel)
    owned = Counter(consignment.carrier for consignment in scenario.consignments)
    headings = ("Owns", "Carries", "For others", "Routes", "km", "Empty", "Cost")
    table = Table("Carrier", *(Column(heading, justify="right") for heading in headings), box=None)
    for carrier in scenario.carriers:
        routes = [route for route in plan.routes if hauliers[route.fleet] == carrier.id]
        keys = [key for route in routes for key in route.keys]
        measures = [
            measure_route(route, fleets[route.fleet], consignments, scenario.rules, roads) for route in routes
        ]
        km, empty_km = sum(m.km for m in measures), sum(m.empty_km for m in measures)
        counts = (
            owned[carrier.id],
            len(keys),
            sum(key.carrier != carrier.id for key in keys),
            len(routes),
            km,
        )
        table.add_row(
            Text(carrier.name),
            *(f"{count:,.0f}" for count in counts),
            f"{empty_km / km:.0%}" if km else "-",
            f"£{sum(route.cost for route in routes):,.2f}",
        )
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(table)
    console.print(
        f"\nScheduled {plan.scheduled:,} of {len(consignments):,} consignments "
        f"on {len(plan.routes):,} routes for £{plan.cost:,.2f}, in {seconds:.2f} s.",
        soft_wrap=True,
    )
    for reason, count in Counter(entry.reason for entry in plan.unscheduled).most_common():
        entries = [entry for entry in plan.unscheduled if entry.reason == reason]
        names = ", ".join(str(entry.key) for entry in entries[:_LISTED]) + (
            ", ..." if count > _LISTED else ""
        )
        console.print(f"Unscheduled, {reason}: {count:,} ({names})", soft_wrap=True)
