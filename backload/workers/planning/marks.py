"""Shares out the searching of a large pool: which part is next, and which parts other workers hold.

Each piece keeps the series of searches that a small pool keeps as a whole, so the effort goes where the plan
has lately changed. A hold only saves wasted work. Publishing is what keeps two workers' changes apart.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ARRAY, ColumnElement, Text, any_, cast, delete, literal, select, update

from backload.app.bulk import insert_rows
from backload.app.consignments.tables import ConsignmentRow
from backload.app.database import Lock, take_lock
from backload.app.planning.tables import SearchMarkRow
from backload.app.runtime import Transaction
from backload.app.schedules.outline import Outline, Part, Piece
from backload.app.schedules.reader import PlanReader
from backload.app.setup.revisions import load_setup
from backload.solver.pools import Pool
from backload.workers.planning.requests import ask_for_search, pause_before, search_seconds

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
class Turn:
    part: Part
    quiet_round: int
    marks: Mapping[str, Mark]
    due: frozenset[str]


def take_turn(tx: Transaction, pool: Pool, reader: PlanReader) -> Turn | None:
    """Hold the part that most needs a search. If none does yet, ask for a search for when one will."""
    take_lock(tx.session, Lock.SEARCHES)
    setup = load_setup(tx)
    outline = Outline(tx, reader, setup)
    pieces = [piece for piece in outline.pieces.values() if piece.name not in outline.new]
    marks = _marks_of(tx, pieces, setup.revision)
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

    def urgency(piece: Piece) -> tuple[bool, datetime, int]:
        mark = marks[piece.name]
        return not (piece.is_route and mark.rounds == 0), mark.searched_at, -piece.stamp

    seed = marks[min((piece for piece in pieces if piece.name in due), key=urgency).name]
    held = {name for name, mark in marks.items() if mark.held_until > tx.now}
    names = outline.pieces_like(seed.name, held | outline.new.keys())
    until = tx.now + timedelta(seconds=search_seconds(tx.runtime.settings, seed.rounds)) + HOLD_MARGIN
    _store(tx, [marks[name]._replace(held_until=until) for name in names])
    own = {name: marks[name] for name in names}
    return Turn(outline.part(names), seed.rounds, own, frozenset(due.intersection(names)))


def end_turn(
    tx: Transaction, pool: Pool, turn: Turn, changed: Iterable[Piece] = (), *, finished: bool = True
) -> None:
    """Let go of the part. A search that was cut short does not count as a round."""
    take_lock(tx.session, Lock.SEARCHES)
    marks = dict(turn.marks)
    revision = next(iter(marks.values())).setup_revision
    for name in turn.due:
        marks[name] = marks[name]._replace(rounds=marks[name].rounds + finished, searched_at=tx.now)
    for piece in changed:
        marks[piece.name] = Mark(piece.name, piece.stamp, revision, int(finished), tx.now)
    _store(tx, [mark._replace(held_until=_NEVER) for mark in marks.values()])
    forgotten = SearchMarkRow.searched_at < tx.now - MARKS_KEPT, SearchMarkRow.held_until < tx.now
    tx.session.execute(delete(SearchMarkRow).where(*forgotten), execution_options=_UNWATCHED)
    ask_for_search(tx, pool, 0)


def start_afresh(tx: Transaction, pool: Pool, reader: PlanReader) -> None:
    """After new work or a change, which may have made room for what is unscheduled."""
    take_lock(tx.session, Lock.SEARCHES)
    unscheduled = select(cast(ConsignmentRow.id, Text)).where(reader.loose(tx, load_setup(tx)))
    tried = SearchMarkRow.name.in_(unscheduled), SearchMarkRow.rounds > 0
    tx.session.execute(update(SearchMarkRow).where(*tried).values(rounds=0), execution_options=_UNWATCHED)
    ask_for_search(tx, pool, 0)


def _marks_of(tx: Transaction, pieces: list[Piece], revision: int) -> dict[str, Mark]:
    """A piece that has changed since its mark, or whose rules have, has not been searched."""
    columns = (getattr(SearchMarkRow, name) for name in Mark._fields)
    found = tx.session.connection().execute(select(*columns).where(_among(piece.name for piece in pieces)))
    stored, marks = {row.name: Mark._make(row) for row in found}, {}
    for name, stamp, _ in pieces:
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
    return SearchMarkRow.name == any_(literal(list(names), ARRAY(Text)))
