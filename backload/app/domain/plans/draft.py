"""A version of the plan before it is published, and the check that it has to pass."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from backload.app.domain.members.setup import Setup
from backload.app.domain.plans.placements import Assignment, LoadState
from backload.app.domain.plans.reader import scenario_for
from backload.solver.check import Fault, RouteChecker, Rule, check_version, crew_faults
from backload.solver.check.firm import commitments, firm_faults
from backload.solver.check.fixed import horizon_faults
from backload.solver.horizon import firm_until, horizon_at
from backload.solver.instructions import Instructions
from backload.solver.model import Key, Route, Scenario, Travel, Version
from backload.solver.travel import Roads

INTEGRITY = frozenset(
    {
        Rule.UNKNOWN_FLEET,
        Rule.UNKNOWN_STOP,
        Rule.TIMELINE,
        Rule.STOP_ORDER,
        Rule.COST,
        Rule.DUPLICATE,
        Rule.DROPPED,
        Rule.HISTORY,
    }
)
"""To break one of these is to store a plan that makes no sense, so nobody can accept it."""


@dataclass(frozen=True)
class Draft:
    """What the planner or a person wants to change. `publish_version` stores one that has no `faults`."""

    setup: Setup
    scenario: Scenario
    """Under `setup`, with every consignment that is or was on a route that changes."""
    roads: Callable[[Travel], Roads]
    before: Mapping[str, Route]
    """The routes that change, as they stand. Any others that are given count against the fleets' vehicles."""
    version: Version
    """Its `as_of` is the time at which the horizon is checked."""
    loads: Mapping[Key, LoadState]
    unassigned: Mapping[Key, Assignment]
    """The consignments that it leaves on no route, where that is news."""
    instructions: Instructions
    may_drop: Set[Key]
    """The consignments that may lose their route."""
    terms: Mapping[str, Setup] = field(default_factory=dict)
    """By route, the setup under which it was timed and priced, if that is not `setup`."""
    accepted: Mapping[str, Set[Rule]] = field(default_factory=dict)
    """By route, the rules that it may newly break: a person has accepted that, or it has already happened."""
    released: Set[str] = frozenset()
    """The routes that have lost their lorry or driver, so that their firm work may change."""
    by_hand: bool = False

    @property
    def is_empty(self) -> bool:
        return not (self.changes or self.unassigned)

    @cached_property
    def changes(self) -> dict[str, Route | None]:
        """Each route that it touches, as it will be. None is a route that it removes."""
        return dict.fromkeys(self.version.removed) | {route.id: route for route in self.version.changed}

    def terms_of(self, route_id: str) -> Setup:
        return self.terms.get(route_id, self.setup)

    def accepts(self, route_id: str | None, rule: Rule) -> bool:
        return rule not in INTEGRITY and rule in self.accepted.get(route_id or "", ())

    @cached_property
    def faults(self) -> list[Fault]:
        """The rules that it would newly break without leave. What was broken already never blocks a plan.

        This needs no database and is worked out once, so ask for it before taking a lock if it may be slow.
        """
        found = (fault for fault in _rule_faults(self) if not self.accepts(fault.route, fault.rule))
        return [*_instruction_faults(self), *_assignment_faults(self), *found]

    def fixed_by(self, moment: datetime) -> set[str]:
        """The routes whose changes would come too late, were it published then and not at its `as_of`."""
        if moment <= self.version.as_of:
            return set()
        horizon = horizon_at(moment, self.setup.rules)
        fixed = {
            name
            for name, route in self.changes.items()
            if not self.accepts(name, Rule.HORIZON)
            and any(horizon_faults(name, self.before.get(name), route, horizon, any_crew=self.by_hand))
        }
        return fixed if self.by_hand else fixed.union(self._firm_by(moment))

    def _firm_by(self, moment: datetime) -> Iterator[str]:
        """The routes that lose a load or a departure which becomes firm between its `as_of` and then."""
        checker = self.checkers[self.setup.revision]
        then, now = (firm_until(each, self.setup.rules) for each in (self.version.as_of, moment))
        for name, route in self.changes.items():
            if old := self.before.get(name):
                newly = commitments(checker, old, now) - commitments(checker, old, then)
                if newly and any(firm_faults(checker, name, newly, route)):
                    yield name

    def crew_faults_of(self, route: Route) -> list[Fault]:
        """The breaches of hours, new or old, that one of its routes or their neighbours will have."""
        others = filter(None, {**self.surroundings, **self.changes}.values())
        return crew_faults(self.checkers[self.terms_of(route.id).revision], [route], others)

    @cached_property
    def surroundings(self) -> dict[str, Route]:
        """The routes `before`, with the others that use the same drivers and lorries."""
        return {route.id: route for route in self.instructions.booked} | dict(self.before)

    @cached_property
    def checkers(self) -> dict[int, RouteChecker]:
        """One for each setup that the changed routes were planned under, by revision."""
        older: defaultdict[int, list[Route]] = defaultdict(list)
        for route in self.version.changed:
            if (revision := self.terms_of(route.id).revision) != self.setup.revision:
                older[revision].append(route)
        scenarios = {self.setup.revision: self.scenario}
        scenarios |= {revision: _older_scenario(self, routes) for revision, routes in older.items()}
        return {revision: RouteChecker(each, self.roads(each.travel)) for revision, each in scenarios.items()}


