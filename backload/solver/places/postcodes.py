"""Finds a postcode by reading only its district's block of the shipped file."""

import csv
import re
import unicodedata
import zlib
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Literal, NamedTuple

from backload.solver.data import DATA

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Match = Literal["unit", "sector", "district", "area"]
SCALE = 10_000
"""Positions are stored in whole ten-thousandths of a degree."""

_OUTWARD = re.compile("([A-Z]{1,2})[0-9][0-9A-Z]?")
_INWARD = re.compile("(?:[0-9][A-Z]{0,2})?")
_UNIT = re.compile(f"{_OUTWARD.pattern}[0-9][A-Z]{{2}}")
_GAPS = re.compile(r"[\s.,\-\u200b\ufeff]+")
_LOOKALIKES = str.maketrans("O0I1", "0O1I")
# The open data stops at Great Britain, so each of these has one point: its chief town.
_AREAS = {
    "BT": ("Northern Ireland", 54.5968, -5.9254),
    "IM": ("Isle of Man", 54.1523, -4.4861),
    "JE": ("Jersey", 49.1880, -2.1049),
    "GY": ("Guernsey", 49.4598, -2.5353),
}


class Found(NamedTuple):
    postcode: str
    lat: float
    lon: float
    matched: Match
    area: str | None = None


class UnknownPostcode(ValueError):
    """Its message follows the name of the field, and says what to do."""


@lru_cache(maxsize=20_000)
def find_postcode(text: str) -> Found:
    """The unit if it is known, or else its sector, or else its district."""
    readings = _readings(text)
    found = [place for reading in readings if (place := _find(*reading))]
    if not found:
        raise UnknownPostcode(f"{text.strip()!r} {_why_unknown(text, readings)}")
    # Unspaced, LS14 is the district and not the sector LS1 4.
    return found[0]


def tidy_postcode(text: str) -> str:
    """In capitals with one space, if it has the shape of a whole British postcode."""
    code = "".join(_words(text))
    return f"{code[:-3]} {code[-3:]}" if _UNIT.fullmatch(code) else text.strip()


def inward_number(inward: str) -> int:
    """A number for what follows the space, which is nothing for a district and one digit for a sector."""
    return int(f"1{inward}", 36)


def _words(text: str) -> list[str]:
    return _GAPS.sub(" ", unicodedata.normalize("NFKC", text).upper()).split()


def _readings(text: str) -> list[tuple[str, str]]:
    """The ways to split it into outward and inward codes, likeliest first."""
    words = _words(text)
    code = "".join(words)
    if _UNIT.fullmatch(code):
        return [(code[:-3], code[-3:])]
    if len(words) == 2 and _OUTWARD.fullmatch(words[0]):
        splits = [(words[0], words[1])]
    else:
        splits = [(code[:cut], code[cut:]) for cut in range(min(4, len(code)), 1, -1)]
    return [split for split in splits if _OUTWARD.fullmatch(split[0]) and _INWARD.fullmatch(split[1])]


def _find(outward: str, inward: str) -> Found | None:
    postcode = f"{outward} {inward}".strip()
    if outward[:2] in _AREAS:
        area, lat, lon = _AREAS[outward[:2]]
        return Found(postcode, lat, lon, "area", area)
    if outward not in _index():
        return None
    numbers, lats, lons = _district(outward)
    levels: dict[int, Match] = {3: "unit", 1: "sector", 0: "district"}
    for length, matched in levels.items():
        number = inward_number(inward[:length])
        at = numbers.searchsorted(number)
        if len(inward) >= length and at < len(numbers) and numbers[at] == number:
            return Found(postcode, int(lats[at]) / SCALE, int(lons[at]) / SCALE, matched)
    return None


def _why_unknown(text: str, readings: list[tuple[str, str]]) -> str:
    code = "".join(_words(text))
    for at, letter in enumerate(code[:7]):
        mended = code[:at] + letter.translate(_LOOKALIKES) + code[at + 1 :]
        found = _find(mended[:-3], mended[-3:]) if _UNIT.fullmatch(mended) else None
        if found and found.matched == "unit":
            return f"is not a known postcode; a letter and a digit may be confused, as in {found.postcode}"
    if readings and f"{readings[0][0]}A" in _index():
        return f"is not a whole district; add its last letter, as in {readings[0][0]}A"
    if readings:
        return f"is not a known postcode, as there is no district {readings[0][0]}; check it for a slip"
    return "is not a British postcode; write it like YO10 5DD, with no other part of the address"


@cache
def _index() -> dict[str, tuple[int, int]]:
    with (DATA / "postcodes.csv").open(encoding="utf-8") as file:
        return {row["district"]: (int(row["offset"]), int(row["bytes"])) for row in csv.DictReader(file)}


@lru_cache(maxsize=128)
def _district(outward: str) -> "NDArray[np.int64]":
    """Rows of inward numbers, latitudes and longitudes; stored as differences, with like bytes together."""
    import numpy as np  # here, because every command imports the model and few need a postcode

    offset, size = _index()[outward]
    with (DATA / "postcodes.bin").open("rb") as file:
        file.seek(offset)
        planes = np.frombuffer(zlib.decompress(file.read(size)), np.uint8).reshape(4, -1)
    return planes.T.copy().view("<i4").reshape(3, -1).cumsum(axis=1, dtype=np.int64)
