"""Imports an order sheet."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal
from uuid import UUID

from pydantic import BaseModel, Field

from backload.app.core.database import Lock, take_lock_of
from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.members.setup import Setup, load_setup
from backload.app.domain.orders.differences import differences
from backload.app.domain.orders.features import feature_warnings
from backload.app.domain.orders.intake import Receipt, store_orders
from backload.app.domain.orders.resent_sheets import (
    Change,
    Confirmation,
    as_amended,
    make_change,
    missing_jobs,
    posted,
    record_jobs,
)
from backload.app.domain.orders.schemas import stored_booking
from backload.app.domain.orders.sequels import errors_among_new
from backload.app.domain.orders.sheet_office import keep_answers, office_of
from backload.app.domain.plans.status import Status, status_of
from backload.booking.orders import Booking
from backload.sheets.errors import BadAnswer, BadSheet, SheetTooLarge, UnknownWorksheet
from backload.sheets.orders import SheetOrder
from backload.sheets.reader import ReadSheet, read_sheet
from backload.sheets.schemas import Notice, Question, Reading, SheetError

Outcome = Literal["new", "repeated", "amended"]


class ImportedConsignment(Booking):
    id: UUID | None = Field(description="Null for a new consignment in a dry run.")
    status: Status | None = Field(description="Null for a new consignment in a dry run.")
    outcome: Outcome = Field(
        description="`repeated`: it was already stored, and is left as it is. `amended`: as you confirmed."
    )
    rows: list[int] = Field(description="The row of each delivery.")
    sheet: str | None = Field(description="The worksheet.")


class ImportResult(BaseModel):
    dry_run: bool
    consignments: list[ImportedConsignment] = Field(description="Those stored, or that would be.")
    refused: list[str] = Field(description="The references that errors and questions keep from being stored.")
    errors: list[SheetError]
    questions: list[Question] = Field(description="Answer them, and send the file again.")
    changes: list[Change] = Field(description="How the sheet differs from the consignments already stored.")
    reading: Reading


def import_sheet(
    tx: Transaction,
    caller: Caller,
    content: bytes,
    *,
    dry_run: bool = False,
    sheet: str | None = None,
    answers: Sequence[str] = (),
    confirmed: Confirmation | None = None,
) -> ImportResult:
    """Store each consignment that has no error or question, and say how the file was read.

    Each of `answers` is written ID=VALUE. A dry run keeps none of them, and amends and cancels nothing.
    """
    caller.require(Role.CARRIER, Role.DISPATCHER)
    setup, carrier = load_setup(tx), str(caller.carrier)
    with refusing_bad_sheets():
        read = read_sheet(content, office_of(tx, carrier, setup), sheet, _by_id(answers))
    # One carrier's sheets take turns, as two with the same references in another order would deadlock.
    take_lock_of(tx.session, Lock.IMPORT, [carrier])
    confirmed = confirmed if confirmed and not dry_run else Confirmation()
    consignments, changes = [], []
    _refuse_bad_sequels(tx, carrier, read)
    _warn_of_features(setup, carrier, read)
    # A dry run stores too and then undoes it, so that it cannot differ from the real thing.
    with tx.session.begin_nested() as attempt:
        orders = [posted(found.order) for found in read.orders]
        receipts = store_orders(replace(tx, after_commit={}) if dry_run else tx, caller, orders, setup)
        for found, receipt in zip(read.orders, receipts, strict=True):
            outcome: Outcome | None = "new" if receipt.outcome == "stored" else "repeated"
            if receipt.outcome == "conflict":
                outcome, change = _reconcile(tx, caller, setup, found, receipt, confirmed)
                changes += [change] if change else []
            if outcome:
                consignments.append(_view(found, receipt, outcome, tx, dry_run))
        for change in missing_jobs(tx, carrier, read, sheet):
            if confirmed.covers(change):
                make_change(tx, caller, change, None)
            changes.append(change)
        if dry_run:
            attempt.rollback()
        else:
            keep_answers(tx, carrier, read)
            worksheets = {
                each.row.id: found.findings.sheet for found, each in zip(read.orders, receipts, strict=True)
            }
            record_jobs(tx, carrier, read, worksheets)
    errors = read.errors()
    return ImportResult(
        dry_run=dry_run,
        consignments=consignments,
        refused=list(dict.fromkeys(error.reference for error in errors if error.reference)),
        errors=errors,
        questions=read.questions,
        changes=changes,
        reading=read.reading,
    )


@contextmanager
def refusing_bad_sheets() -> Iterator[None]:
    """Turn the sheet reader's refusal of a whole file into the error that the sender is given."""
    try:
        yield
    except UnknownWorksheet as error:
        raise RequestError.in_field("sheet", str(error)) from None
    except BadAnswer as error:
        raise RequestError.in_field("answer", str(error)) from None
    except BadSheet as error:
        raise RequestError(413 if isinstance(error, SheetTooLarge) else 422, str(error)) from None


