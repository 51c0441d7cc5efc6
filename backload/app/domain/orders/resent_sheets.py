"""A sheet that is sent again: what has changed or gone, and amending or cancelling on confirmation."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal
from uuid import UUID, uuid4

from pydantic import BaseModel, Field
from sqlalchemy import or_, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import aliased

from backload.app.core.errors import RequestError
from backload.app.core.queries import is_among
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller
from backload.app.domain.orders.changes import amend, cancel
from backload.app.domain.orders.differences import Difference
from backload.app.domain.orders.schemas import PostedOrder
from backload.app.tables.orders import ConsignmentRow, SheetJobRow
from backload.booking.orders import Booking
from backload.sheets.reader import ReadSheet

_SET_ELSEWHERE = ("priority", "after", "goods", "outside_price")
"""A sheet that has no column for one of these leaves it as a dispatcher set it."""


class Change(BaseModel):
    reference: str
    id: UUID
    change: Literal["changed", "gone", "cancelled"] = Field(
        description="`gone`: an earlier version of the sheet had it. `cancelled`: this one marks it so."
    )
    differences: list[Difference] = []
    done: bool = Field(False, description="It was confirmed, and has been amended or cancelled.")
    refusal: str | None = Field(None, description="Why that could not be done.")


@dataclass(frozen=True)
class Confirmation:
    """The changes that the sender has agreed to."""

    amend_all: bool = False
    cancel_all: bool = False
    references: Collection[str] = ()

    def covers(self, change: Change) -> bool:
        return change.reference in self.references or (
            self.amend_all if change.change == "changed" else self.cancel_all
        )


def as_amended(sent: Booking, stored: Booking) -> Booking:
    """The stored order with what the sheet says. What the sheet leaves out stays."""
    unsaid = (name for name in _SET_ELSEWHERE if name not in sent.model_fields_set)
    kept = {name: getattr(stored, name) for name in unsaid} | {
        "own_fields": stored.own_fields | sent.own_fields
    }
    return sent.keeping(stored).model_copy(update=kept)


def posted(order: Booking) -> PostedOrder:
    return PostedOrder.model_construct(order.model_fields_set, **dict(order))


def missing_jobs(tx: Transaction, carrier: str, read: ReadSheet, worksheet: str | None) -> list[Change]:
    """The jobs still to be collected that this sheet cancels, or no longer has.

    A sheet is a version of any earlier one with which it shares a job. Nothing is called gone while the
    sheet has a row whose reference is not known, as that may be the one. The loads into which a job was
    split stand or fall with it, unless they have rows of their own.
    """
    references = {reference for table in read.tables for reference in table.references}
    cancelled = {reference for table in read.tables for reference in table.cancelled}
    cancelled -= {found.order.reference for found in read.orders}
    row, whole, job = ConsignmentRow, aliased(ConsignmentRow), SheetJobRow
    is_open = (
        row.carrier_id == carrier,
        row.state != "cancelled",
        or_(row.collected_at.is_(None), row.collected_at > tx.now),
    )
    query = select(row.reference, row.id, whole.reference).outerjoin(whole, whole.id == row.part_of)
    query = query.where(*is_open).order_by(row.sequence)
    is_cancelled = or_(*(is_among(each.reference, sorted(cancelled)) for each in (row, whole)))
    changes = [
        Change(reference=name, id=id_, change="cancelled")
        for name, id_, _ in tx.session.execute(query.where(is_cancelled))
        if name in cancelled or name not in references
    ]
    if None in references or not (sheets := _earlier_versions(tx, carrier, read)):
        return changes
    listed = select(job.consignment_id).where(job.sheet_id.in_(sheets))
    listed = listed.where(job.worksheet == read.reading.sheet) if worksheet else listed
    query = query.where(
        or_(row.id.in_(listed), row.part_of.in_(listed)),
        or_(row.collect_by >= tx.now, row.state == "scheduled"),
    )
    return changes + [
        Change(reference=name, id=id_, change="gone")
        for name, id_, split_from in tx.session.execute(query)
        if references.isdisjoint((name, split_from))
    ]


def record_jobs(
    tx: Transaction, carrier: str, read: ReadSheet, worksheets: Mapping[UUID, str | None]
) -> None:
    """Note that these consignments are on this sheet, each on its worksheet."""
    if not worksheets:
        return
    sheet_id = min(_earlier_versions(tx, carrier, read), default=uuid4())
    adding = insert(SheetJobRow)
    update = {"sheet_id": adding.excluded.sheet_id, "worksheet": adding.excluded.worksheet}
    rows = [
        {"consignment_id": id_, "sheet_id": sheet_id, "worksheet": name} for id_, name in worksheets.items()
    ]
    tx.session.connection().execute(
        adding.on_conflict_do_update(index_elements=["consignment_id"], set_=update), rows
    )


def make_change(tx: Transaction, caller: Caller, change: Change, amended: Booking | None) -> None:
    """Amend the consignment, or with no new wording cancel it. A refusal goes into `change`."""
    try:
        with tx.session.begin_nested():
            if amended:
                amend(tx, caller, str(change.id), posted(amended))
            else:
                cancel(tx, caller, str(change.id))
        change.done = True
    except RequestError as error:
        change.refusal = error.detail


def _earlier_versions(tx: Transaction, carrier: str, read: ReadSheet) -> list[UUID]:
    references = sorted({reference for table in read.tables for reference in table.references if reference})
    query = select(SheetJobRow.sheet_id).join(ConsignmentRow).where(ConsignmentRow.carrier_id == carrier)
    return list(tx.session.scalars(query.where(is_among(ConsignmentRow.reference, references)).distinct()))
