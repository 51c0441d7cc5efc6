from datetime import datetime

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from backload.app.database import Base, Json


class SetupChangeRow(Base):
    """Never altered. The setup at a revision is the last change, up to it, of each subject and key."""

    __tablename__ = "setup_changes"
    __table_args__ = (Index(None, "subject", "key", "revision"),)

    revision: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    subject: Mapped[str]
    key: Mapped[str]
    body: Mapped[Json]
    made_at: Mapped[datetime]
    made_by: Mapped[str]
