"""A member flags a line of its statement. The operator answers, and may grant a credit on the next one."""

from collections.abc import Sequence
from typing import Annotated
from uuid import UUID, uuid4

from pydantic import AfterValidator, BaseModel, Field
from sqlalchemy import select, update

from backload.app.core.errors import RequestError
from backload.app.core.paging import DEFAULT_LIMIT, Page, read_page
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.access.visibility import visible_disputes
from backload.app.domain.events.alerts import NewAlert, raise_alerts
from backload.app.domain.members.locking import lock_pools
from backload.app.domain.settlement.adjustments import dates_of
from backload.app.domain.settlement.prices import Charge
from backload.app.domain.settlement.sharing import to_pence
from backload.app.domain.settlement.statements import Line, get_statement
from backload.app.tables.settlement import ClosedPeriodRow, DisputeRow
from backload.solver.model.fields import NUMERIC, Instant, Model, Notes, Pounds


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be blank")
    return text.strip()


Words = Annotated[Notes, AfterValidator(_not_blank)]


class NewDispute(Model):
    line: Annotated[int, Field(ge=1), NUMERIC]
    note: Words = Field(description="What is wrong. The operator sees it, and the partner does not.")


class Answer(Model):
    answer: Words
    credit: Pounds = Field(0, description="Before VAT. The line's partner pays it in the next period closed.")


class Dispute(BaseModel):
    id: UUID
    period: UUID
    carrier: str
    statement: str
    line: Line
    note: str
    raised_at: Instant
    answer: str | None = Field(description="Null while it is open.")
    answered_at: Instant | None
    credit: float
    credited_in: UUID | None = Field(description="The closed period whose statements have the credit.")


def raise_dispute(
    tx: Transaction, caller: Caller, period_id: UUID, carrier_id: str, new: NewDispute
) -> Dispute:
    statement = get_statement(tx, caller, period_id, carrier_id)
    if new.line > len(statement.lines):
        raise RequestError.in_field("line", f"is not on this statement, which has {len(statement.lines)}")
    lock_pools(tx, carrier_id)  # so that two presses cannot both pass the check
    same = {"period_id": period_id, "carrier_id": carrier_id, "line_number": new.line}
    if tx.session.scalar(select(DisputeRow.id).filter_by(**same, answered_at=None)):
        raise RequestError(409, f"Line {new.line} is already flagged. Wait for the operator's answer.")
    line = statement.lines[new.line - 1].model_dump(mode="json")
    row = DisputeRow(
        id=uuid4(), **same, statement=statement.number, line=line, note=new.note, raised_at=tx.now, credit=0
    )
    tx.session.add(row)
    record_action(tx, caller, "dispute", carrier_id, detail={"statement": statement.number, **dict(new)})
    message = f"Line {new.line} of statement {statement.number} is disputed. See Reports."
    raise_alerts(tx, [NewAlert("dispute", message, haulier=carrier_id)])
    return _view(row)


def answer_dispute(tx: Transaction, caller: Caller, dispute_id: UUID, given: Answer) -> Dispute:
    caller.require(Role.OPERATOR)
    row = tx.session.get(DisputeRow, dispute_id, with_for_update=True)
    if row is None:
        raise RequestError.not_found("dispute")
    if row.answered_at:
        raise RequestError(409, "This dispute has been answered. The member can flag the line again.")
    row.answer, row.credit, row.answered_at = given.answer, to_pence(given.credit), tx.now
    record_action(
        tx, caller, "answer_dispute", row.carrier_id, detail={"statement": row.statement, **dict(given)}
    )
    message = f"The dispute of line {row.line_number} of statement {row.statement} is answered. See Reports."
    raise_alerts(tx, [NewAlert("dispute", message, haulier=row.carrier_id)])
    return _view(row)


def list_disputes(
    tx: Transaction,
    caller: Caller,
    *,
    only_open: bool = False,
    cursor: str | None = None,
    limit: int = DEFAULT_LIMIT,
) -> Page[Dispute]:
    """Newest first."""
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    query = visible_disputes(caller)
    if only_open:
        query = query.where(DisputeRow.answered_at.is_(None))
    rows, following = read_page(
        tx.session,
        query,
        [DisputeRow.sequence],
        cursor,
        limit,
        descending=True,
        among=visible_disputes(caller),
    )
    return Page(items=[_view(row) for row in rows], next=following)


def disputes_on(tx: Transaction, caller: Caller, period_id: UUID, carrier_id: str) -> list[Dispute]:
    """Those of one statement, oldest first."""
    query = visible_disputes(caller).filter_by(period_id=period_id, carrier_id=carrier_id)
    return [_view(row) for row in tx.session.scalars(query.order_by(DisputeRow.sequence))]


def take_credits(tx: Transaction, period_id: UUID) -> None:
    """Give this period, which is being closed, every credit that is on no statement yet."""
    waiting = update(DisputeRow).where(DisputeRow.credit > 0, DisputeRow.credited_in.is_(None))
    tx.session.execute(waiting.values(credited_in=period_id))


def credits_in(tx: Transaction, period_id: UUID | None) -> Sequence[Charge]:
    """The credits that a closed period has taken; with None, those that the next one will."""
    query = (
        select(DisputeRow, ClosedPeriodRow)
        .join_from(DisputeRow, ClosedPeriodRow, ClosedPeriodRow.id == DisputeRow.period_id)
        .where(DisputeRow.credit > 0, DisputeRow.credited_in == period_id)
        .order_by(DisputeRow.sequence)
    )
    return [
        Charge(
            row.line["partner"],
            row.carrier_id,
            row.credit,
            corrects=dates_of(period),
            disputed=f"load {row.line['reference']}" if row.line["reference"] else "adjustment",
        )
        for row, period in tx.session.execute(query)
    ]


def _view(row: DisputeRow) -> Dispute:
    return Dispute(
        id=row.id,
        period=row.period_id,
        carrier=row.carrier_id,
        statement=row.statement,
        line=Line.model_validate(row.line),
        note=row.note,
        raised_at=row.raised_at,
        answer=row.answer,
        answered_at=row.answered_at,
        credit=row.credit / 100,
        credited_in=row.credited_in,
    )
