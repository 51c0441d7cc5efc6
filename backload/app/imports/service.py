"""Imports an order sheet."""

from dataclasses import replace

from sqlalchemy import func, select

from backload.app.access.caller import Caller, Role
from backload.app.consignments.intake import Receipt, store_orders
from backload.app.consignments.status import status_of
from backload.app.imports.orders import SheetOrder
from backload.app.imports.reader import read_sheet
from backload.app.imports.schemas import ImportedConsignment, ImportResult
from backload.app.runtime import Transaction
from backload.app.setup.revisions import load_setup


def import_sheet(
    tx: Transaction, caller: Caller, content: bytes, *, dry_run: bool = False, sheet: str | None = None
) -> ImportResult:
    """Stores each consignment that has no error, and says how the file was read."""
    caller.require(Role.CARRIER, Role.DISPATCHER)
    setup = load_setup(tx)
    read = read_sheet(content, setup.zone, setup.travel, tx.now, sheet)
    consignments = []
    # A dry run stores too and then undoes it, so that it cannot differ from the real thing.
    with tx.session.begin_nested() as attempt:
        receipts = _store(replace(tx, after_commit={}) if dry_run else tx, caller, read.orders)
        for found, receipt in zip(read.orders, receipts, strict=True):
            if receipt.outcome == "conflict":
                read.findings.reference = found.order.reference
                read.findings.reject(
                    found.reference,
                    f"is already stored with other content, as consignment {receipt.row.id}; "
                    "amend that, or give this job a new reference",
                )
            else:
                consignments.append(_view(found, receipt, tx, dry_run))
        if dry_run:
            attempt.rollback()
    errors = read.findings.errors()
    refused = list(dict.fromkeys(error.reference for error in errors if error.reference))
    return ImportResult(
        dry_run=dry_run, consignments=consignments, refused=refused, errors=errors, reading=read.reading
    )


def _store(tx: Transaction, caller: Caller, orders: list[SheetOrder]) -> list[Receipt]:
    # One carrier's sheets take turns, as two with the same references in another order would deadlock.
    tx.session.execute(
        select(func.pg_advisory_xact_lock(func.hashtextextended(f"import {caller.carrier}", 0)))
    )
    return store_orders(tx, caller, [found.order for found in orders])


def _view(found: SheetOrder, receipt: Receipt, tx: Transaction, dry_run: bool) -> ImportedConsignment:
    is_new = receipt.outcome == "stored"
    kept = not (is_new and dry_run)
    return ImportedConsignment(
        **dict(found.order.order()),
        id=receipt.row.id if kept else None,
        status=status_of(receipt.row, tx.now) if kept else None,
        outcome="new" if is_new else "repeated",
        rows=found.rows,
    )
