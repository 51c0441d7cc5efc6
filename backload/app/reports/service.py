"""The reallocation report. A route and its loads count in the period in which the route leaves."""

from collections import Counter, defaultdict

from sqlalchemy import func, select

from backload.app.access.caller import Caller, Role
from backload.app.access.visibility import sees_carrier
from backload.app.consignments.status import in_state
from backload.app.consignments.tables import ConsignmentRow
from backload.app.periods import Period
from backload.app.reports.schemas import Carriage, CarrierFigures, Figures, ReallocationReport
from backload.app.runtime import Transaction
from backload.app.schedules.tables import RouteRow
from backload.app.setup.revisions import load_setup

Tally = defaultdict[str, float]
_COUNTS = ("owned", "scheduled", "given_out", "taken_in", "carried", "routes", "requests")


def reallocation_report(tx: Transaction, caller: Caller, period: Period) -> ReallocationReport:
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    with tx.runtime.transaction(still=True) as still:
        tallies, matrix = _count(still, period)
        carriers = load_setup(still).carriers.values()
    total: Tally = defaultdict(float)
    for tally in tallies.values():
        for name, amount in tally.items():
            total[name] += amount
    return ReallocationReport(
        start=period.start,
        end=period.end,
        carriers=[
            CarrierFigures(carrier=carrier.id, name=carrier.name, **dict(_figures(tallies[carrier.id])))
            for carrier in carriers
            if sees_carrier(caller, carrier.id)
        ],
        total=_figures(total) if caller.is_operator else None,
        matrix=[
            Carriage(owner=owner, carried_by=haulier, consignments=count)
            for (owner, haulier), count in sorted(matrix.items())
            if sees_carrier(caller, owner) or sees_carrier(caller, haulier)
        ],
    )


def _count(tx: Transaction, period: Period) -> tuple[defaultdict[str, Tally], Counter[tuple[str, str]]]:
    tallies: defaultdict[str, Tally] = defaultdict(lambda: defaultdict(float))
    matrix: Counter[tuple[str, str]] = Counter()
    leaves = period.holds(RouteRow.starts_at)
    stops = func.sum(func.jsonb_array_length(ConsignmentRow.stop_times))
    for owner, haulier, count, requests in tx.session.execute(
        select(ConsignmentRow.carrier_id, RouteRow.carrier_id, func.count(), stops)
        .join_from(ConsignmentRow, RouteRow, RouteRow.id == ConsignmentRow.route_id)
        .where(leaves)
        .group_by(ConsignmentRow.carrier_id, RouteRow.carrier_id)
    ):
        matrix[owner, haulier] = count
        tallies[owner]["owned"] += count
        tallies[owner]["scheduled"] += count
        tallies[haulier]["carried"] += count
        tallies[haulier]["requests"] += requests
        if owner != haulier:
            tallies[owner]["given_out"] += count
            tallies[haulier]["taken_in"] += count
    for owner, count in tx.session.execute(
        select(ConsignmentRow.carrier_id, func.count())
        .where(in_state("unscheduled"), period.holds(ConsignmentRow.collect_from))
        .group_by(ConsignmentRow.carrier_id)
    ):
        tallies[owner]["owned"] += count
    for haulier, routes, cost, km, empty_km in tx.session.execute(
        select(
            RouteRow.carrier_id,
            func.count(),
            func.sum(RouteRow.cost),
            func.sum(RouteRow.km),
            func.sum(RouteRow.empty_km),
        )
        .where(leaves)
        .group_by(RouteRow.carrier_id)
    ):
        tallies[haulier].update(routes=routes, cost=cost, km=km, empty_km=empty_km)
    return tallies, matrix


def _figures(tally: Tally) -> Figures:
    def ratio(part: str, whole: str, places: int) -> float | None:
        return round(tally[part] / tally[whole], places) if tally[whole] else None

    return Figures(
        **{name: int(tally[name]) for name in _COUNTS},
        km=round(tally["km"], 1),
        empty_km=round(tally["empty_km"], 1),
        cost=round(tally["cost"], 2),
        share_reallocated=ratio("given_out", "scheduled", 4),
        cost_per_request=ratio("cost", "requests", 2),
        cost_per_consignment=ratio("cost", "carried", 2),
    )