def _rule_faults(draft: Draft) -> Iterator[Fault]:
    """Run the independent checker, once for each setup that the changed routes were planned under."""
    for revision, checker in draft.checkers.items():
        routes = [route for route in draft.version.changed if draft.terms_of(route.id).revision == revision]
        others = {
            each.id: each for each in draft.version.changed if draft.terms_of(each.id).revision != revision
        }
        is_present = revision == draft.setup.revision
        gone = () if is_present else draft.version.removed
        before = [route for route in (draft.surroundings | others).values() if route.id not in gone]
        moved = {key for route in others.values() for key in route.keys}
        removed = draft.version.removed if is_present else ()
        yield from check_version(
            checker.scenario,
            before,
            draft.version.model_copy(update={"changed": tuple(routes), "removed": removed}),
            draft.roads(checker.scenario.travel),
            disturbed=draft.instructions.disturbed,
            released=draft.released,
            may_drop={*draft.may_drop, *moved},
            pinned=draft.instructions.pinned_to_route,
            pinned_crews=draft.instructions.pinned_crews,
            collect_after=draft.instructions.collect_after,
            deliver_by=draft.instructions.deliver_by,
            by_hand=draft.by_hand,
        )


def _older_scenario(draft: Draft, routes: list[Route]) -> Scenario:
    both = [*routes, *(draft.before[route.id] for route in routes if route.id in draft.before)]
    keys = {key for route in both for key in route.keys}
    loads = [load for load in draft.scenario.consignments if load.key in keys]
    terms = draft.terms_of(routes[0].id).brought_up_to(draft.setup)
    return scenario_for(terms, draft.version.as_of, both, loads)


def _instruction_faults(draft: Draft) -> Iterator[Fault]:
    """Locks, pins to a carrier, and declines."""
    instructions, hauliers = draft.instructions, draft.scenario.carriers_by_fleet()
    for name in sorted(draft.changes.keys() & instructions.locked):
        yield Fault(Rule.HORIZON, name, "It is locked, but is changed.")
    for route in draft.version.changed:
        old, haulier = draft.before.get(route.id), hauliers.get(route.fleet)
        for key in sorted(set(route.keys).difference(old.keys if old else ())):
            if instructions.pinned_to_carrier.get(key, haulier) != haulier:
                yield Fault(
                    Rule.PERMISSION, route.id, f"{key} is pinned to another carrier than {haulier}.", key
                )
            if haulier in instructions.declined.get(key, ()):
                yield Fault(Rule.PERMISSION, route.id, f"{key} is given to {haulier}, who declined it.", key)


def _assignment_faults(draft: Draft) -> Iterator[Fault]:
    """No consignment may end up in two places, counting the routes that the draft leaves alone."""
    places = Counter([*draft.unassigned, *(key for route in draft.version.changed for key in route.keys)])
    for key, count in places.items():
        stored = draft.loads[key].assignment.route_id if key in draft.loads else None
        if (count := count + (stored is not None and stored not in draft.changes)) > 1:
            yield Fault(Rule.DUPLICATE, None, f"{key} is in the plan {count} times.", key)
