"""Builds the postcodes, towns and coastline in backload/solver/data from their public sources.

    python scripts/build_places.py FOLDER

FOLDER holds units.csv.xz (code, lat, lon), sectors.csv and districts.csv (code, lat, lon, units, island),
towns.csv (name, lat, lon, population) and coast.geojson. backload/solver/data/CREDITS.md names the sources.
Run scripts/build_overland.py afterwards.
"""

import csv
import json
import lzma
import sys
import zlib
from collections import defaultdict
from pathlib import Path

import numpy as np

from backload.solver.data import DATA
from backload.solver.places.postcodes import SCALE, inward_number


def rows(path: Path) -> list[dict[str, str]]:
    with (lzma.open if path.suffix == ".xz" else open)(path, "rt", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_csv(name: str, header: str, lines: list[tuple[object, ...]]) -> None:
    with (DATA / name).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *lines])


def build_postcodes(source: Path) -> None:
    districts = defaultdict(list)
    for name in ("districts.csv", "sectors.csv", "units.csv.xz"):
        for row in rows(source / name):
            outward, _, inward = row["code"].partition(" ")
            lat, lon = (round(float(row[axis]) * SCALE) for axis in ("lat", "lon"))
            districts[outward].append((inward_number(inward), lat, lon))
    index = []
    with (DATA / "postcodes.bin").open("wb") as file:
        for outward, codes in sorted(districts.items()):
            steps = np.diff(np.array(sorted(codes)).T, prepend=0).astype("<i4", order="C")
            block = zlib.compress(steps.view(np.uint8).reshape(-1, 4).T.tobytes(), 9)
            index.append((outward, file.tell(), len(block)))
            file.write(block)
    write_csv("postcodes.csv", "district offset bytes", index)


def build_settlements(source: Path) -> None:
    towns = sorted(rows(source / "towns.csv"), key=lambda row: -int(row["population"]))
    lines = [
        (row["name"], round(float(row["lat"]), 4), round(float(row["lon"]), 4), row["population"])
        for row in towns
    ]
    write_csv("settlements.csv", "name lat lon population", lines)


def build_coast(source: Path) -> None:
    land = json.loads((source / "coast.geojson").read_text())["features"][0]["geometry"]
    (DATA / "coast.json").write_text(json.dumps(land, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for build in (build_postcodes, build_settlements, build_coast):
        build(Path(sys.argv[1]))
