"""The reallocation report in pictures, for any dates or for a closed period, and statements."""

from datetime import date, timedelta
from typing import Annotated
from urllib.parse import urlencode
from uuid import UUID

from fastapi import APIRouter, Query, Response

from backload.app.api.statement_files import METHODS, SIDES
from backload.app.core.paging import MAX_LIMIT
from backload.app.core.periods import read_period
from backload.app.domain.settlement.closing import list_periods, period_report
from backload.app.domain.settlement.disputes import disputes_on, list_disputes
from backload.app.domain.settlement.reports import KnownSaving, known_saving, reallocation_report
from backload.app.domain.settlement.schemas import ReallocationReport
from backload.app.domain.settlement.sharing import Sharing
from backload.app.domain.settlement.statements import get_statement
from backload.app.domain.settlement.terms import get_terms
from backload.app.web.pages.asking import AskedDay, AskedText
from backload.app.web.screen import DispatchScreen, Screen
from backload.solver.model.fields import Name

router = APIRouter(prefix="/reports")

_DAY, _WEEK = timedelta(days=1), timedelta(days=7)
_RECENT = 20


@router.get("")
def report(
    screen: DispatchScreen,
    start: Annotated[AskedDay, Query(alias="from")] = None,
    end: Annotated[AskedDay, Query(alias="to")] = None,
    method: Sharing | None = None,
) -> Response:
    """With no dates, the seven days up to today."""
    end = end or max(screen.formats.date_of(screen.tx.now), start or date.min)
    start = start or end - _WEEK + _DAY
    start, end = sorted((start, end))
    period = read_period(str(start), str(end), screen.formats.zone)
    found = reallocation_report(
        screen.tx, screen.caller, period, method, detail=False, default=Sharing.STABLE
    )
    asked = {"from": start, "to": end, "method": found.saving.method}
    early = known_saving(screen.tx, screen.caller, period) if found.saving.status == "pending" else None
    return _page(screen, found, start, end, f"/v1/reports/reallocation?{urlencode(asked)}&", early)


@router.get("/statements")
def statements(screen: DispatchScreen, cursor: AskedText = None) -> Response:
    tx, caller = screen.tx, screen.caller
    answered = [each for each in list_disputes(tx, caller, limit=_RECENT).items if each.answer]
    return screen.render(
        "reports/statements.html",
        periods=list_periods(tx, caller, cursor=cursor),
        disputes=[*list_disputes(tx, caller, only_open=True, limit=MAX_LIMIT).items, *answered],
        terms=get_terms(tx, caller),
    )


@router.get("/{period_id}/statements/{carrier_id}")
def statement(screen: DispatchScreen, period_id: UUID, carrier_id: Name) -> Response:
    return screen.render(
        "reports/statement.html",
        statement=get_statement(screen.tx, screen.caller, period_id, carrier_id),
        disputes=disputes_on(screen.tx, screen.caller, period_id, carrier_id),
        sides=SIDES,
        sharing=METHODS,
    )


@router.get("/{period_id}")
def closed_period(screen: DispatchScreen, period_id: UUID) -> Response:
    found = period_report(screen.tx, screen.caller, period_id)
    start, end = (moment or screen.tx.now for moment in (found.start, found.end))
    day_of = screen.formats.date_of
    return _page(
        screen, found, day_of(start), screen.formats.last_day(end), f"/v1/periods/{period_id}/statements?"
    )


def _page(
    screen: Screen,
    found: ReallocationReport,
    start: date,
    end: date,
    downloads: str,
    early: KnownSaving | None = None,
) -> Response:
    """`whole` is the saving, if that is known and its shares are not."""
    named = {name for carriage in found.matrix for name in (carriage.owner, carriage.carried_by)}
    return screen.render(
        "reports/report.html",
        report=found,
        early_saving=early,
        start=start,
        end=end,
        downloads=downloads,
        carried={(each.owner, each.carried_by): each.consignments for each in found.matrix},
        most_shared=max(
            (each.consignments for each in found.matrix if each.owner != each.carried_by), default=1
        ),
        partners=list(screen.liveries_of(named)),
        sharing=METHODS,
    )
