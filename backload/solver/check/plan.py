"""Checks a whole plan."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from backload.solver.check.faults import Fault, Rule
from backload.solver.check.routes import RouteChecker
from backload.solver.check.sequels import OutsideLinks
from backload.solver.check.together import Together
from backload.solver.model import Key, Plan, Route, Scenario, Unscheduled, Version
from backload.solver.travel import Roads


@dataclass(frozen=True)
class Report:
    faults: list[Fault]
    cost: float
    """Priced afresh, to the penny."""
    scheduled: int


def check_plan(
    scenario: Scenario, plan: Plan, roads: Roads | None = None, *, history: Iterable[Version] = ()
) -> Report:
    """Only the `history` shows that a load once followed another which has since been cancelled."""
    checker = RouteChecker(scenario, roads)
    once_tied = {load.key for version in history for load in version.former if load.after}
    checked = [checker.check_all_but_hours(route) for route in plan.routes]
    faults = [fault for found, _ in checked for fault in found]
    faults += Together(checker, plan.routes, OutsideLinks()).shared_faults()
    faults += repeated_id_faults(route.id for route in plan.routes)
    faults += _coverage_faults(checker, plan)
    for entry in plan.unscheduled:
        if problem := _unexplained(checker, entry, entry.key in once_tied):
            faults.append(Fault(Rule.REASON, None, f"{entry.key} is unscheduled {problem}.", entry.key))
    stated = sum(route.cost for route in plan.routes)
    if abs(stated - plan.cost) > 0.01 * (len(plan.routes) + 1):  # each figure is rounded to the penny
        message = f"The plan is priced at £{plan.cost:,.2f}, but its routes add up to £{stated:,.2f}."
        faults.append(Fault(Rule.COST, None, message))
    scheduled = carriage(plan.routes).keys() & checker.consignments.keys()
    return Report(faults, round(sum(cost for _, cost in checked), 2), len(scheduled))


def carriage(routes: Iterable[Route]) -> dict[Key, list[str]]:
    """The routes that pick up each consignment."""
    found = defaultdict(list)
    for route in routes:
        for key in route.keys:
            found[key].append(route.id)
    return dict(found)


def repeated_id_faults(names: Iterable[str]) -> Iterator[Fault]:
    for name, count in Counter(names).items():
        if count > 1:
            yield Fault(Rule.DUPLICATE, name, f"Its id is used {count} times.")


def _coverage_faults(checker: RouteChecker, plan: Plan) -> Iterator[Fault]:
    places = {key: [f"on route {name}" for name in names] for key, names in carriage(plan.routes).items()}
    for entry in plan.unscheduled:
        places.setdefault(entry.key, []).append("unscheduled")
        if entry.key not in checker.consignments:
            message = f"{entry.key} is listed as unscheduled, but is not in the scenario."
            yield Fault(Rule.UNKNOWN_STOP, None, message, entry.key)
    for key in checker.consignments:
        if key not in places:
            yield Fault(Rule.MISSING, None, f"{key} is neither on a route nor listed as unscheduled.", key)
        elif len(places[key]) > 1:
            yield Fault(Rule.DUPLICATE, None, f"{key} is {' and '.join(places[key])}.", key)


def _unexplained(checker: RouteChecker, entry: Unscheduled, was_tied: bool) -> str | None:
    """Catches the reasons that can be shown false without a search."""
    if not entry.detail.strip():
        return "with no detail"
    load, fleets = checker.consignments.get(entry.key), checker.fleets.values()
    if load is None or not fleets:
        return None
    if entry.reason == "over_capacity" and all(
        load.weight_kg <= fleet.capacity.weight_kg and load.pallets <= fleet.capacity.pallets
        for fleet in fleets
    ):
        return "as over capacity, but it fits every fleet"
    if entry.reason == "missing_feature" and not any(fleet.lacks(load.requires) for fleet in fleets):
        return "for a missing feature, but every fleet has what it needs"
    if entry.reason == "waits_for_another" and load.after is None and not was_tied:
        return "as waiting for another load, but it is after none"
    if entry.reason == "cheaper_outside" and load.outside_price is None:
        return "as cheaper outside, but it has no outside price"
    may_be_held_back = load.priority == "normal" and checker.scenario.rules.hold_back_minutes is not None
    if entry.reason == "not_worthwhile" and load.is_counted and not may_be_held_back:
        return "as not worthwhile, but it is carried whatever that costs"
    return None
