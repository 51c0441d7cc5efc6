"""The plan's history as JSON Lines: one line for each version, with what it changed."""

from collections.abc import Iterator
from typing import NamedTuple

from pydantic_core import to_json
from sqlalchemy import func, select
from sqlalchemy.orm import aliased

from backload.app.core.database import Json
from backload.app.core.errors import RequestError
from backload.app.core.periods import Period
from backload.app.core.runtime import Runtime, Transaction
from backload.app.domain.plans.exports import former_orders, routes_at
from backload.app.domain.plans.kept import first_whole_version, require_whole
from backload.app.tables.orders import ConsignmentRevisionRow, ConsignmentRow
from backload.app.tables.plans import PlacementRow, RouteVersionRow, VersionRow
from backload.solver.model import Consignment

_VERSIONS_PER_READ = 200


class Span(NamedTuple):
    first: int
    last: int
    has_snapshot: bool = False
    """The versions before `first` have been deleted, so its line holds the whole plan."""


def span_of(tx: Transaction, number: int, period: Period) -> Span:
    """The versions up to `number` that were published in the period. A 410 if some are deleted."""
    require_whole(tx, number)
    ends = select(func.min(VersionRow.number), func.max(VersionRow.number)).where(VersionRow.number <= number)
    first, last = tx.session.execute(ends.where(period.holds(VersionRow.as_of))).one()
    if first is None:
        return Span(1, 0)
    if first >= (whole := first_whole_version(tx)):
        return Span(first, last)
    if period.start or (period.end and last < whole):
        since = tx.session.get_one(VersionRow, whole).as_of
        raise RequestError(
            410,
            f"The history before {since.isoformat()} was deleted under the retention settings. "
            "Ask for a later period.",
        )
    return Span(min(whole, last), last, has_snapshot=True)


def history_lines(runtime: Runtime, span: Span) -> Iterator[bytes]:
    """A slow reader holds no connection between batches."""
    if span.has_snapshot:
        with runtime.transaction() as tx:
            routes = [body for body, _ in routes_at(tx, span.first)]
            line = _line(tx.session.get_one(VersionRow, span.first)) | {"changed": routes, "snapshot": True}
        yield to_json(line) + b"\n"
    for first in range(span.first + span.has_snapshot, span.last + 1, _VERSIONS_PER_READ):
        with runtime.transaction() as tx:
            lines = _lines(tx, first, min(span.last, first + _VERSIONS_PER_READ - 1))
            if first_whole_version(tx) > first:  # an emptied route would read as a removed one
                raise RuntimeError("Retention has deleted versions of a history that was being read.")
        yield b"".join(to_json(line) + b"\n" for line in lines)


def _lines(tx: Transaction, first: int, last: int) -> list[Json]:
    versions = select(VersionRow).where(VersionRow.number.between(first, last)).order_by(VersionRow.number)
    lines = {row.number: _line(row) for row in tx.session.scalars(versions)}
    changes = select(RouteVersionRow).where(RouteVersionRow.version.between(first, last))
    for change in tx.session.scalars(changes.order_by(RouteVersionRow.route_id)):
        lines[change.version]["changed" if change.body else "removed"].append(change.body or change.route_id)
    for version, load in former_orders(tx, first, last):
        lines[version].setdefault("former", []).append(load)
    for version, load in _left_behind(tx, first, last):
        if all(load.key != each.key for each in lines[version].setdefault("former", [])):
            lines[version]["former"].append(load)
    return list(lines.values())


def _left_behind(tx: Transaction, first: int, last: int) -> Iterator[tuple[int, Consignment]]:
    """Each planned order that followed one which a version ended. Later scenarios leave its `after` out."""
    load, wording, placed = ConsignmentRow, ConsignmentRevisionRow, PlacementRow
    lead, ending = aliased(ConsignmentRow), aliased(PlacementRow)
    so_far = (placed.consignment_id == load.id) & (placed.version <= ending.version)
    then = (
        select(placed.revision, placed.state).where(so_far).order_by(placed.version.desc()).limit(1).lateral()
    )
    found = (
        select(ending.version, wording.content, load.carrier_id, load.received_at)
        .join_from(ending, lead, lead.id == ending.consignment_id)
        .join(wording, wording.content["after"].astext == lead.reference)
        .join(load, (load.id == wording.consignment_id) & (load.carrier_id == lead.carrier_id))
        .join(then, (then.c.revision == wording.revision) & then.c.state.in_(("scheduled", "unscheduled")))
        .where(ending.version.between(first, last), ending.state.in_(("cancelled", "subcontracted")))
        .order_by(ending.version, load.sequence)
    )
    for version, content, carrier, received_at in tx.session.execute(found):
        yield version, Consignment.model_validate(content | {"carrier": carrier, "received_at": received_at})


def _line(version: VersionRow) -> Json:
    return {"version": version.number, "as_of": version.as_of, "changed": [], "removed": []}
