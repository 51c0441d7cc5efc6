"""Feeds of events, alerts and webhooks."""

from datetime import datetime
from typing import Literal
from uuid import UUID

from sqlalchemy import ForeignKey, Identity, Index, Text, text
from sqlalchemy.orm import Mapped, mapped_column

from backload.app.core.database import Base, Json

AlertKind = Literal[
    "late",
    "drivers_hours",
    "shift",
    "unscheduled",
    "pickup_failed",
    "pin_released",
    "firm_released",
    "waits_for_another",
    "dispute",
    "discrepancy",
    "double_booking",
    "crew_absent",
    "breakdown",
    "refused",
    "short",
    "rebooked",
    "driver_report",
]
INCIDENT_ALERTS: tuple[AlertKind, ...] = ("breakdown", "refused", "short", "rebooked", "driver_report")
"""These come from reports, so no plan resolves them."""
CREW_ALERTS: tuple[AlertKind, ...] = ("double_booking", "crew_absent")
"""These depend on more than the route that they name."""
_UNRESOLVED = text("resolved_at IS NULL")


class FeedRow(Base):
    """Numbers are taken just before the commit and under `Lock.NUMBERS`, so they are committed in order."""

    __tablename__ = "feeds"

    id: Mapped[str] = mapped_column(primary_key=True)
    """A carrier's id, or empty for the operator. One count for all would show how busy the others are."""
    last: Mapped[int]
    last_deleted: Mapped[int] = mapped_column(server_default="0")
    """Retention has deleted the events up to this number."""
    last_deleted_for_clerks: Mapped[int] = mapped_column(server_default="0")
    """The last of those that was not `dispatch_only`."""


class EventRow(Base):
    """Never altered: an event as one feed may see it."""

    __tablename__ = "events"

    feed: Mapped[str] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    dispatch_only: Mapped[bool]
    body: Mapped[Json]


class AlertRow(Base):
    __tablename__ = "alerts"
    __table_args__ = (
        Index(None, "route_id", postgresql_where=_UNRESOLVED),
        Index(None, "consignment_id", postgresql_where=_UNRESOLVED),
        Index(None, "sequence", postgresql_where=text("resolved_at IS NULL AND acknowledged_at IS NULL")),
        Index(None, "carrier_id", "sequence"),
    )

    id: Mapped[UUID] = mapped_column(primary_key=True)
    sequence: Mapped[int] = mapped_column(Identity(), unique=True)
    kind: Mapped[AlertKind] = mapped_column(Text)
    message: Mapped[str]
    carrier_id: Mapped[str] = mapped_column(ForeignKey("carriers.id"))
    """Whose alert it is. A load's owner and its haulier each have their own."""
    route_id: Mapped[str | None]
    """The route whose next change may resolve it. Shown only to that route's dispatcher."""
    haulier_id: Mapped[str | None]
    consignment_id: Mapped[UUID | None] = mapped_column(ForeignKey("consignments.id"))
    stop: Mapped[int | None]
    late_minutes: Mapped[float | None]
    """How late the stop was when a `late` alert was raised."""
    raised_at: Mapped[datetime]
    resolved_at: Mapped[datetime | None]
    acknowledged_at: Mapped[datetime | None]
    acknowledged_by: Mapped[str | None]


class WebhookRow(Base):
    """A reader of one feed. Its cursor moves on only when the receiver has taken an event."""

    __tablename__ = "webhooks"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    feed: Mapped[str] = mapped_column(index=True)
    sees_routes: Mapped[bool]
    url: Mapped[str]
    secret: Mapped[str]
    """Encrypted, if a key is set."""
    created_at: Mapped[datetime]
    created_by: Mapped[str]
    cursor: Mapped[int]
    failures: Mapped[int]
    """In a row."""
    last_error: Mapped[str | None]
    not_before: Mapped[datetime]
    """The next try after a failure, or when a sender that has died loses its lease."""
    sender: Mapped[UUID | None]
    switched_off_at: Mapped[datetime | None]


class WebhookNetworkRow(Base):
    """A private network to which the operator allows webhooks."""

    __tablename__ = "webhook_networks"

    network: Mapped[str] = mapped_column(primary_key=True)
