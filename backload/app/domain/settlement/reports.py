"""The reallocation report: at once with what the plan tells, and with the saving once that is known."""

from datetime import date, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import exists, select

from backload.app.core.database import Json
from backload.app.core.periods import Period, read_period
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import SYSTEM, Caller, Role
from backload.app.domain.access.visibility import sees_carrier
from backload.app.domain.members.setup import load_setup
from backload.app.domain.settlement import comparisons
from backload.app.domain.settlement.accounts import settle_accounts
from backload.app.domain.settlement.adjustments import Scope, closing_scope, is_next_to_close
from backload.app.domain.settlement.carriage import read_carried
from backload.app.domain.settlement.closing import period_report
from backload.app.domain.settlement.disputes import credits_in
from backload.app.domain.settlement.outcomes import Book, Ledger, Outcome
from backload.app.domain.settlement.savings import awaiting, first_report, seen_by, with_saving
from backload.app.domain.settlement.schemas import ReallocationReport
from backload.app.domain.settlement.sharing import Sharing, settle, total_saving
from backload.app.domain.settlement.terms import present_terms
from backload.app.tables.plans import RouteRow
from backload.app.tables.settlement import ClosedPeriodRow


def reallocation_report(
    tx: Transaction,
    caller: Caller,
    period: Period,
    method: Sharing | None = None,
    *,
    detail: bool = True,
    default: Sharing = Sharing.SHAPLEY,
) -> ReallocationReport:
    """A period that has been closed gives its statements, unless another method is asked for."""
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    same_dates = (ClosedPeriodRow.starts_at == period.start, ClosedPeriodRow.ends_at == period.end)
    closed = tx.session.scalar(select(ClosedPeriodRow).where(*same_dates))
    if closed and method in (None, closed.method):
        report = period_report(tx, caller, closed.id)
        return report if detail else report.model_copy(update={"consignments": []})
    return seen_by(caller, _open_report(tx, caller, period, method or default, detail))


def last_seven_days(today: date, zone: ZoneInfo) -> Period:
    """The period that the console reports on unless it is given dates."""
    return read_period(str(today - timedelta(days=6)), str(today), zone)


class KnownSaving(NamedTuple):
    pounds: float
    is_estimate: bool = False
    """A member's share by equal percentages, while the plans that the other methods need are being made."""


def compare_the_week(tx: Transaction) -> None:
    """Once a day, have the saving for the board worked out. An installation's first day has none to show."""
    zone = load_setup(tx).zone
    week = last_seven_days(tx.now.astimezone(zone).date(), zone)
    driven = exists().where(week.holds(RouteRow.starts_at), RouteRow.starts_at < tx.now - timedelta(days=1))
    if not comparisons.has_been_asked(tx, week) and tx.session.scalar(select(driven)):
        reallocation_report(tx, SYSTEM, week, detail=False)


def recent_saving(tx: Transaction, caller: Caller) -> KnownSaving | None:
    """Over the last seven days. Yesterday's figure stands until today's has been worked out."""
    zone = load_setup(tx).zone
    today = tx.now.astimezone(zone).date()
    savings = (known_saving(tx, caller, last_seven_days(today - timedelta(ago), zone)) for ago in (0, 1))
    return next(filter(None, savings), None)


def known_saving(tx: Transaction, caller: Caller, period: Period) -> KnownSaving | None:
    """The caller's saving, as last worked out for the period. It asks for no comparison."""
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    if (found := comparisons.latest_finished(tx, period)) is None:
        return _early_saving(tx, caller, period)
    ledgers = settle_accounts(
        Outcome.model_validate(found.outcome), Sharing.STABLE, present_terms(tx)
    ).ledgers
    return KnownSaving(sum(own.saving for name, own in ledgers.items() if sees_carrier(caller, name)) / 100)


def _early_saving(tx: Transaction, caller: Caller, period: Period) -> KnownSaving | None:
    """Most of a comparison's time goes on its subgroups. The whole saving is known before those."""
    segments = [(names, Book.model_validate(book)) for names, book in comparisons.repriced_so_far(tx, period)]
    if caller.carrier is None:
        whole = sum(total_saving(book.books_of(book.ledgers)) for _, book in segments)
        return KnownSaving(whole / 100) if segments else None
    group = next((members for members, _ in segments if caller.carrier in members), None)
    if group is None:
        return None
    theirs = [book.ledgers for members, book in segments if members == group]
    book = Book(ledgers={name: Ledger.sum(each[name] for each in theirs if name in each) for name in group})
    share = settle(book.books_of(group), Sharing.EQUAL_PERCENTAGE, {})[caller.carrier]
    return KnownSaving(share.saving / 100, is_estimate=True)


def _open_report(
    tx: Transaction, caller: Caller, period: Period, method: Sharing, detail: bool
) -> ReallocationReport:
    """The report on the period that follows a closed one is what closing it would give."""
    if is_next_to_close(tx, period):
        scope, credits = closing_scope(tx, period, detail), credits_in(tx, None)
    else:
        scope, credits = Scope(period, read_carried(tx, period, period.holds(RouteRow.starts_at), detail)), ()
    report, terms = first_report(scope, method), present_terms(tx)

    def settled(outcome: Json | None, version: int) -> ReallocationReport:
        accounts = settle_accounts(Outcome.model_validate(outcome or {}), method, terms, credits)
        return with_saving(report, accounts, version)

    if not (scope.carried.routes or scope.corrections):
        return settled(None, report.version)
    comparison = comparisons.compare_if_room(tx, scope, caller.carrier)
    if comparison and comparison.outcome:
        return settled(comparison.outcome, report.version)
    if comparison and comparison.failed_at:
        comparisons.retry_failed(tx, comparison)
    saving = awaiting(method, comparison)
    if saving.status == "pending" and (earlier := comparisons.latest_finished(tx, period)):
        note = "These figures are from an earlier plan. Those of the latest are on the way."
        before = settled(earlier.outcome, earlier.version).saving
        saving = before.model_copy(update={"status": "outdated", "detail": note, "progress": saving.progress})
    return report.model_copy(update={"saving": saving})
