"""Why a consignment is unscheduled, in words that a dispatcher can act on and that betray no partner."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np

from backload.solver.kernels import calendars, entries
from backload.solver.kernels.records import FOREVER, INFEASIBLE, NOWHERE
from backload.solver.model import Consignment, Reason, Unscheduled
from backload.solver.model.fields import to_epoch
from backload.solver.problem.permissions import sole_haulier
from backload.solver.problem.problem import Problem
from backload.solver.travel.roads import NO_ROAD

Verdict = tuple[Reason, str]


class Ousting(StrEnum):
    PRIORITY = "A load of higher priority has taken its place."
    OWNERSHIP = "Its haulier needed the lorry for a load of its own."


_OUT_OF_HOURS = {
    calendars.FORTNIGHT_DRIVING: "No driver who is free has the driving hours left this fortnight.",
    calendars.WEEK_DRIVING: "No driver who is free has the driving hours left this week.",
    calendars.WEEK_WORK: "No driver who is free has the working hours left this week.",
    calendars.WEEKLY_REST: "Every driver who is free would miss a rest that is due, or pass a weekly limit.",
}


def _stop_name(consignment: Consignment, stop: int) -> str:
    return f"{f'drop {stop}' if stop else 'the pickup'} ({consignment.stops[stop].location})"


class _Inquiry:
    """Asks what each fleet could do with one consignment alone, were a vehicle free at any time."""

    def __init__(self, problem: Problem, index: int) -> None:
        self.problem, self.index, self.arrays = problem, index, problem.space.arrays
        self.consignment = problem.situation.consignments[index]
        self.nodes = problem.nodes_of(index)
        self.stops = self.arrays["nodes"][self.nodes.start : self.nodes.stop]

    def any_could(
        self, fleets: Sequence[int], time: int, *, tireless: bool = False, stops: int | None = None
    ) -> bool:
        self.arrays["enquiries"][: len(fleets)] = fleets  # a fleet's number is also its shiftless row
        state, stops = self.problem.space.state, stops or len(self.nodes)
        return entries.any_could_carry(state, self.index, stops, len(fleets), time, tireless)

    def verdict(self) -> Verdict:
        problem, consignment, load = self.problem, self.consignment, self.stops[0]
        fleets = self.arrays["vehicles"][: len(problem.situation.fleets)]
        permitted, equipped = problem.permitted[self.index], problem.equipped[self.index]
        roomy = (fleets["max_grams"] >= load["grams"]) & (fleets["max_pallets"] >= load["pallets"])
        metres, depots, places = self.arrays["legs"]["metres"], fleets["depot"], self.stops["place"]
        cut_off = metres[np.ix_(depots, places)] == NO_ROAD
        no_way_on = metres[places[:-1], places[1:]] == NO_ROAD
        no_way_home = metres[places[-1], depots] == NO_ROAD
        fit = equipped & roomy & ~(cut_off[:, 0] | no_way_on.any() | no_way_home)
        ours, others = np.flatnonzero(fit & permitted).tolist(), np.flatnonzero(fit & ~permitted).tolist()
        now = to_epoch(problem.situation.horizon)
        if self.arrays["consignments"]["ready"][self.index] == FOREVER and ours:
            return self._waits("is not scheduled. It will be planned once that is")
        if self.any_could(ours, now):
            return self._crowded_out(ours)
        if self.any_could(others, now):
            return self._not_permitted()
        if not permitted.any():
            return "no_vehicle_free", "No carrier that may carry it has a fleet. Add one, or share the load."
        if not (permitted & equipped).any():
            needs = ", ".join(consignment.requires)
            return (
                "missing_feature",
                f"No fleet that may carry it has all of: {needs}. Check what it requires.",
            )
        if not (permitted & equipped & roomy).any():
            size = f"{consignment.weight_kg:,.0f} kg and {consignment.pallets:g} pallets"
            return (
                "over_capacity",
                f"At {size} it is too much for any vehicle that may carry it. Split the load.",
            )
        if not ours:
            depots_cut_off = cut_off[permitted & equipped & roomy].sum(axis=0)
            if not depots_cut_off.any():
                return self._one_way(int(np.append(no_way_on, True).argmax()))
            stop = _stop_name(consignment, int(depots_cut_off.argmax()))
            return (
                "unreachable",
                f"No road joins {stop} to a depot. Check the address, or give the ferry port.",
            )
        return self._timing(ours, others, now)

    def _one_way(self, stop: int) -> Verdict:
        """A lorry can get to this stop, but not on from it."""
        onward = _stop_name(self.consignment, stop + 1) if stop + 1 < len(self.nodes) else "a depot"
        origin = _stop_name(self.consignment, stop)
        return "unreachable", f"No road leads from {origin} to {onward}. Check the travel model's legs."

    def _waits(self, why: str) -> Verdict:
        first = f"{self.consignment.after}, which" if self.consignment.after else "another load, which"
        return "waits_for_another", f"It follows {first} {why}."

    def _has_a_place(self) -> bool:
        """At any price."""
        state, worth = self.problem.space.state, self.arrays["consignments"]["worth"]
        most, worth[self.index] = worth[self.index], INFEASIBLE
        entries.begin(state)
        is_placed = entries.insert_in_turn(state, self.index, True)
        entries.undo(state)
        worth[self.index] = most
        return is_placed

    def _crowded_out(self, ours: list[int]) -> Verdict:
        """A fleet could carry it. What stops it is another load, its price, or what has run out."""
        table, load = self.arrays["consignments"], self.consignment
        if (first := table["after"][self.index]) != NOWHERE:
            delivered = table["outside_at" if table["route"][first] == NOWHERE else "dropped_at"][first]
            if delivered == FOREVER:
                return self._waits("is not scheduled. It will be planned once that is")
            if delivered > table["last_start"][self.index]:
                return self._waits("is delivered too late for it. Give it later windows")
        if not table["tier"][self.index] and self._has_a_place():
            if load.is_counted:
                return "not_worthwhile", (
                    "It is held back, because it would be dear to carry and a backload may yet come. "
                    "It will be planned nearer its pickup if there is still room, or now if it must go."
                )
            if load.outside_price is not None:
                return "cheaper_outside", (
                    f"Carrying it would cost more than its outside price of £{load.outside_price:,.2f}. "
                    "Book an outside haulier, or raise that price."
                )
            return (
                "not_worthwhile",
                "It goes only if there is room, and no lorry passes near enough. "
                "Raise its priority if it must go.",
            )
        if not any(self._is_named(ours)):
            return self._no_vehicle()
        shortages = max(0, entries.shortages(self.problem.space.state, self.index))
        if shortages & calendars.NO_LORRY:
            return (
                "no_vehicle_free",
                "A driver is free, but every lorry that could carry it is out or off the road. "
                "Add a lorry, or move its windows.",
            )
        if detail := next((words for bit, words in _OUT_OF_HOURS.items() if shortages & bit), None):
            return "drivers_hours", f"{detail} Add a driver, or move its windows."
        if shortages:
            return (
                "no_vehicle_free",
                "Every driver who could take it is on other work, or resting. "
                "Add a driver, or move its windows.",
            )
        return (
            "no_vehicle_free",
            "No driver who could take it is available for all the time that it needs. "
            "Add a driver or working hours, or move its windows.",
        )

    def _is_named(self, fleets: list[int]) -> list[bool]:
        named = [bool(fleet.lorries) for fleet in self.problem.situation.fleets.values()]
        return [named[fleet] for fleet in fleets]

    def _timing(self, ours: list[int], others: list[int], now: int) -> Verdict:
        """Once its windows have passed, the reason is still the one that kept it off the plan before then."""
        scenario = self.problem.situation.scenario
        noticed = to_epoch(self.consignment.received_at) + 60 * scenario.rules.notice_minutes
        then = min(now, max(noticed, to_epoch(scenario.start)))
        if then < now and self.any_could(ours, then):
            fleets = list(self.problem.situation.fleets.values())
            unlimited = [
                k
                for k in ours
                if (fleets[k].shifts, fleets[k].vehicles, fleets[k].lorries) == (None, None, ())
            ]
            if not self.any_could(unlimited, then):
                if any(self._is_named(ours)):
                    return (
                        "no_vehicle_free",
                        "No lorry had a driver who was free, with the hours, before its windows passed. "
                        "Give it later ones.",
                    )
                return self._no_vehicle()
            return "time_window", "It is now too late to reach it within its windows. Give it later ones."
        if then < now and self.any_could(others, then):
            return self._not_permitted()
        if (
            self.arrays["consignments"]["ready"][self.index]
            > self.arrays["consignments"]["last_start"][self.index]
        ):
            return self._waits("is delivered too late for it. Give it later windows")
        if self.any_could(ours, then, tireless=True):
            return "drivers_hours", (
                "No driver can go from a depot, carry it within its windows and get home within legal hours. "
                "Allow more nights out, widen its windows or split its drops."
            )
        stop = next(
            k for k in range(len(self.nodes)) if not self.any_could(ours, then, tireless=True, stops=k + 1)
        )
        if self.consignment.stops[stop].open is not None or self.consignment.stops[stop].closed:
            return "time_window", (
                f"A lorry cannot serve {_stop_name(self.consignment, stop)} within both its window "
                "and the site's opening hours. Check those, and how long it takes."
            )
        origin = "from any depot" if stop == 0 else "after the stops before it"
        return "time_window", (
            f"A lorry cannot reach {_stop_name(self.consignment, stop)} {origin} "
            "while its window is open. Widen or move that window."
        )

    @staticmethod
    def _no_vehicle() -> Verdict:
        return "no_vehicle_free", (
            "Every vehicle that could carry it is busy or off shift. "
            "Add a vehicle or a shift, or move its windows."
        )

    def _not_permitted(self) -> Verdict:
        situation = self.problem.situation
        if sole_haulier(situation, self.consignment):
            return "not_permitted", (
                "A pin or the handover time holds it to a carrier that cannot carry it. "
                "Remove the pin, or ask the operator to pin it to another."
            )
        if situation.instructions.declined.get(self.consignment.key):
            return "not_permitted", (
                "Only a carrier that has declined it, or is not allowed to take it, could carry it. "
                "Change its windows, or add a vehicle."
            )
        fix = (
            "Ask the operator about cooperating more widely"
            if self.consignment.shareable
            else "Make it shareable"
        )
        return "not_permitted", f"Only a carrier that is not allowed to take it could carry it. {fix}."


def explain(problem: Problem, index: int, ousting: Ousting | None = None) -> Unscheduled:
    reason, detail = _Inquiry(problem, index).verdict()
    if ousting and reason in ("no_vehicle_free", "drivers_hours"):
        detail = f"{ousting} {detail}"
    key = problem.keys[index]
    return Unscheduled(carrier=key.carrier, reference=key.reference, reason=reason, detail=detail)