def _by_id(answers: Sequence[str]) -> dict[str, str]:
    for answer in answers:
        if "=" not in answer:
            raise BadAnswer(f"must be a question's id, =, and the answer, unlike {answer!r}")
    return {name.strip(): value.strip() for name, _, value in (each.partition("=") for each in answers)}


def _refuse_bad_sequels(tx: Transaction, carrier: str, read: ReadSheet) -> None:
    """Take out each job whose `after` is wrong, so that it does not stop the rest."""
    errors = errors_among_new(
        tx, carrier, {found.order.reference: found.order.after for found in read.orders}
    )
    for found in read.orders:
        if message := errors.get(found.order.reference):
            found.findings.reference = found.order.reference
            found.findings.error(found.reference.row, None, f"Its link to another job {message}.")
    read.orders[:] = [found for found in read.orders if found.order.reference not in errors]


def _warn_of_features(setup: Setup, carrier: str, read: ReadSheet) -> None:
    rows: defaultdict[tuple[tuple[str, ...], bool, str | None], list[int]] = defaultdict(list)
    for found in read.orders:
        rows[found.order.requires, found.order.shareable, found.findings.sheet].extend(found.rows)
    read.reading.notices += [
        Notice(kind="warning", message=message, rows=sorted(numbers), sheet=sheet)
        for (requires, shareable, sheet), numbers in rows.items()
        for message in feature_warnings(setup, carrier, requires, shareable)
    ]


def _reconcile(
    tx: Transaction,
    caller: Caller,
    setup: Setup,
    found: SheetOrder,
    receipt: Receipt,
    confirmed: Confirmation,
) -> tuple[Outcome | None, Change | None]:
    """For a job that is stored with other content. With no outcome, it is refused."""
    stored = stored_booking(receipt.row)
    amended = as_amended(found.order, stored)
    if amended == stored:
        return "repeated", None
    change = Change(
        reference=stored.reference,
        id=receipt.row.id,
        change="changed",
        differences=differences(stored, amended, setup.zone),
    )
    if confirmed.covers(change):
        make_change(tx, caller, change, amended)
    if change.done:
        return "amended", change
    if amended.is_planned_like(stored) and not change.refusal:  # the plan is right as it is
        return "repeated", change
    told = "; ".join(
        f"{each.what}: {each.was or 'none'}, now {each.now or 'none'}" for each in change.differences[:3]
    )
    advice = change.refusal or "Confirm the change, or give this job a new reference."
    found.findings.reference = stored.reference
    message = f"{found.reference} is already stored with other content ({told}). {advice}"
    found.findings.error(found.reference.row, found.reference.column, message, "changed")
    return None, change


def _view(
    found: SheetOrder, receipt: Receipt, outcome: Outcome, tx: Transaction, dry_run: bool
) -> ImportedConsignment:
    kept = not (outcome == "new" and dry_run)
    return ImportedConsignment(
        **dict(found.order),
        id=receipt.row.id if kept else None,
        status=status_of(receipt.row, tx.now) if kept else None,
        outcome=outcome,
        rows=found.rows,
        sheet=found.findings.sheet,
    )
