"""Drivers' pages, proofs of delivery, tracking links, trackers and positions."""

from datetime import datetime
from uuid import UUID

from sqlalchemy import ForeignKey, Identity, Index, LargeBinary, false
from sqlalchemy.orm import Mapped, mapped_column

from backload.app.core.database import Base, Json


class DriverPageRow(Base):
    __tablename__ = "driver_pages"

    driver_id: Mapped[str] = mapped_column(ForeignKey("drivers.id"), primary_key=True)
    digest: Mapped[str | None] = mapped_column(unique=True)
    """Of the link's token. Null once it is revoked."""
    linked_at: Mapped[datetime]
    seen: Mapped[list[Json] | None]
    """The calls that the driver last confirmed, each as a `Seen`."""
    confirmed_at: Mapped[datetime | None]


class ReceiptRow(Base):
    """A report from a phone that has been dealt with, so that sending it again does nothing."""

    __tablename__ = "cab_receipts"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    received_at: Mapped[datetime] = mapped_column(index=True)


class ProofRow(Base):
    __tablename__ = "proofs"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    consignment_id: Mapped[UUID] = mapped_column(ForeignKey("consignments.id"), index=True)
    stop: Mapped[int]
    """The pickup is 0."""
    is_former_stop: Mapped[bool] = mapped_column(server_default=false())
    """The load no longer had that stop when the proof came, so `stop` is the number that it once had."""
    carrier_id: Mapped[str] = mapped_column(ForeignKey("carriers.id"))
    """The haulier."""
    at: Mapped[datetime]
    place: Mapped[str]
    signed_by: Mapped[str | None]
    pallets: Mapped[float | None]
    damage: Mapped[str | None]
    photos_deleted: Mapped[int] = mapped_column(server_default="0")
    """By retention."""


class ProofImageRow(Base):
    __tablename__ = "proof_images"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    sequence: Mapped[int] = mapped_column(Identity())
    proof_id: Mapped[UUID] = mapped_column(ForeignKey("proofs.id"), index=True)
    is_signature: Mapped[bool]
    content: Mapped[bytes] = mapped_column(LargeBinary, deferred=True)
    """A JPEG file."""


class TrackingLinkRow(Base):
    __tablename__ = "tracking_links"

    digest: Mapped[str] = mapped_column(primary_key=True)
    consignment_id: Mapped[UUID] = mapped_column(ForeignKey("consignments.id"), index=True)
    expires_at: Mapped[datetime] = mapped_column(index=True)


class TrackerRow(Base):
    __tablename__ = "trackers"

    lorry_id: Mapped[str] = mapped_column(ForeignKey("lorries.id"), primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime]


class PositionRow(Base):
    __tablename__ = "positions"
    __table_args__ = (Index(None, "at"),)

    lorry_id: Mapped[str] = mapped_column(ForeignKey("lorries.id"), primary_key=True)
    at: Mapped[datetime] = mapped_column(primary_key=True)
    lat: Mapped[float]
    lon: Mapped[float]
    driver_id: Mapped[str | None]
    """Whoever was to be driving it then."""
