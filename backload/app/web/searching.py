"""Finds consignments by part of their reference."""

from backload.app.access.caller import Caller
from backload.app.access.visibility import visible_consignments
from backload.app.consignments.schemas import ConsignmentView
from backload.app.consignments.service import view_of
from backload.app.consignments.tables import ConsignmentRow
from backload.app.runtime import Transaction
from backload.app.setup.revisions import load_setup


def search_consignments(tx: Transaction, caller: Caller, text: str, limit: int) -> list[ConsignmentView]:
    """An exact match first, then the newest."""
    reference = ConsignmentRow.reference
    query = visible_consignments(caller).where(reference.icontains(text, autoescape=True))
    rows = tx.session.scalars(query.order_by(reference != text, ConsignmentRow.sequence.desc()).limit(limit))
    rules = load_setup(tx).rules
    return [view_of(row, caller, tx.now, rules) for row in rows]
