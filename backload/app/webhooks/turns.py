"""Whose turn it is to send to each webhook. It is all in Postgres, so a restart loses nothing."""

from dataclasses import dataclass
from datetime import timedelta
from uuid import UUID, uuid4

from sqlalchemy import select

from backload.app.events.feeds import Audience, events_after, last_number
from backload.app.events.schemas import Event
from backload.app.events.tables import FeedRow
from backload.app.runtime import Transaction
from backload.app.webhooks.addresses import Network
from backload.app.webhooks.service import allowed_networks
from backload.app.webhooks.tables import WebhookRow

TURN = timedelta(seconds=30)
"""Longer than one message may take. After it, another process takes over."""
RETRY_SECONDS = (5, 30, 120, 600, 1_800, 3_600)
"""The pause after each failure in a row. The last is repeated for as long as it takes."""


@dataclass(frozen=True)
class Turn:
    webhook: UUID
    sender: UUID


@dataclass(frozen=True)
class Message:
    url: str
    secret: str
    event: Event
    networks: list[Network]


def take_turns(tx: Transaction) -> list[Turn]:
    """One for each webhook that is behind its feed, and is neither being sent to nor waiting to retry."""
    due = (
        select(WebhookRow)
        .join(FeedRow, FeedRow.id == WebhookRow.feed)
        .where(WebhookRow.cursor < FeedRow.last, WebhookRow.not_before <= tx.now)
        .with_for_update(of=WebhookRow, skip_locked=True)
    )
    turns = []
    for row in tx.session.scalars(due).all():
        row.sender, row.not_before = uuid4(), tx.now + TURN
        turns.append(Turn(row.id, row.sender))
    return turns


def next_message(tx: Transaction, turn: Turn, taken: Event | None) -> Message | None:
    """Note the event that the receiver has taken. None ends the turn."""
    if (row := _held(tx, turn)) is None:
        return None
    if taken:
        row.cursor, row.failures, row.last_error = int(taken.id), 0, None
    last = last_number(tx, row.feed)  # read first, so that no event can come between the two unseen
    events = events_after(tx, Audience(row.feed, row.sees_routes), row.cursor, 1)
    if not events:
        row.cursor, row.sender, row.not_before = max(row.cursor, last), None, tx.now
        return None
    row.not_before = tx.now + TURN
    return Message(row.url, row.secret, events[0], allowed_networks(tx))


def note_failure(tx: Transaction, turn: Turn, error: str) -> None:
    if row := _held(tx, turn):
        pause = RETRY_SECONDS[min(row.failures, len(RETRY_SECONDS) - 1)]
        row.failures, row.last_error = row.failures + 1, error
        row.sender, row.not_before = None, tx.now + timedelta(seconds=pause)


def _held(tx: Transaction, turn: Turn) -> WebhookRow | None:
    return tx.session.scalar(
        select(WebhookRow).filter_by(id=turn.webhook, sender=turn.sender).with_for_update()
    )
