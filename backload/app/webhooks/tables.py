from datetime import datetime
from uuid import UUID

from sqlalchemy.orm import Mapped, mapped_column

from backload.app.database import Base


class WebhookRow(Base):
    """A reader of one feed. Its cursor moves on only when the receiver has taken an event."""

    __tablename__ = "webhooks"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    feed: Mapped[str] = mapped_column(index=True)
    sees_routes: Mapped[bool]
    url: Mapped[str]
    secret: Mapped[str]
    created_at: Mapped[datetime]
    created_by: Mapped[str]
    cursor: Mapped[int]
    failures: Mapped[int]
    """In a row."""
    last_error: Mapped[str | None]
    not_before: Mapped[datetime]
    """The next try after a failure, or when a sender that has died loses its turn."""
    sender: Mapped[UUID | None]


class WebhookNetworkRow(Base):
    """A private network to which the operator allows webhooks."""

    __tablename__ = "webhook_networks"

    network: Mapped[str] = mapped_column(primary_key=True)
