"""Only identities. What a carrier and its fleets are like is kept by revision, in the setup."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from backload.app.database import Base


class CarrierRow(Base):
    __tablename__ = "carriers"

    id: Mapped[str] = mapped_column(primary_key=True)
    created_at: Mapped[datetime]


class FleetRow(Base):
    """Outlives its fleet, so that the id on an old route never comes to mean another carrier."""

    __tablename__ = "fleets"

    id: Mapped[str] = mapped_column(primary_key=True)
    carrier_id: Mapped[str] = mapped_column(ForeignKey("carriers.id"))
