from datetime import datetime
from uuid import UUID

from sqlalchemy import ForeignKey, false
from sqlalchemy.orm import Mapped, mapped_column

from backload.app.database import Base


class WithdrawalRow(Base):
    """One vehicle out of one shift."""

    __tablename__ = "withdrawals"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    carrier_id: Mapped[str] = mapped_column(ForeignKey("carriers.id"))
    fleet_id: Mapped[str] = mapped_column(ForeignKey("fleets.id"))
    at: Mapped[datetime]
    """Names the shift, and still does if its hours are changed."""
    until: Mapped[datetime] = mapped_column(index=True)
    route_id: Mapped[str | None]
    """Set if the lorry had set off. Its route is locked, and so goes on using up the vehicle."""
    was_locked: Mapped[bool] = mapped_column(server_default=false())
    """A person had locked that route already, so restoring the lorry leaves it locked."""
    note: Mapped[str | None]
    made_at: Mapped[datetime]
    made_by: Mapped[str]
