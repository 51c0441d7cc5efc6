from datetime import datetime
from typing import Literal
from uuid import UUID

from sqlalchemy import ForeignKey, Identity, Index, Text, text
from sqlalchemy.orm import Mapped, mapped_column

from backload.app.database import Base

AlertKind = Literal["late", "drivers_hours", "shift", "unscheduled", "pickup_failed", "pin_released"]
_UNRESOLVED = text("resolved_at IS NULL")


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
    raised_at: Mapped[datetime]
    resolved_at: Mapped[datetime | None]
    acknowledged_at: Mapped[datetime | None]
    acknowledged_by: Mapped[str | None]
