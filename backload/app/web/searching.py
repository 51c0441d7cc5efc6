"""Finds consignments by part of their reference."""

from datetime import timedelta

from backload.app.access.caller import Caller
from backload.app.access.visibility import visible_consignments
from backload.app.consignments.schemas import ConsignmentView
from backload.app.consignments.service import view_of
from backload.app.consignments.tables import ConsignmentRow
from backload.app.runtime import Transaction
from backload.app.setup.revisions import load_setup

RECENT = timedelta(days=14)


def search_consignments(
    tx: Transaction, caller: Caller, text: str, limit: int, *, all_time: bool = False
) -> list[ConsignmentView]:
    """An exact match first, then the newest.

    No index finds part of a reference, so unless `all_time` an old order is found only by the whole of it.
    """
    reference = ConsignmentRow.reference
    partly = reference.icontains(text, autoescape=True)
    if not all_time:
        partly &= ConsignmentRow.collect_from >= tx.now - RECENT
    query = visible_consignments(caller).where((reference == text) | partly)
    rows = tx.session.scalars(query.order_by(reference != text, ConsignmentRow.sequence.desc()).limit(limit))
    rules = load_setup(tx).rules
    return [view_of(row, caller, tx.now, rules) for row in rows]
