"""Postcodes and towns, alone or inside an address."""

import re
from collections import defaultdict
from functools import cache
from itertools import product

from backload.booking.sites import name_key
from backload.solver.model import Point
from backload.solver.places.gazetteer import Town, towns
from backload.solver.places.postcodes import UnknownPostcode, find_postcode
from backload.solver.travel.great_circle import straight_metres

POSTCODE = re.compile(r"\b[A-Z]{1,2}[0-9][0-9A-Z]? {0,2}[0-9][ABD-HJLNP-UW-Z]{2}\b", re.IGNORECASE)
_POST_TOWN_METRES = 45_000
"""An address may name a town as far away as this."""
_LARGE_TOWN_PEOPLE = 50_000
"""A smaller one may well share its name with a village that is not in the list, or with a plain word."""
_LOOKALIKES = {"O": "O0", "0": "0O", "I": "I1", "1": "1I"}


def mended_postcode(text: str) -> str | None:
    """The one real postcode that this becomes when O and 0, or I and 1, change places."""
    code = re.sub("[ .-]", "", text.upper())
    if not (5 <= len(code) <= 7 and code.isalnum()):
        return None
    found = set()
    for letters in product(*(_LOOKALIKES.get(letter, letter) for letter in code)):
        try:
            place = find_postcode("".join(letters))
        except UnknownPostcode:
            continue
        if place.matched == "unit":
            found.add(place.postcode)
    return found.pop() if len(found) == 1 else None


def towns_named(name: str) -> list[Town]:
    """Largest first."""
    return _by_name().get(name_key(name), []) if len(name) < 60 else []


def is_far_from(name: str, point: Point) -> bool:
    """Whether this is the name of a large town, and no place of that name is near the point."""
    named = towns_named(name)
    if not any(town.population >= _LARGE_TOWN_PEOPLE for town in named):
        return False
    return all(straight_metres(Point(town.lat, town.lon), point) > _POST_TOWN_METRES for town in named)


@cache
def _by_name() -> dict[str, list[Town]]:
    found = defaultdict(list)
    for town in towns():
        found[name_key(town.name)].append(town)
    everyday = {"Hull": "Kingston upon Hull", "Newcastle": "Newcastle upon Tyne", "Stoke": "Stoke-on-Trent"}
    for short, full in everyday.items():
        found[name_key(short)][:0] = found[name_key(full)]
    return dict(found)


def whereabouts(town: Town) -> str:
    """Words that tell it from its namesakes: "near Cardiff"."""
    cities = (each for each in towns() if each.population > 100_000 and each.name != town.name)
    nearest = min(cities, key=lambda each: (each.lat - town.lat) ** 2 + (0.6 * (each.lon - town.lon)) ** 2)
    return f"near {nearest.name}"
