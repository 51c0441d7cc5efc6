from sqlalchemy.orm import Mapped, mapped_column

from backload.app.database import Base, Json


class FeedRow(Base):
    """A writer holds this row from taking a number until it commits, so numbers are committed in order."""

    __tablename__ = "feeds"

    id: Mapped[str] = mapped_column(primary_key=True)
    """A carrier's id, or empty for the operator. One count for all would show how busy the others are."""
    last: Mapped[int]


class EventRow(Base):
    """Never altered: an event as one feed may see it."""

    __tablename__ = "events"

    feed: Mapped[str] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    dispatch_only: Mapped[bool]
    body: Mapped[Json]
