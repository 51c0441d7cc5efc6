"""The lorry's profile, built by the manual's commands, against OSRM's own for a car.

The map is a ladder. Each rung has one restriction, and the way round it is by a motorway to the south.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from backload.solver.model import Osrm, Point
from backload.solver.travel import roads_for, warning_about
from tests.support.osrm import OSRM, PROFILES, RealOsrm, build_for_a_car
from tests.support.processes import ROOT
from tests.support.service import carrier, ok, order

CLOSED = {
    "low bridge": {"maxheight": "3"},
    "low bridge in feet": {"maxheight": "13'6\""},
    "low bridge as a point": {},
    "weak bridge": {"maxweight": "7.5"},
    "limit for lorries": {"maxweightrating:hgv": "7.5"},
    "narrow": {"maxwidth": "2"},
    "no lorries": {"hgv": "no"},
}
FOR_ACCESS = {
    "except for access": {"maxweight": "7.5", "maxweight:conditional": "none @ destination"},
    "lorries for access": {"hgv": "destination"},
    "unsuitable": {"hgv": "unsuitable"},
}
OPEN = {
    "high bridge": {"maxheight": "4.8"},
    "no sign": {"maxheight": "default"},
    "lorries only": {"motor_vehicle": "no", "hgv": "yes"},
}
MOTORWAY = {"motorway": {"highway": "motorway", "maxspeed": "70 mph", "oneway": "no"}}
RUNGS = MOTORWAY | CLOSED | FOR_ACCESS | OPEN
RUNG_METRES = 6_640


def on(rung, share):
    return Point(round(53.5 + 0.001 * list(RUNGS).index(rung), 6), round(-1.5 + 0.1 * share, 6))


def draw(file):
    def tags(given):
        return "".join(
            f'<tag k="{key}" v="{value.replace(chr(34), "&quot;")}"/>' for key, value in given.items()
        )

    ids = {(rung, step): 10 * row + step for row, rung in enumerate(RUNGS, 1) for step in range(5)}
    lines = []
    for (rung, step), number in ids.items():
        low, point = (
            {"maxheight": "3"} if (rung, step) == ("low bridge as a point", 2) else {},
            on(rung, step / 4),
        )
        lines.append(f'<node id="{number}" lat="{point.lat}" lon="{point.lon}">{tags(low)}</node>')
    ways = [([ids[rung, step] for rung in RUNGS], {}) for step in (0, 4)]
    ways += [([ids[rung, step] for step in range(5)], given) for rung, given in RUNGS.items()]
    for number, (nodes, given) in enumerate(ways, 1):
        # The sides are slow, so that a rung is quicker than the way round whenever it may be used.
        usual = {"highway": "primary", "maxspeed": "60 mph" if len(nodes) == 5 else "10"}
        references = "".join(f'<nd ref="{node}"/>' for node in nodes)
        lines.append(f'<way id="{number}">{references}{tags(usual | given)}</way>')
    file.write_text("\n".join(['<osm version="0.6">', *lines, "</osm>"]))
    return file


def served(built):
    server = RealOsrm(built)
    server.start()
    yield server
    server.stop()


@pytest.fixture(scope="module")
def car(tmp_path_factory):
    yield from served(build_for_a_car(draw(tmp_path_factory.mktemp("car") / "ladder.osm")))


@pytest.fixture(scope="module")
def lorry(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lorry")
    draw(folder / "ladder.osm")
    shutil.copytree(PROFILES, folder / "profiles")
    [commands] = re.findall(
        r"```sh not-run\n(backload lorry-profile.*?)```", (ROOT / "docs/travel.md").read_text(), re.S
    )
    path = os.pathsep.join([str(OSRM / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]])
    env = os.environ | {"PATH": path, "PROFILES": str(folder / "profiles"), "MAP": str(folder / "ladder")}
    subprocess.run(["sh", "-ec", commands], env=env, check=True, stdout=subprocess.DEVNULL)
    yield from served(folder / "ladder.osrm")


def rungs_driven(server):
    roads = roads_for(Osrm(), server.url)
    return {rung for rung in RUNGS if roads.leg(on(rung, 0), on(rung, 1)).metres < RUNG_METRES + 50}


def test_a_lorry_goes_round_what_a_car_drives_through(car, lorry, nothing_stored):
    assert rungs_driven(car) == set(RUNGS) - {"lorries only"}
    assert rungs_driven(lorry) - set(FOR_ACCESS) == {*MOTORWAY, *OPEN}


def test_a_road_for_access_leads_to_a_stop_and_is_no_short_cut(lorry, nothing_stored):
    roads = roads_for(Osrm(), lorry.url)
    for rung in FOR_ACCESS:
        west, east = (Point(on(rung, 0).lat + 0.0004, on(rung, side).lon) for side in (0, 1))
        assert on(rung, 0.5) not in roads.line([west, east])
        assert roads.leg(west, on(rung, 0.5)).metres == pytest.approx(RUNG_METRES / 2, abs=100)


def test_a_lorry_keeps_to_its_own_speeds(lorry, nothing_stored):
    roads = roads_for(Osrm(), lorry.url)
    legs = [roads.leg(on(rung, 0.1), on(rung, 0.9)) for rung in ("motorway", "high bridge")]
    assert [3.6 * leg.metres / leg.seconds for leg in legs] == pytest.approx([85, 64], abs=1)
    assert warning_about(roads) is None


def test_the_operator_is_warned_of_a_cars_map(empty, car, nothing_stored, caplog):
    empty.configure(travel="osrm", osrm_url=car.url)
    north, load = carrier("north"), order("A")
    north["fleets"][0]["depot"] = load["pickup"]["location"] = on("motorway", 0)._asdict()
    load["deliveries"][0]["location"] = on("motorway", 1)._asdict()
    ok(empty.operator.post("/v1/carriers", north), 201)
    empty.member("north").send(load)
    empty.plan()
    assert "built for a car" in empty.operator.read("/v1/planner")["roads_warning"]
    assert "built for a car" in empty.operator.get("/planner").text
    assert caplog.text.count("built for a car") == 1
