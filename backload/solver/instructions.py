"""What people and events ask of the next plan, beyond the scenario."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import datetime

from backload.solver.model import Key, Route
from backload.solver.shifts import Span


@dataclass(frozen=True)
class Instructions:
    locked: Set[str] = frozenset()
    """Routes to return untouched. Each still uses a vehicle; its loads need not be in the scenario."""

    disturbed: Set[str] = frozenset()
    """Routes whose rules, fleet or fixed times have changed. Their unfixed part is timetabled afresh."""

    released: Set[Key] = frozenset()
    """Consignments to take off their routes and place again, as after an amendment."""

    pinned_to_route: Set[Key] = frozenset()
    """Consignments that stay on the route that has them now, even if it then breaks a rule."""

    pinned_to_carrier: Mapping[Key, str] = field(default_factory=dict)
    """Consignments that only the named carrier may haul."""

    declined: Mapping[Key, Set[str]] = field(default_factory=dict)
    """The carriers that will not haul each consignment."""

    pinned_crews: Set[str] = frozenset()
    """Routes whose driver and lorry a person has chosen. They keep both, even if that breaks a rule."""

    withdrawn: Mapping[str, Sequence[Span]] = field(default_factory=dict)
    """For each counted fleet, the times at which one of its vehicles is out of use."""

    elsewhere: Mapping[str, Sequence[Span]] = field(default_factory=dict)
    """For each counted fleet, the start and end of each route that is no part of this plan."""

    booked: Sequence[Route] = ()
    """Routes that are no part of this plan, but have its named drivers or lorries: finished ones too."""

    collect_after: Mapping[Key, datetime | None] = field(default_factory=dict)
    """For a sequel whose first load is not in the scenario: when that is delivered, or None if never."""

    deliver_by: Mapping[Key, datetime] = field(default_factory=dict)
    """For a load with a sequel that is not in the scenario: when that is collected."""

    had_a_place: Set[Key] = frozenset()
    """Consignments that have been scheduled before. One that has lost its route is never held back."""
