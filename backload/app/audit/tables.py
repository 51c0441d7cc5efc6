from datetime import datetime
from uuid import UUID

from sqlalchemy import ForeignKey, Identity, Index
from sqlalchemy.orm import Mapped, mapped_column

from backload.app.database import Base, Json


class ActionRow(Base):
    """Never altered: one thing that a person did."""

    __tablename__ = "actions"
    __table_args__ = (Index(None, "carrier_id", "sequence"),)

    id: Mapped[UUID] = mapped_column(primary_key=True)
    sequence: Mapped[int] = mapped_column(Identity(), unique=True)
    action: Mapped[str]
    made_at: Mapped[datetime]
    made_by: Mapped[str]
    carrier_id: Mapped[str | None] = mapped_column(ForeignKey("carriers.id"))
    """Who may read it: the person's carrier, or the one for which the operator acted."""
    route_id: Mapped[str | None] = mapped_column(index=True)
    consignment_id: Mapped[UUID | None] = mapped_column(ForeignKey("consignments.id"), index=True)
    detail: Mapped[Json]
