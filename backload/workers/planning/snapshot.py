"""Reads all that one pool's next plan is made from, as it stood at one moment."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from sqlalchemy import select

from backload.app.planning.pools import Pool
from backload.app.planning.tables import PlanRequestRow
from backload.app.runtime import Transaction
from backload.app.schedules.placements import Load
from backload.app.schedules.reader import PlanReader, instructions_for, on_routes, scenario_for
from backload.app.setup.revisions import Setup, load_setup
from backload.solver.instructions import Instructions
from backload.solver.model import Key, Route, Scenario


@dataclass(frozen=True)
class Snapshot:
    pool: Pool
    setup: Setup
    scenario: Scenario
    routes: Mapping[str, Route]
    instructions: Instructions
    loads: Mapping[Key, Load]
    route_versions: Mapping[str, int]
    requests: Mapping[int, str | None]
    """The urgent requests that a plan made from this answers, each with any route that it disturbs."""
    quiet_round: int | None
    """Set if a search is due."""


class SnapshotReader:
    def __init__(self, pool: Pool) -> None:
        self._pool, self._reader = pool, PlanReader(pool)

    def remember(self, routes: Iterable[Route], version: int) -> None:
        self._reader.remember(routes, version)

    def read(self, tx: Transaction) -> Snapshot | None:
        """None if nothing is due. `tx` must be a still one."""
        asked = tx.session.scalars(
            select(PlanRequestRow).where(PlanRequestRow.carrier_id.in_(self._pool))
        ).all()
        due = [row for row in asked if row.not_before is None or row.not_before <= tx.now]
        if not due:
            return None
        setup, reader = load_setup(tx), self._reader
        requests = {row.id: row.route_id for row in due if row.quiet_round is None}
        found = reader.routes(tx, setup)
        routes = found.routes
        disturbed = {name for name in requests.values() if name in routes} - found.locked
        # A route whose timetabling has been put off is left as it is until then.
        put_off = {row.route_id for row in asked if row.route_id in routes and row.id not in requests}
        locked = found.locked | (put_off - disturbed)
        loads, consignments = reader.loads(tx, on_routes(routes.keys() - locked) | reader.loose(tx, setup))
        scenario = scenario_for(setup, tx.now, routes.values(), consignments)
        return Snapshot(
            pool=self._pool,
            setup=setup,
            scenario=scenario,
            routes=routes,
            instructions=replace(instructions_for(tx, scenario, loads), locked=locked, disturbed=disturbed),
            loads=loads,
            route_versions=found.versions,
            requests=requests,
            quiet_round=min((row.quiet_round for row in due if row.quiet_round is not None), default=None),
        )
