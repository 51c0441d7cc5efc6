"""Asking the workers to compare a period with working alone. Postgres holds the request, Redis a wake-up."""

import hashlib
from datetime import timedelta
from enum import StrEnum

from sqlalchemy import delete, exists, func, select
from sqlalchemy.dialects.postgresql import insert

from backload.app.core.database import Json
from backload.app.core.jobs import REPORTS, Jobs
from backload.app.core.periods import Period
from backload.app.core.runtime import Transaction
from backload.app.domain.settlement.adjustments import Scope
from backload.app.tables.members import SetupChangeRow
from backload.app.tables.settlement import ClosedPeriodRow, ComparisonRow, ComparisonTaskRow

MOST_WAITING = 3
"""Comparisons that one carrier, or the operator, may have waiting, so that none can fill the queue."""
MOST_ATTEMPTS = 5
"""At one task. Counted as each begins, so that one that kills its worker is not tried for ever."""
RETRY_AFTER = timedelta(minutes=5)
KEPT_FOR = timedelta(days=30)

_UNDER_WAY = ComparisonRow.outcome.is_(None) & ComparisonRow.failed_at.is_(None)
_NOT_CLOSING = ~exists().where(ClosedPeriodRow.comparison_id == ComparisonRow.id)


class Stage(StrEnum):
    """The stages of a comparison, in order. Each begins when the one before has ended."""

    DIVIDE = "divide"
    ALONE = "alone"
    REPRICE = "reprice"
    COALITION = "coalition"


def wake_reports(jobs: Jobs) -> None:
    jobs.send(REPORTS, "backload.workers.reports.tasks.work")


def compare(tx: Transaction, scope: Scope, asker: str | None) -> ComparisonRow:
    """The comparison of exactly these routes, which is begun if there is none."""
    fingerprint, carried = _fingerprint(tx, scope), scope.carried
    created = tx.session.scalar(
        insert(ComparisonRow)
        .values(
            period=_name(scope.period),
            fingerprint=fingerprint,
            version=carried.version,
            setup_revision=carried.setup_revision,
            asked_by=asker,
            asked_at=tx.now,
            routes=[stamp.model_dump(mode="json") for stamp in carried.routes],
            corrections=[each.model_dump(mode="json") for each in scope.corrections],
            progress=0,
        )
        .on_conflict_do_nothing()
        .returning(ComparisonRow.id)
    )
    if created:
        _begin(tx, created)
    found = select(ComparisonRow).where(ComparisonRow.fingerprint == fingerprint).with_for_update()
    return tx.session.scalars(found.execution_options(populate_existing=True)).one()


def compare_if_room(tx: Transaction, scope: Scope, asker: str | None) -> ComparisonRow | None:
    """Like `compare`, but return None if the period is being compared already or the asker has no room."""
    same = select(ComparisonRow).where(ComparisonRow.fingerprint == _fingerprint(tx, scope))
    if found := tx.session.scalar(same):
        return found
    waiting = tx.session.execute(select(ComparisonRow.period, ComparisonRow.asked_by).where(_UNDER_WAY)).all()
    if any(row.period == _name(scope.period) for row in waiting):
        return None
    if sum(row.asked_by == asker for row in waiting) >= MOST_WAITING:
        return None
    return compare(tx, scope, asker)


def has_been_asked(tx: Transaction, period: Period) -> bool:
    return bool(tx.session.scalar(select(exists().where(ComparisonRow.period == _name(period)))))


def latest_finished(tx: Transaction, period: Period) -> ComparisonRow | None:
    finished = select(ComparisonRow).where(
        ComparisonRow.period == _name(period), ComparisonRow.outcome.is_not(None)
    )
    return tx.session.scalar(finished.order_by(ComparisonRow.id.desc()).limit(1))


def oldest_version_in_use(tx: Transaction) -> int | None:
    """Of the comparisons that have yet to be worked out. They may read any version since."""
    return tx.session.scalar(select(func.min(ComparisonRow.version)).where(_UNDER_WAY | ~_NOT_CLOSING))


def repriced_so_far(tx: Transaction, period: Period) -> list[tuple[list[str], Json]]:
    """Each segment's members and `Book`, if the period's comparison has only its subgroups left to plan."""
    task = ComparisonTaskRow
    found = select(task.carriers, task.result, ComparisonRow.corrections).join(
        ComparisonRow, ComparisonRow.id == task.comparison_id
    )
    rows = tx.session.execute(
        found.where(ComparisonRow.period == _name(period), _UNDER_WAY, task.stage == Stage.REPRICE)
    ).all()
    books = [(members, result) for members, result, corrections in rows if result and not corrections]
    return books if len(books) == len(rows) else []


def retry_failed(tx: Transaction, only: ComparisonRow | None = None) -> None:
    """Restart comparisons that failed `RETRY_AFTER` ago: `only` that one, or those of closed periods."""
    which = ComparisonRow.id == only.id if only else ~_NOT_CLOSING
    rested = select(ComparisonRow).where(which, ComparisonRow.failed_at <= tx.now - RETRY_AFTER)
    for comparison in tx.session.scalars(rested.with_for_update(skip_locked=True)).all():
        comparison.failed_at, comparison.progress = None, 0
        _begin(tx, comparison.id)


def forget_older(tx: Transaction, finished: ComparisonRow) -> None:
    replaced = (ComparisonRow.period == finished.period) & (ComparisonRow.id < finished.id)
    old = (replaced | (ComparisonRow.asked_at < tx.now - KEPT_FOR)) & (ComparisonRow.id != finished.id)
    unused = select(ComparisonRow.id).where(old, ~_UNDER_WAY, _NOT_CLOSING).with_for_update(skip_locked=True)
    tx.session.execute(delete(ComparisonRow).where(ComparisonRow.id.in_(tx.session.scalars(unused).all())))


def _begin(tx: Transaction, comparison_id: int) -> None:
    first = ComparisonTaskRow(
        comparison_id=comparison_id, stage=Stage.DIVIDE, part=0, carriers=[], attempts=0
    )
    tx.session.add(first)
    tx.after_commit["wake reports"] = lambda: wake_reports(tx.runtime.jobs)


def _name(period: Period) -> str:
    return "/".join(moment.isoformat() if moment else ".." for moment in (period.start, period.end))


def _fingerprint(tx: Transaction, scope: Scope) -> str:
    carried = scope.carried
    before_the_last_route = select(func.max(SetupChangeRow.revision)).where(
        SetupChangeRow.revision <= carried.setup_revision,
        SetupChangeRow.made_at <= max((stamp.starts_at for stamp in carried.routes), default=tx.now),
    )
    routes = [(stamp.id, stamp.version) for stamp in carried.routes]
    corrected = [[(stamp.id, stamp.version) for stamp in (*c.before, *c.after)] for c in scope.corrections]
    made_from = (_name(scope.period), tx.session.scalar(before_the_last_route), routes, *corrected)
    return hashlib.sha256(repr(made_from).encode()).hexdigest()
