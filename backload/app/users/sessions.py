"""Sessions: a random token in the browser, and its digest here."""

from datetime import timedelta
from uuid import UUID

from sqlalchemy import delete, select

from backload.app.access.caller import Caller, Role
from backload.app.access.tokens import digest_of, new_token
from backload.app.runtime import Transaction
from backload.app.users.tables import SessionRow, UserRow

SESSION_LIFE = timedelta(days=7)


def caller_of(user: UserRow) -> Caller:
    return Caller(Role(user.role), user.carrier_id, f"{user.name} ({user.email})")


def begin_session(tx: Transaction, user: UserRow) -> str:
    tx.session.execute(delete(SessionRow).where(SessionRow.expires_at <= tx.now))
    token = new_token()
    tx.session.add(SessionRow(digest=digest_of(token), user_id=user.id, expires_at=tx.now + SESSION_LIFE))
    return token


def user_of_session(tx: Transaction, token: str) -> UserRow | None:
    live = (SessionRow.digest == digest_of(token), SessionRow.expires_at > tx.now, UserRow.active)
    return tx.session.scalar(select(UserRow).join(SessionRow).where(*live))


def end_session(tx: Transaction, token: str) -> None:
    tx.session.execute(delete(SessionRow).filter_by(digest=digest_of(token)))


def end_sessions_of(tx: Transaction, user_id: UUID) -> None:
    tx.session.execute(delete(SessionRow).filter_by(user_id=user_id))
