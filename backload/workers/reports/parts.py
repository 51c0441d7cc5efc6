"""Dividing a period into parts that can each be planned again under one set of terms."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from pydantic import BaseModel
from sqlalchemy import select

from backload.app.carriers.shifts import days_between, pickup_days
from backload.app.reports.history import RouteStamp, read_consignments, read_owners, read_routes
from backload.app.runtime import Transaction
from backload.app.setup.revisions import Setup, load_setup
from backload.app.setup.tables import SetupChangeRow
from backload.solver.model import Consignment, Route, Scenario

PART_DAYS = 7
"""A part's local days. A longer period is planned in several, so that no one job grows without limit."""
_HEAD_START = timedelta(days=7)  # with hindsight a lorry may leave as early as it likes


class Part(BaseModel):
    setup_revision: int
    routes: list[RouteStamp]


@dataclass(frozen=True)
class Work:
    routes: list[Route]
    scenario: Scenario
    """The routes' consignments, with the fleets and rules of the part."""


def divide(tx: Transaction, stamps: Sequence[RouteStamp], last_revision: int) -> tuple[list[Part], list[str]]:
    """The parts, and the carriers that gave or took work. `stamps` are in order of leaving."""
    owners = read_owners(tx, stamps)
    crews = [carried | {stamp.carrier_id} for stamp, carried in zip(stamps, owners, strict=True)]
    members = sorted({carrier for crew in crews if len(crew) > 1 for carrier in crew})
    made = select(SetupChangeRow.made_at).where(SetupChangeRow.revision <= last_revision)
    changes = sorted(tx.session.scalars(made))  # revisions are numbered from 1, with no gaps
    parts: list[Part] = []
    latest: dict[str, Part] = {}
    terms: dict[int, str] = {}
    for stamp, crew in zip(stamps, crews, strict=True):
        setup = _setup_of(tx, stamp, crew, bisect_right(changes, stamp.starts_at))
        if setup.revision not in terms:
            terms[setup.revision] = _terms(setup, members)
        part = latest.get(terms[setup.revision])
        if not part or len(days_between(part.routes[0].starts_at, stamp.starts_at, setup.zone)) > PART_DAYS:
            part = latest[terms[setup.revision]] = Part(setup_revision=setup.revision, routes=[])
            parts.append(part)
        part.routes.append(stamp)
    return parts, members


def _setup_of(tx: Transaction, stamp: RouteStamp, crew: set[str], in_force: int) -> Setup:
    """The one in force when the route left, unless the route was priced under other terms."""
    then, priced = load_setup(tx, in_force), load_setup(tx, stamp.setup_revision)
    return then if then.same_terms(priced, stamp.fleet_id) and crew <= then.carriers.keys() else priced


def _terms(setup: Setup, members: Sequence[str]) -> str:
    """Equal for two setups under which these carriers would plan alike."""
    fleets = [setup.carriers[member].fleets for member in members if member in setup.carriers]
    partners = [sorted(setup.cooperation.hauliers_for(member).intersection(members)) for member in members]
    return repr((setup.rules, setup.travel, setup.zone, fleets, partners))


def read_work(tx: Transaction, part: Part, version: int) -> Work:
    routes = read_routes(tx, part.routes)
    loads = read_consignments(tx, routes, version)
    return Work(routes, scenario_of(load_setup(tx, part.setup_revision), routes, loads))


def scenario_of(setup: Setup, routes: Sequence[Route], loads: Sequence[Consignment]) -> Scenario:
    start = min(route.start for route in routes) - _HEAD_START
    days = {day for load in loads for day in pickup_days(load, setup.rules, start, setup.zone)}
    days.update(day for route in routes for day in days_between(route.start, route.end, setup.zone))
    return setup.scenario(start, loads, days)
