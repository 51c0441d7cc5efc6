"""Shares out the searching of a large pool: which part is next, and which parts other workers have leased.

Each route and waiting consignment has a mark that counts its searches, so the effort goes where the plan has
lately changed. A lease only saves wasted work. Publishing is what keeps two workers' changes apart.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, Text, cast, delete, select, update

from backload.app.core.database import Lock, take_lock_of
from backload.app.core.queries import insert_rows, is_among
from backload.app.core.runtime import Transaction
from backload.app.domain.members.setup import load_setup
from backload.app.domain.plans.outline import Outline, Part, WorkItem
from backload.app.domain.plans.planner.requests import ask_for_search, pause_before, search_seconds
from backload.app.domain.plans.reader import PlanReader
from backload.app.tables.orders import ConsignmentRow
from backload.app.tables.planner import SearchMarkRow
from backload.solver.pools import Pool

HOLD_MARGIN = timedelta(seconds=5)
"""Beyond the search. The parts of a worker that dies are free again after this."""
MARKS_KEPT = timedelta(days=7)
_NEVER = datetime(2000, 1, 1, tzinfo=UTC)
_UNWATCHED = {"synchronize_session": False}


class Mark(NamedTuple):
    """A `SearchMarkRow`."""

    name: str
    stamp: int
    setup_revision: int
    rounds: int = 0
    searched_at: datetime = _NEVER
    held_until: datetime = _NEVER


@dataclass(frozen=True)
class SearchLease:
    """One worker's claim on a part for the length of a search. `due` names the items that needed one."""

    part: Part
    quiet_round: int
    marks: Mapping[str, Mark]
    due: frozenset[str]


def lease_part(tx: Transaction, pool: Pool, reader: PlanReader) -> SearchLease | None:
    """Lease the part that most needs a search. If none does yet, request a later search and return None."""
    take_lock_of(tx.session, Lock.SEARCHES, pool)
    setup = load_setup(tx)
    outline = Outline(tx, reader, setup)
    items = [item for item in outline.items.values() if item.name not in outline.new]
    marks = _marks_of(tx, items, setup.revision)
    times = {
        name: max(mark.searched_at + pause, mark.held_until)
        for name, mark in marks.items()
        if (pause := pause_before(tx.runtime.settings, mark.rounds) if mark.rounds else timedelta())
        is not None
    }
    due = {name for name, time in times.items() if time <= tx.now}
    if not due:
        ask_for_search(tx, pool, 0 if times else None, min(times.values(), default=None))
        return None

    def urgency(item: WorkItem) -> tuple[bool, datetime, int]:
        mark = marks[item.name]
        return not (item.is_route and mark.rounds == 0), mark.searched_at, -item.stamp

    seed = marks[min((item for item in items if item.name in due), key=urgency).name]
    held = {name for name, mark in marks.items() if mark.held_until > tx.now}
    names = outline.items_like(seed.name, held | outline.new.keys())
    until = tx.now + timedelta(seconds=search_seconds(tx.runtime.settings, seed.rounds)) + HOLD_MARGIN
    _store(tx, [marks[name]._replace(held_until=until) for name in names])
    own = {name: marks[name] for name in names}
    return SearchLease(outline.part(names), seed.rounds, own, frozenset(due.intersection(names)))


def release_part(
    tx: Transaction,
    pool: Pool,
    lease: SearchLease,
    changed: Iterable[WorkItem] = (),
    *,
    finished: bool = True,
) -> None:
    """End the lease and mark its items as searched. A search that was cut short does not count as a round."""
    take_lock_of(tx.session, Lock.SEARCHES, pool)
    marks = dict(lease.marks)
    revision = next(iter(marks.values())).setup_revision
    for name in lease.due:
        marks[name] = marks[name]._replace(rounds=marks[name].rounds + finished, searched_at=tx.now)
    for item in changed:
        marks[item.name] = Mark(item.name, item.stamp, revision, int(finished), tx.now)
    _store(tx, [mark._replace(held_until=_NEVER) for mark in marks.values()])
    forgotten = SearchMarkRow.searched_at < tx.now - MARKS_KEPT, SearchMarkRow.held_until < tx.now
    tx.session.execute(delete(SearchMarkRow).where(*forgotten), execution_options=_UNWATCHED)
    ask_for_search(tx, pool, 0)


def start_afresh(tx: Transaction, pool: Pool, reader: PlanReader) -> None:
    """Have every unscheduled consignment searched again, since a change may have made room for it."""
    take_lock_of(tx.session, Lock.SEARCHES, pool)
    unscheduled = select(cast(ConsignmentRow.id, Text)).where(reader.unassigned(tx, load_setup(tx)))
    tried = SearchMarkRow.name.in_(unscheduled), SearchMarkRow.rounds > 0
    tx.session.execute(update(SearchMarkRow).where(*tried).values(rounds=0), execution_options=_UNWATCHED)
    ask_for_search(tx, pool, 0)


def _marks_of(tx: Transaction, items: list[WorkItem], revision: int) -> dict[str, Mark]:
    """Each item's mark. One that has changed since its mark, or whose rules have, counts as not searched."""
    columns = (getattr(SearchMarkRow, name) for name in Mark._fields)
    found = tx.session.connection().execute(select(*columns).where(_among(item.name for item in items)))
    stored, marks = {row.name: Mark._make(row) for row in found}, {}
    for name, stamp, _ in items:
        fresh = Mark(name, stamp, revision)
        mark = stored.get(name, fresh)
        is_current = (mark.stamp, mark.setup_revision) == (stamp, revision)
        marks[name] = mark if is_current else fresh._replace(held_until=mark.held_until)
    return marks


def _store(tx: Transaction, marks: list[Mark]) -> None:
    tx.session.execute(
        delete(SearchMarkRow).where(_among(mark.name for mark in marks)), execution_options=_UNWATCHED
    )
    insert_rows(tx.session, SearchMarkRow, [mark._asdict() for mark in marks])


def _among(names: Iterable[str]) -> ColumnElement[bool]:
    return is_among(SearchMarkRow.name, names)
