"""A route's lorry and drivers: that they exist, and may be out when it needs them."""

from collections.abc import Iterable, Iterator

from backload.solver.check.faults import Fault, Rule, lorry_name, when
from backload.solver.check.stretches import Stretch
from backload.solver.model import Driver, Fleet, Interval, Route


def lorry_faults(route: Route, fleet: Fleet) -> Iterator[Fault]:
    if not fleet.lorries:
        return
    lorry = next((lorry for lorry in fleet.lorries if lorry.id == route.lorry_id), None)
    if lorry is None:
        problem = f"{lorry_name(route.lorry_id)} is not in" if route.lorry_id else "It needs a lorry of"
        yield Fault(Rule.LORRY, route.id, f"{problem} fleet {fleet.id}.", lorry=route.lorry_id)
        return
    for off in lorry.off:
        if off.start < route.end and route.start < off.end:
            name = lorry_name(lorry.registration or lorry.id)
            message = f"{name} is off the road from {when(off.start)} to {when(off.end)}."
            last = max(at for at, step in enumerate(route.timeline) if step.start < off.end)
            excess = (min(off.end, route.end) - max(off.start, route.start)).total_seconds()
            yield Fault(Rule.LORRY_OFF, route.id, message, position=last, excess=excess, lorry=lorry.id)


def stretch_faults(stretch: Stretch, fleet: Fleet, driver: Driver | None) -> Iterator[Fault]:
    def fault(rule: Rule, message: str, position: int | None = None, excess: float = 0) -> Fault:
        return Fault(rule, stretch.route.id, message, position=position, excess=excess, driver=stretch.driver)

    span, last = f"from {when(stretch.start)} to {when(stretch.end)}", stretch.positions[-1]
    if not fleet.lorries:
        if outside := _seconds_outside(stretch, fleet.shifts):
            yield fault(Rule.SHIFT, f"It runs {span}, in no shift of fleet {fleet.id}.", last, outside)
    elif driver is None:
        unknown = f"No carrier has a driver {stretch.driver}." if stretch.driver else None
        yield fault(Rule.DRIVER, unknown or f"It has no driver {span}.")
    else:
        if fleet.id not in driver.fleets:
            yield fault(Rule.DRIVER, f"{driver.name} does not drive fleet {fleet.id}.")
        if outside := _seconds_outside(stretch, driver.available):
            message = f"It needs {driver.name} {span}, who is not available for all of that time."
            yield fault(Rule.DRIVER_UNAVAILABLE, message, last, outside)

    allowed, who = fleet.nights_out, f"fleet {fleet.id}"
    if driver and driver.nights_out is not None and driver.nights_out < allowed:
        allowed, who = driver.nights_out, f"{driver.name}'s record"
    nights = [at for at in stretch.positions if stretch.route.timeline[at].type == "rest"]
    if len(nights) > allowed:
        message = f"Its nights out come to {len(nights)}, and {who} allows {allowed}."
        yield fault(Rule.NIGHTS_OUT, message, nights[-1], len(nights) - allowed)


def _seconds_outside(stretch: Stretch, periods: Iterable[Interval] | None) -> float:
    """How much of the stretch lies outside the period that suits it best. Zero only if one holds it all."""
    if periods is None:
        return 0
    start, end = stretch.start, stretch.end
    whole = max(1, (end - start).total_seconds())
    overhangs = (
        max(0, (period.start - start).total_seconds()) + max(0, (end - period.end).total_seconds())
        for period in periods
    )
    return min(whole, min(overhangs, default=whole))
