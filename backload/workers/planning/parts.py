"""The part of a large pool that the next plan needs, to answer as many requests as it can."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from backload.app.carriers.shifts import days_between, shifts_on
from backload.app.runtime import Transaction
from backload.app.schedules.outline import Outline, Part
from backload.app.schedules.reader import RouteHead, withdrawn_vehicles
from backload.app.setup.revisions import Setup
from backload.solver.instructions import Instructions
from backload.workers.planning.requests import Asked


def part_to_place(tx: Transaction, outline: Outline, setup: Setup, asked: Asked) -> tuple[Part, Asked]:
    """With the requests that it answers. The others stay, for the part that follows."""
    disturbed = [request.route for request in asked.urgent.values() if request.route in outline.pieces]
    wanted = dict.fromkeys([*map(str, disturbed), *outline.new])
    chosen = outline.as_many_as_fit(wanted)
    left = wanted.keys() - chosen
    answered = {number: request for number, request in asked.urgent.items() if request.route not in left}
    if unplaced := [outline.new[name] for name in left if name in outline.new]:
        # An order's own request is no older than the order. The last stays too, whatever the clocks say.
        since, last = min(unplaced), max(asked.urgent)
        answered = {
            number: request
            for number, request in answered.items()
            if request.route or (request.made_at < since and number != last)
        }
    chosen += (name for name in _in_overfull_shifts(tx, outline, setup) if name in outline.pieces)
    return outline.part([*chosen, *outline.routes_near(chosen)]), replace(asked, urgent=answered)


def _in_overfull_shifts(tx: Transaction, outline: Outline, setup: Setup) -> Iterator[str]:
    """As when a lorry is withdrawn. The solver has to see them all, to choose which gives way."""
    by_fleet: defaultdict[str, list[RouteHead]] = defaultdict(list)
    for head in outline.heads:
        by_fleet[head.fleet_id].append(head)
    withdrawn = Instructions(withdrawn=withdrawn_vehicles(tx))
    for name, heads in by_fleet.items():
        fleet = setup.fleets.get(name)
        if fleet is None or fleet.vehicles is None:
            continue
        days = {day for head in heads for day in days_between(head.starts_at, head.ends_at, setup.zone)}
        for shift in shifts_on(fleet, days, setup.zone) or ():
            inside = [head.id for head in heads if head.starts_at < shift.end and shift.start < head.ends_at]
            if len(inside) + withdrawn.withdrawn_from(name, shift) > fleet.vehicles:
                yield from inside
