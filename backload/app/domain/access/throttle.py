"""Limits guessing. The tightest limit is on one account from one address, so a stranger locks nobody out."""

import math
from datetime import timedelta

from sqlalchemy import and_, delete, select

from backload.app.core.database import Lock, take_lock_of
from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.keys import digest_of
from backload.app.tables.access import FailedSignInRow

WINDOW = timedelta(minutes=15)
TRIES_FROM_ONE_PLACE, TRIES_ON_AN_ACCOUNT, TRIES_FROM_AN_ADDRESS = 5, 25, 50


def require_a_try(tx: Transaction, account: str, address: str) -> None:
    """Raise a 429 if this account or address has failed to sign in too often lately."""
    # One attempt on an account at a time, or a burst would all be let through before any had failed.
    take_lock_of(tx.session, Lock.SIGN_IN, [account])
    same_account = FailedSignInRow.account == digest_of(account)
    same_address = FailedSignInRow.address == address
    recent = select(FailedSignInRow.failed_at).where(FailedSignInRow.failed_at > tx.now - WINDOW)
    for alike, tries in (
        (and_(same_account, same_address), TRIES_FROM_ONE_PLACE),
        (same_account, TRIES_ON_AN_ACCOUNT),
        (same_address, TRIES_FROM_AN_ADDRESS),
    ):
        counted = recent.where(alike).order_by(FailedSignInRow.failed_at.desc()).offset(tries - 1).limit(1)
        if oldest := tx.session.scalar(counted):
            seconds = math.ceil((oldest + WINDOW - tx.now).total_seconds())
            detail = f"Too many failed attempts. Try again in {math.ceil(seconds / 60)} min."
            raise RequestError(429, detail, headers={"Retry-After": str(seconds)})


def record_failure(tx: Transaction, account: str, address: str) -> None:
    tx.session.execute(delete(FailedSignInRow).where(FailedSignInRow.failed_at <= tx.now - WINDOW))
    tx.session.add(FailedSignInRow(account=digest_of(account), address=address, failed_at=tx.now))


def forgive(tx: Transaction, account: str) -> None:
    tx.session.execute(delete(FailedSignInRow).filter_by(account=digest_of(account)))
