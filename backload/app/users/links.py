"""Sign-in links, which stand in for the mail that an offline service cannot send."""

from datetime import datetime, timedelta
from uuid import UUID

from sqlalchemy import delete, or_, select

from backload.app.access.tokens import digest_of, new_token
from backload.app.runtime import Transaction
from backload.app.users.tables import SignInLinkRow, UserRow

LINK_LIFE = timedelta(days=3)


def make_link(tx: Transaction, user_id: UUID | None, life: timedelta = LINK_LIFE) -> tuple[str, datetime]:
    """Its path, and when it expires. It replaces any earlier link for the same user."""
    stale = or_(SignInLinkRow.user_id == user_id, SignInLinkRow.expires_at <= tx.now)
    tx.session.execute(delete(SignInLinkRow).where(stale))
    token = new_token()
    tx.session.add(SignInLinkRow(digest=digest_of(token), user_id=user_id, expires_at=tx.now + life))
    return f"/sign-in/{token}", tx.now + life


def find_link(tx: Transaction, token: str) -> SignInLinkRow | None:
    query = select(SignInLinkRow).filter_by(digest=digest_of(token)).with_for_update()
    return tx.session.scalar(query.where(SignInLinkRow.expires_at > tx.now))


def first_link(tx: Transaction) -> str | None:
    """A link that makes the first operator, or None if an operator can already sign in."""
    operators = select(UserRow.id).filter_by(role="operator", active=True)
    if tx.session.scalar(operators.where(UserRow.password_hash.is_not(None)).limit(1)):
        return None
    return make_link(tx, None)[0]
