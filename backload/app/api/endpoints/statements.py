from typing import Annotated, Literal
from uuid import UUID

from fastapi import APIRouter, Query, Response

from backload.app.api.declared_errors import also
from backload.app.api.dependencies import AnyCaller, Cursor, Limit, Operator, Tx
from backload.app.api.downloads import offering
from backload.app.api.statement_files import statement_file
from backload.app.core.paging import DEFAULT_LIMIT, Page
from backload.app.domain.settlement import disputes, statements, terms
from backload.app.domain.settlement.disputes import Answer, Dispute, NewDispute
from backload.app.domain.settlement.statements import ItemisedStatement
from backload.app.domain.settlement.terms import SettlementTerms
from backload.solver.model.fields import Name

router = APIRouter(prefix="/v1", tags=["reports"])

_STATEMENT = "/periods/{period_id}/statements/{carrier_id}"


@router.get(_STATEMENT, response_model=ItemisedStatement, responses=offering("csv", "pdf") | also(409))
def get_statement(
    tx: Tx,
    caller: AnyCaller,
    period_id: UUID,
    carrier_id: Name,
    kind: Annotated[Literal["json", "csv", "pdf"], Query(alias="format")] = "json",
) -> ItemisedStatement | Response:
    """A member's numbered statement, with a line for each load given or hauled. 409 while it is `closing`."""
    statement = statements.get_statement(tx, caller, period_id, carrier_id)
    return statement if kind == "json" else statement_file(statement, kind)


@router.post(f"{_STATEMENT}/disputes", status_code=201)
def raise_dispute(tx: Tx, caller: AnyCaller, period_id: UUID, carrier_id: Name, body: NewDispute) -> Dispute:
    """Flag a line to the operator. The statement itself does not change."""
    return disputes.raise_dispute(tx, caller, period_id, carrier_id, body)


@router.get("/disputes")
def list_disputes(
    tx: Tx,
    caller: AnyCaller,
    only_open: Annotated[bool, Query(alias="open", description="Only those with no answer.")] = False,
    limit: Limit = DEFAULT_LIMIT,
    cursor: Cursor = None,
) -> Page[Dispute]:
    """Newest first. A dispatcher gets its own carrier's."""
    return disputes.list_disputes(tx, caller, only_open=only_open, cursor=cursor, limit=limit)


@router.post("/disputes/{dispute_id}/answer")
def answer_dispute(tx: Tx, caller: Operator, dispute_id: UUID, body: Answer) -> Dispute:
    return disputes.answer_dispute(tx, caller, dispute_id, body)


@router.get("/settlement-terms")
def get_settlement_terms(tx: Tx, caller: AnyCaller) -> SettlementTerms:
    return terms.get_terms(tx, caller)


@router.put("/settlement-terms")
def set_settlement_terms(tx: Tx, caller: Operator, body: SettlementTerms) -> SettlementTerms:
    """Set the rate of VAT or the tariff. What is left out stays as it is, and so do closed periods."""
    return terms.set_terms(tx, caller, body)
