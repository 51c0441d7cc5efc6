"""Real streets and industrial estates for the demo's stops. The firms there are made up.

backload/solver/data/CREDITS.md names the source.
"""

import csv
from functools import cache
from pathlib import Path
from random import Random
from typing import Any

from backload.solver.model import Location
from backload.solver.travel.great_circle import straight_metres
from backload.studies.generate.towns import Towns

_PREMISES = ("Distribution Centre", "Works", "Warehouse", "Depot")
_NOTES = ("Report to the gatehouse.", "Hi-vis and boots on site.", "Reverse into bay 2.", None, None)


@cache
def _addresses() -> dict[str, dict[str, str]]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
        return {row["postcode"]: row for row in csv.DictReader(file)}


@cache
def sites() -> Towns:
    """Each is as likely as any other at the same distance."""
    places = ({"postcode": row["postcode"], "name": row["town"]} for row in _addresses().values())
    return Towns({Location.model_validate(place): 1 for place in places})


def site_near(place: Location) -> Location:
    return min(sites().all, key=lambda site: straight_metres(site.point, place.point))


def with_address(stop: dict[str, Any], random: Random) -> dict[str, Any]:
    """For a stop at one of the `sites`."""
    postcode = stop["location"]["postcode"]
    site = Random(postcode)
    return stop | {
        "location": {"postcode": postcode, "name": stop["location"]["name"]},
        "address": f"Demo {site.choice(_PREMISES)}, {_addresses()[postcode]['street']}",
        "contact": f"Goods office, 01632 960{site.randrange(1000):03}",  # numbers that are kept for fiction
        "notes": site.choice(_NOTES),
        "booking_reference": f"BK{random.randrange(10_000, 100_000)}",
    }
