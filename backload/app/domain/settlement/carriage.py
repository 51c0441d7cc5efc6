"""What the plan itself tells of a period. A route and its loads count in the period in which it leaves."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from sqlalchemy import ColumnElement, case, func, select
from sqlalchemy.orm import aliased

from backload.app.core.periods import Period
from backload.app.core.runtime import Transaction
from backload.app.domain.members.setup import load_setup
from backload.app.domain.plans.reader import latest_version
from backload.app.domain.plans.status import in_state
from backload.app.domain.settlement.history import RouteStamp, read_stamps, select_stamps
from backload.app.domain.settlement.route_figures import IS_CURRENT, measure_missing, store_figures
from backload.app.domain.settlement.schemas import Carriage, CarriedConsignment, CarrierFigures, Figures
from backload.app.tables.orders import ConsignmentRow
from backload.app.tables.plans import PlacementRow, RouteRow
from backload.app.tables.settlement import RouteFiguresRow

Tally = defaultdict[str, float]
_COUNTS = (
    "owned",
    "scheduled",
    "given_out",
    "taken_in",
    "carried",
    "routes",
    "requests",
    "late_stops",
    "subcontracted",
)
_MEASURED = ("co2e_kg", "late_stops", "late_minutes", "late_cost")


@dataclass(frozen=True)
class Carried:
    """Everyone's figures, all from one moment."""

    version: int
    setup_revision: int
    routes: list[RouteStamp]
    carriers: list[CarrierFigures]
    total: Figures
    matrix: list[Carriage]
    consignments: list[CarriedConsignment]


def read_carried(tx: Transaction, period: Period, leaves: ColumnElement[bool], detail: bool) -> Carried:
    """Count who carried what in the period. `leaves` is the SQL condition that picks its routes."""
    tallies: defaultdict[str, Tally] = defaultdict(lambda: defaultdict(float))
    with tx.runtime.transaction(read_only=True) as reading:
        setup, latest = load_setup(reading), latest_version(reading)
        matrix = _count_consignments(reading, period, leaves, tallies)
        _sum_routes(reading, leaves, tallies)
        measured = measure_missing(reading, leaves)
        routes = read_stamps(reading, select_stamps().where(leaves))
        consignments = _consignments(reading, leaves) if detail else []
    store_figures(tx, measured)
    for row in measured:
        for name in _MEASURED:
            tallies[row["carrier_id"]][name] += row[name]
    total: Tally = defaultdict(float)
    for tally in tallies.values():
        for name, amount in tally.items():
            total[name] += amount
    return Carried(
        version=latest.number if latest else 0,
        setup_revision=setup.revision,
        routes=routes,
        carriers=[
            CarrierFigures(carrier=carrier.id, name=carrier.name, **dict(_figures(tallies[carrier.id])))
            for carrier in setup.carriers.values()
        ],
        total=_figures(total),
        matrix=[
            Carriage(owner=owner, carried_by=haulier, consignments=count)
            for (owner, haulier), count in sorted(matrix.items())
        ],
        consignments=consignments,
    )


def _count_consignments(
    tx: Transaction, period: Period, leaves: ColumnElement[bool], tallies: defaultdict[str, Tally]
) -> Counter[tuple[str, str]]:
    matrix: Counter[tuple[str, str]] = Counter()
    stops = func.coalesce(func.sum(func.jsonb_array_length(ConsignmentRow.stop_times)), 0)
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
    for owner, count, pounds in tx.session.execute(
        select(
            ConsignmentRow.carrier_id, func.count(), func.sum(ConsignmentRow.subcontract["price"].as_float())
        )
        .where(in_state("subcontracted"), period.holds(ConsignmentRow.collect_from))
        .group_by(ConsignmentRow.carrier_id)
    ):
        tallies[owner].update(subcontracted=count, subcontract_cost=pounds)
    return matrix


def _sum_routes(tx: Transaction, leaves: ColumnElement[bool], tallies: defaultdict[str, Tally]) -> None:
    columns = [
        RouteRow.cost,
        RouteRow.km,
        RouteRow.empty_km,
        *(getattr(RouteFiguresRow, n) for n in _MEASURED),
    ]
    for haulier, routes, *sums in tx.session.execute(
        select(RouteRow.carrier_id, func.count(), *map(func.sum, columns))
        .outerjoin_from(RouteRow, RouteFiguresRow, IS_CURRENT)
        .where(leaves)
        .group_by(RouteRow.carrier_id)
    ):
        tallies[haulier]["routes"] = routes
        for column, amount in zip(columns, sums, strict=True):
            tallies[haulier][column.key] = float(amount or 0)


def _consignments(tx: Transaction, leaves: ColumnElement[bool]) -> list[CarriedConsignment]:
    row, other = ConsignmentRow, aliased(PlacementRow)
    last_elsewhere = (
        select(func.coalesce(func.max(other.version), 0))
        .where(other.consignment_id == row.id, other.carried_by.is_distinct_from(RouteRow.carrier_id))
        .correlate(row, RouteRow)
        .scalar_subquery()
    )
    moved = (
        select(func.min(PlacementRow.version))
        .where(PlacementRow.consignment_id == row.id, PlacementRow.version > last_elsewhere)
        .correlate(row, RouteRow)
        .scalar_subquery()
    )
    query = (
        select(
            row.id,
            row.carrier_id.label("owner"),
            row.reference,
            RouteRow.carrier_id.label("carried_by"),
            RouteRow.id.label("route"),
            row.collected_at,
            case((row.carrier_id != RouteRow.carrier_id, moved)).label("moved_in_version"),
        )
        .join_from(row, RouteRow, RouteRow.id == row.route_id)
        .where(leaves)
        .order_by(row.collected_at, row.carrier_id, row.reference)
    )
    return [CarriedConsignment.model_validate(found._asdict()) for found in tx.session.execute(query)]


def _figures(tally: Tally) -> Figures:
    def ratio(part: str, whole: str, places: int) -> float | None:
        return round(tally[part] / tally[whole], places) if tally[whole] else None

    return Figures(
        **{name: int(tally[name]) for name in _COUNTS},
        km=round(tally["km"], 1),
        empty_km=round(tally["empty_km"], 1),
        cost=round(tally["cost"], 2),
        late_minutes=round(tally["late_minutes"], 1),
        late_cost=round(tally["late_cost"], 2),
        co2e_kg=round(tally["co2e_kg"], 1),
        subcontract_cost=round(tally["subcontract_cost"], 2),
        share_reallocated=ratio("given_out", "scheduled", 4),
        share_empty=ratio("empty_km", "km", 4),
        cost_per_request=ratio("cost", "requests", 2),
        cost_per_consignment=ratio("cost", "carried", 2),
    )
