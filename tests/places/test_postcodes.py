import subprocess
import sys

import pytest
from pydantic import ValidationError

from backload.solver.data import DATA
from backload.solver.model import Location


def located(postcode, **more):
    return Location.model_validate({"postcode": postcode, **more})


@pytest.mark.parametrize(
    "text",
    ["YO10 5DD", "yo105dd", "  Yo10   5dD\t", "YO1 05DD", "yo10\u00a05dd", "YO10-5DD", "Y O 1 0 5 D D"],
)
def test_any_case_or_spacing(text):
    assert located(text).model_dump() == {
        "lat": 53.9484,
        "lon": -1.0535,
        "name": "York",
        "postcode": "YO10 5DD",
        "matched": "unit",
    }


@pytest.mark.parametrize(
    ("text", "postcode", "matched", "point"),
    [
        ("ab101ab", "AB10 1AB", "unit", (57.1496, -2.0969)),
        ("m11ae", "M1 1AE", "unit", (53.4835, -2.2312)),
        ("sw1a1aa", "SW1A 1AA", "unit", (51.501, -0.1416)),
        ("YO10 5ZZ", "YO10 5ZZ", "sector", (53.9495, -1.0455)),
        ("yo10 5d", "YO10 5D", "sector", (53.9495, -1.0455)),
        ("yo105", "YO10 5", "sector", (53.9495, -1.0455)),
        ("LS1 4", "LS1 4", "sector", (53.795, -1.5521)),
        ("LS14", "LS14", "district", (53.8241, -1.4594)),
        ("LS1 0AA", "LS1 0AA", "district", (53.7975, -1.5502)),
        ("bt11aa", "BT1 1AA", "area", (54.5968, -5.9254)),
    ],
)
def test_it_says_how_much_matched(text, postcode, matched, point):
    location = located(text)
    assert (location.postcode, location.matched, location.point) == (postcode, matched, point)
    assert Location.model_validate_json(location.model_dump_json()) == location


@pytest.mark.parametrize(
    ("postcode", "town"),
    [
        ("LS14", "Leeds"),
        ("WD17", "Watford"),
        ("SW1A 1AA", "London"),
        ("PO30 1UD", "Newport"),
        ("PA34", "Oban"),
    ],
)
def test_it_is_named_for_a_town_nearby(postcode, town):
    assert located(postcode).name == town


def test_what_is_given_is_kept():
    assert str(located("yo105dd", name="Bay 3")) == "Bay 3 YO10 5DD"
    pinned = located("yo105dd", lat=53.95, lon=-1.05)
    assert pinned.model_dump() == {"lat": 53.95, "lon": -1.05, "name": None, "postcode": "YO10 5DD"}
    assert Location(lat=1, lon=2).model_dump() == {"lat": 1, "lon": 2, "name": None}


@pytest.mark.parametrize(
    ("postcode", "cause"),
    [
        ("ZZ9 9ZZ", "there is no district ZZ9"),
        ("Y010 5DD", "may be confused, as in YO10 5DD"),
        ("W1", "add its last letter"),
        ("York YO10 5DD", "no other part of the address"),
        ("75001", "is not a British postcode"),
        (" ", "give a postcode, or lat and lon"),
        (None, "give a postcode, or lat and lon"),
        (12345, "cannot be read"),
    ],
)
def test_a_bad_one_is_explained(postcode, cause):
    with pytest.raises(ValidationError, match=cause):
        located(postcode)


def test_half_a_position_is_not_made_up_from_the_postcode():
    with pytest.raises(ValidationError) as caught:
        located("YO10 5DD", lat=53.9)
    assert [error["loc"] for error in caught.value.errors()] == [("lon",)]


def test_the_data_is_small_and_a_look_up_loads_little_of_it():
    assert sum(path.stat().st_size for path in DATA.iterdir()) < 10_000_000
    script = (
        "import tracemalloc, numpy; from backload.solver.places.postcodes import find_postcode;"
        "tracemalloc.start(); find_postcode('YO10 5DD'); print(tracemalloc.get_traced_memory()[1])"
    )
    assert int(subprocess.check_output([sys.executable, "-c", script])) < 1_000_000
