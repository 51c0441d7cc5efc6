"""How long records are kept."""

from sqlalchemy.orm import Mapped, mapped_column

from backload.app.core.database import Base


class RetentionRow(Base):
    """At most one row. Its days are those of `Retention`."""

    __tablename__ = "retention"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    event_days: Mapped[int | None]
    version_days: Mapped[int | None]
    photograph_days: Mapped[int | None]
    position_days: Mapped[int | None]
    first_version: Mapped[int] = mapped_column(server_default="0")
    """Of the versions before this, only those with which periods were closed are still whole."""
