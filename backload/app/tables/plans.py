"""The present routes, and every version of the plan."""

from datetime import datetime
from uuid import UUID

from sqlalchemy import ForeignKey, Index, Text, false
from sqlalchemy.orm import Mapped, mapped_column

from backload.app.core.database import Base, Json
from backload.app.tables.orders import State


class VersionRow(Base):
    """One published plan. Numbers have no gaps, and are committed in order."""

    __tablename__ = "versions"

    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    as_of: Mapped[datetime]
    setup_revision: Mapped[int]
    cause: Mapped[str]
    made_by: Mapped[str]
    default_shifts: Mapped[bool] = mapped_column(server_default=false())
    """Made by release 0.1, which gave shifts to any counted fleet that had none."""


class RouteRow(Base):
    """A route of the latest plan, finished or not."""

    __tablename__ = "routes"
    __table_args__ = (Index(None, "carrier_id", "starts_at"), Index(None, "starts_at", "id"))

    id: Mapped[str] = mapped_column(primary_key=True)
    fleet_id: Mapped[str] = mapped_column(ForeignKey("fleets.id"))
    carrier_id: Mapped[str] = mapped_column(ForeignKey("carriers.id"))
    version: Mapped[int] = mapped_column(ForeignKey("versions.number", deferrable=True))
    """The version that last changed it. Negative inside the transaction that makes that version."""
    setup_revision: Mapped[int]
    """Gives the rules and rates that it was planned under."""
    body: Mapped[Json]
    """The `Route`."""
    starts_at: Mapped[datetime]
    ends_at: Mapped[datetime] = mapped_column(index=True)
    open_until: Mapped[datetime] = mapped_column(index=True)
    """When its shift or its driver's day is over, and it can no longer go out again."""
    cost: Mapped[float]
    km: Mapped[float]
    empty_km: Mapped[float]
    locked: Mapped[bool] = mapped_column(server_default=false())
    registration: Mapped[str | None]
    driver: Mapped[str | None]
    """This and `registration` are as typed, for a driver or lorry that is not on the books."""
    lorry_id: Mapped[str | None]
    stretches: Mapped[list[Json] | None]
    """With a named lorry: the `driver_id`, `start` and `end` of each stretch, and whether a report has
    `committed` the route."""
    crew_pinned: Mapped[bool] = mapped_column(server_default=false())
    """A person has chosen its driver and lorry."""
    sent_at: Mapped[datetime | None]
    sent_until: Mapped[datetime | None]
    """The stretches that begin before this have been sent to their drivers."""


class RouteVersionRow(Base):
    """A route as a version left it."""

    __tablename__ = "route_versions"

    route_id: Mapped[str] = mapped_column(primary_key=True)
    version: Mapped[int] = mapped_column(ForeignKey("versions.number"), primary_key=True, index=True)
    body: Mapped[Json | None]
    """Null where the version removed it, or retention has emptied it: see `plans/kept.py`."""


class PlacementRow(Base):
    """Never altered: a version gave a consignment another route, haulier, reason or wording."""

    __tablename__ = "placements"

    consignment_id: Mapped[UUID] = mapped_column(ForeignKey("consignments.id"), primary_key=True)
    version: Mapped[int] = mapped_column(ForeignKey("versions.number"), primary_key=True, index=True)
    revision: Mapped[int]
    state: Mapped[State] = mapped_column(Text)
    route_id: Mapped[str | None]
    carried_by: Mapped[str | None] = mapped_column(ForeignKey("carriers.id"))
    reason: Mapped[str | None]
    detail: Mapped[str | None]
