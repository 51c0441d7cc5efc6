"""The kernels that Python calls."""

from backload.solver.hours import FOREVER
from backload.solver.kernels import (
    annealing,
    columns,
    descent,
    displacement,
    ejection,
    placement,
    pricing,
    routes,
)
from backload.solver.kernels.compiler import entry
from backload.solver.kernels.insertion import ANYWHERE, DELAYING_NONE
from backload.solver.kernels.records import INFEASIBLE, NOWHERE
from backload.solver.kernels.sequences import DRAFT, append_consignment
from backload.solver.kernels.state import PRICED, UNBOOKED, State

_NEARBY = 20  # stops


@entry
def price_draft(s: State, vehicle: int, size: int, slot: int) -> float:
    """Price the draft as a replacement for the slot's route."""
    return pricing.price(s, vehicle, s.drafts[DRAFT], size, INFEASIBLE, slot)


@entry
def price_timing(s: State, vehicle: int, size: int) -> float:
    """Price the draft with the timetable that is in PRICED, whatever rules that breaks."""
    return pricing.price_as_timed(s, vehicle, s.drafts[DRAFT], size)


@entry
def set_draft(s: State, slot: int, vehicle: int, size: int) -> int:
    """Make the draft a route, with the timing in PRICED. Returns its slot; NOWHERE takes a free one."""
    slot = routes.free_slot(s) if slot == NOWHERE else slot
    routes.set_route(s, slot, vehicle, s.drafts[DRAFT], size, PRICED)
    return slot


@entry
def insert_in_turn(s: State, index: int, hurry: bool) -> bool:
    """VNDM's insertion: the cheapest place that delays no one, or failing that any place at all.

    In a hurry, only the routes that call nearby are tried at first.
    """
    if hurry and pricing.may_be_placed(s, index):
        if placement.place(s, index, 0.0, s.consignments[index].worth, ANYWHERE, _NEARBY):
            return True
    elif placement.place_anywhere(s, index, DELAYING_NONE):
        return True
    return placement.place_anywhere(s, index, ANYWHERE)


@entry
def any_could_carry(s: State, index: int, stops: int, fleets: int, time: int, tireless: bool) -> bool:
    """Whether one of the first vehicles listed in `s.enquiries`, free from that time, could serve the stops.

    Those rows belong to no route, and the last row is there to be overwritten with each in turn.
    """
    append_consignment(s, index, s.drafts[DRAFT], 0)
    spare = len(s.vehicles) - 1
    for k in range(fleets):
        s.vehicles[spare] = s.vehicles[s.enquiries[k]]
        v = s.vehicles[spare]
        v.time = v.duty_start = time
        s.totals.signatures += 1
        v.likeness = s.totals.signatures << 32  # so that nothing is remembered of it
        if tireless:
            v.max_duty = v.max_driving = v.break_after_driving = v.break_after_work = FOREVER
            v.limits_nights = False
        if pricing.price(s, spare, s.drafts[DRAFT], stops, INFEASIBLE, UNBOOKED) < INFEASIBLE:
            return True
    return False


@entry
def shortages(s: State, index: int) -> int:
    """What the vehicles that could carry the consignment alone now lack, as bits; -1 if one is free."""
    placement.list_singletons(s, index)
    s.totals.shortages = 0
    is_free = placement.free_vehicle(s, index, 0.0, INFEASIBLE) != NOWHERE
    return -1 if is_free else s.totals.shortages


@entry
def anneal(s: State, steps: int, temperature: float) -> None:
    annealing.anneal(s, steps, temperature)


@entry
def route_fits(s: State, slot: int) -> bool:
    return pricing.fits(s, slot)


@entry
def remember_plan(s: State) -> None:
    """Put the plan's routes among the columns, and their numbers in `s.removed`."""
    for rank in range(s.totals.routes):
        s.removed[rank] = columns.remember(s, s.slots[rank])


descend = entry(descent.descend)
absorb = entry(annealing.absorb)
eject = entry(ejection.eject)
displace = entry(displacement.displace)
drop_unprofitable = entry(displacement.drop_unprofitable)
keep_if_best = entry(routes.keep_if_best)
return_to_best = entry(routes.return_to_best)
clear = entry(routes.clear)
begin = entry(routes.begin)
undo = entry(routes.undo)
