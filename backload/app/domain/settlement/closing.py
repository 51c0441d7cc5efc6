"""Closing a period, after which its statements never change."""

from datetime import datetime
from uuid import UUID, uuid4
from zoneinfo import ZoneInfo

from sqlalchemy import func, select, text

from backload.app.core.errors import RequestError
from backload.app.core.paging import DEFAULT_LIMIT, Page, read_page
from backload.app.core.periods import Period, read_period
from backload.app.core.queries import insert_rows
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.members.setup import load_setup
from backload.app.domain.settlement.accounts import settle_accounts
from backload.app.domain.settlement.adjustments import closing_scope, routes_to_settle
from backload.app.domain.settlement.comparisons import compare
from backload.app.domain.settlement.disputes import credits_in, take_credits
from backload.app.domain.settlement.outcomes import Outcome
from backload.app.domain.settlement.savings import (
    HIDDEN_VERSION,
    awaiting,
    first_report,
    seen_by,
    with_saving,
)
from backload.app.domain.settlement.schemas import ClosedPeriod, Closing, ReallocationReport
from backload.app.domain.settlement.sharing import Sharing
from backload.app.domain.settlement.statements import issue_statements
from backload.app.domain.settlement.terms import SettlementTerms, present_terms
from backload.app.tables.plans import RouteRow
from backload.app.tables.settlement import ClosedPeriodRow, ComparisonRow, SettledRouteRow


def close_period(tx: Transaction, caller: Caller, closing: Closing) -> ClosedPeriod:
    """Close a period with its routes as they stand now. Statements follow when its comparison is finished."""
    caller.require(Role.OPERATOR)
    zone = load_setup(tx).zone
    period = read_period(closing.start, closing.end, zone)
    # One closing at a time, or two that overlap could each find the dates free.
    tx.session.execute(text("LOCK TABLE settled_routes IN SHARE ROW EXCLUSIVE MODE"))
    _require_closable(tx, period, zone)
    scope = closing_scope(tx, period, detail=True)
    carried, comparison, name = scope.carried, compare(tx, scope, None), uuid4()
    report = first_report(scope, closing.method).model_copy(update={"closed_period": name})
    row = ClosedPeriodRow(
        id=name,
        starts_at=period.start,
        ends_at=period.end,
        method=closing.method,
        version=carried.version,
        closed_at=tx.now,
        closed_by=caller.identity,
        report=report.model_dump(mode="json"),
        comparison_id=comparison.id,
        terms=present_terms(tx).model_dump(mode="json"),
    )
    tx.session.add(row)
    tx.session.flush()
    insert_rows(tx.session, SettledRouteRow, [{"route_id": r.id, "period_id": name} for r in carried.routes])
    take_credits(tx, name)
    detail = {"period": name, "from": period.start, "to": period.end, "method": closing.method}
    record_action(tx, caller, "close_period", None, detail=detail)
    if comparison.outcome:
        write_statements(tx, comparison)
    return _shown(row, caller)


def write_statements(tx: Transaction, finished: ComparisonRow) -> None:
    """Complete each closed period that was waiting for this comparison. Lock the comparison's row first."""
    waiting = select(ClosedPeriodRow).where(ClosedPeriodRow.comparison_id == finished.id)
    for row in tx.session.scalars(waiting).all():
        terms = SettlementTerms.model_validate(row.terms or present_terms(tx))
        outcome, report = (
            Outcome.model_validate(finished.outcome),
            ReallocationReport.model_validate(row.report),
        )
        accounts = settle_accounts(outcome, Sharing(row.method), terms, credits_in(tx, row.id))
        report = with_saving(report, accounts, row.version)
        issue_statements(tx, row, report, accounts)
        row.report = report.model_dump(mode="json")
        row.comparison_id = None


def list_periods(
    tx: Transaction, caller: Caller, limit: int = DEFAULT_LIMIT, cursor: str | None = None
) -> Page[ClosedPeriod]:
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    query = select(ClosedPeriodRow)
    rows, following = read_page(
        tx.session, query, [ClosedPeriodRow.starts_at], cursor, limit, descending=True
    )
    return Page(items=[_shown(row, caller) for row in rows], next=following)


def get_period(tx: Transaction, caller: Caller, period_id: UUID) -> ClosedPeriod:
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    return _shown(_row(tx, period_id), caller)


def period_report(tx: Transaction, caller: Caller, period_id: UUID) -> ReallocationReport:
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    row = _row(tx, period_id)
    report = ReallocationReport.model_validate(row.report)
    if report.saving.status == "pending":
        comparison = tx.session.get(ComparisonRow, row.comparison_id)
        report = report.model_copy(update={"saving": awaiting(report.saving.method, comparison)})
    return seen_by(caller, report)


def _require_closable(tx: Transaction, period: Period, zone: ZoneInfo) -> None:
    def local(moment: datetime) -> str:
        return f"{moment.astimezone(zone):%H:%M on %d %B %Y}"

    if period.end and period.end > tx.now:
        raise RequestError(409, f"This period runs until {local(period.end)}. Close it after that.")
    row = ClosedPeriodRow
    if other := tx.session.scalar(select(row).where(row.starts_at < period.end, row.ends_at > period.start)):
        dates = f"from {local(other.starts_at)} to {local(other.ends_at)}"
        raise RequestError(409, f"The period {dates} is already closed. Choose dates that do not overlap it.")
    last = tx.session.scalar(select(func.max(RouteRow.open_until)).where(routes_to_settle(period)))
    if last and last > tx.now:
        raise RequestError(
            409, f"A route of this period can still change until {local(last)}. Close it after that."
        )


def _row(tx: Transaction, period_id: UUID) -> ClosedPeriodRow:
    if row := tx.session.get(ClosedPeriodRow, period_id):
        return row
    raise RequestError.not_found("closed period")


def _shown(row: ClosedPeriodRow, caller: Caller) -> ClosedPeriod:
    return ClosedPeriod(
        id=row.id,
        start=row.starts_at,
        end=row.ends_at,
        method=Sharing(row.method),
        version=row.version if caller.is_operator or row.terms is None else HIDDEN_VERSION,
        closed_at=row.closed_at,
        status="closing" if row.comparison_id else "closed",
    )
