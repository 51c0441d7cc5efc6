"""How far the offline travel models are from real road distances.

    python -m bench.travel_error FILE

FILE is a CSV with from_lat, from_lon, to_lat, to_lon, km and sea_km (how much of the straight line is over
water). The odd rows are for calibration and give the best detour factor; errors are measured on the even
rows. A pair that a model cannot join counts as an error of 100%. Exits 1 if a target is missed.
"""

import argparse
import csv
import sys
from pathlib import Path

import numpy as np

from backload.solver.model import GreatCircle, Overland, Point
from backload.solver.travel import roads_for

TARGETS = (0.03, 0.10, 0.15)
ESTUARY_KM = 5


def estimates(travel: GreatCircle | Overland, rows: list[dict[str, str]]) -> np.ndarray:
    """Each estimate as a share of the true distance."""
    roads = roads_for(travel)
    shares = []
    for row in rows:
        ends = (Point(float(row[f"{end}_lat"]), float(row[f"{end}_lon"])) for end in ("from", "to"))
        leg = roads.leg(*ends)
        shares.append(leg.metres / 1000 / float(row["km"]) if leg else 0)
    return np.array(shares)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", type=Path)
    with parser.parse_args().file.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    calibration, held_out = rows[0::2], rows[1::2]
    best = 1 / np.median(estimates(Overland(detour=1), calibration))
    print(f"Best detour on {len(calibration)} pairs: {best:.3f}; the default is {Overland().detour}.")
    wet = np.array([float(row["sea_km"]) > ESTUARY_KM for row in held_out])
    print(f"Error on the other {len(held_out)}, of which {wet.sum()} cross over {ESTUARY_KM} km of sea:")
    for travel in (GreatCircle(), Overland()):
        shares = estimates(travel, held_out)
        errors = np.abs(shares - 1)
        figures = (np.median(errors), np.percentile(errors, 95), np.percentile(errors[wet], 95))
        print(
            f"{travel.model:>12}: median {figures[0]:.1%}, 95th percentile {figures[1]:.1%}; across the sea, "
            f"median {np.median(errors[wet]):.1%}, 95th percentile {figures[2]:.1%}; "
            f"{(shares == 0).sum()} unreachable"
        )
    return int(any(figure > target for figure, target in zip(figures, TARGETS, strict=True)))


if __name__ == "__main__":
    sys.exit(main())
