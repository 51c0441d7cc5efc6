"""The day in whole numbers, so that every router is given exactly the same one."""

from dataclasses import dataclass
from random import Random

import numpy as np
from numpy.typing import NDArray

from backload.solver.model import GreatCircle, Location
from backload.solver.travel import roads_for
from backload.studies.generate.towns import towns

HOUR = 3600
SHIFT = 13 * HOUR
"""Every lorry may be out from time 0 until this."""
PRIZE_PENCE = 100_000
"""What a load is worth to a router that needs a price. A lorry's whole day costs less."""
MIDLANDS = "Leicester"


@dataclass(frozen=True)
class Fleet:
    depot: int
    lorries: int
    capacity: tuple[int, int]
    """Kilograms and pallets."""
    pence_per_day: int
    pence_per_km: int


@dataclass(frozen=True)
class Stop:
    place: int
    earliest: int
    latest: int
    service: int


@dataclass(frozen=True)
class Load:
    pickup: Stop
    drop: Stop
    size: tuple[int, int]


@dataclass(frozen=True)
class Day:
    places: list[Location]
    metres: NDArray[np.int64]
    seconds: NDArray[np.int64]
    fleets: list[Fleet]
    loads: list[Load]

    @property
    def stops(self) -> list[Stop]:
        """Load n is collected at stop 2n and dropped at stop 2n + 1."""
        return [stop for load in self.loads for stop in (load.pickup, load.drop)]

    @property
    def lorries(self) -> list[int]:
        """The fleet of each."""
        return [number for number, fleet in enumerate(self.fleets) for _ in range(fleet.lorries)]


Routes = list[tuple[int, list[int]]]
"""A plan: for each lorry that goes out, the numbers of its fleet and of its stops."""

# Lorries at each depot, capacity, and pence for a day (the driver's pay included) and for a km.
KINDS = ((3, (26_000, 26), 30_000, 55), (2, (10_000, 14), 24_000, 35), (1, (3_000, 8), 18_000, 25))


def _handling(pallets: int) -> int:
    """The seconds to load or unload them."""
    return (10 + pallets) * 60


def generate_day(seed: int, loads: int = 200, depots: int = 5) -> Day:
    """Full and part loads around depots in the Midlands. By default there is more work than lorries."""
    chance, roads = Random(f"haulage day {seed}"), roads_for(GreatCircle())
    centre = next(town for town in towns().all if town.name == MIDLANDS)
    yards = [towns().near(chance, centre, 20, 50) for _ in range(depots)]
    numbers: dict[Location, int] = {}

    def stop(town: Location, opens: int, hours: int, pallets: int) -> Stop:
        closes = min(SHIFT, opens + hours * HOUR)
        return Stop(numbers.setdefault(town, len(numbers)), opens, closes, _handling(pallets))

    fleets = [Fleet(numbers.setdefault(yard, len(numbers)), *kind) for yard in yards for kind in KINDS]
    work: list[Load] = []
    while len(work) < loads:
        yard = chance.choice(yards)
        origin = towns().near(chance, yard, 0, 25)
        destination = towns().near(chance, origin, 10, 35)
        pallets = chance.randint(15, 26) if chance.random() < 0.3 else chance.randint(1, 12)
        opens = chance.randrange(0, 8 * HOUR, HOUR // 2)
        way = [yard.point, origin.point, destination.point, yard.point]
        out, across, home = np.diagonal(roads.table(way)["seconds"], 1).tolist()
        handling, hours = _handling(pallets), chance.choice((1, 2, 4))
        arrives = max(out, opens) + handling + across
        if out <= opens + hours * HOUR and arrives + handling + home <= SHIFT:  # one lorry could do it
            pickup = stop(origin, opens, hours, pallets)
            drop = stop(destination, arrives - arrives % (HOUR // 2), chance.choice((2, 4, 8)), pallets)
            work.append(Load(pickup, drop, (pallets * chance.randrange(200, 1001, 50), pallets)))
    legs = roads.table([town.point for town in numbers])
    return Day(list(numbers), legs["metres"].astype(np.int64), legs["seconds"].astype(np.int64), fleets, work)
