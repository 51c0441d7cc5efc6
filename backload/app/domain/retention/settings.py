"""The operator's retention settings, and what is stored under them."""

from datetime import datetime, timedelta
from typing import Annotated
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import DateTime, cast, func, select
from sqlalchemy.dialects.postgresql import insert

from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.plans.kept import first_whole_version
from backload.app.tables.cab import PositionRow, ProofImageRow
from backload.app.tables.events import EventRow, WebhookRow
from backload.app.tables.plans import RouteVersionRow, VersionRow
from backload.app.tables.retention import RetentionRow
from backload.solver.model.fields import NUMERIC, Model

LEAST_DAYS, MOST_DAYS = 7, 3650
"""A week outlasts a driver's late report, and a reader of events that is down for a long weekend."""
Days = Annotated[int, Field(ge=LEAST_DAYS, le=MOST_DAYS), NUMERIC]
EVENT_TIME = cast(EventRow.body["at"].astext, DateTime(timezone=True))


class Retention(Model):
    """Days for which each kind of record is kept. Null keeps it for ever, except for positions."""

    event_days: Days | None = Field(None, description="An event is also kept until its webhooks have had it.")
    version_days: Days | None = Field(
        None,
        description="For routes as they stood before a later version replaced them. The present plan is "
        "kept, and so is each version with which a period was closed.",
    )
    photograph_days: Days | None = Field(
        None,
        description="From delivery. Those of a load that a partner hauled are kept, as the evidence for its "
        "line on a statement. So are those of a load with damage or an incident, and all signatures.",
    )
    position_days: Annotated[int, Field(ge=1, le=MOST_DAYS), NUMERIC] | None = Field(
        None, description="Null leaves it to BACKLOAD_POSITION_DAYS."
    )


class Sizes(BaseModel):
    """Bytes on disk. Space that deleting frees is used again, and not given back."""

    database: int
    events: int
    versions: int
    photographs: int
    positions: int


class Storage(BaseModel):
    bytes: Sizes
    first_version: int = Field(description="Every version from this on can be exported. 0 is all of them.")
    first_version_at: datetime | None
    webhooks_behind: list[UUID] = Field(description="Those for which older events are being kept.")


def read_retention(tx: Transaction) -> Retention:
    row = tx.session.scalar(select(RetentionRow).execution_options(populate_existing=True))
    return Retention.model_validate({name: getattr(row, name, None) for name in Retention.model_fields})


def get_retention(tx: Transaction, caller: Caller) -> Retention:
    caller.require(Role.OPERATOR)
    return read_retention(tx)


def set_retention(tx: Transaction, caller: Caller, given: Retention) -> Retention:
    """Replace all the settings. A worker then deletes what is older, a little at a time."""
    caller.require(Role.OPERATOR)
    days = given.model_dump()
    adding = insert(RetentionRow).values(id=1, **days)
    tx.session.execute(adding.on_conflict_do_update(index_elements=["id"], set_=days))
    record_action(tx, caller, "set_retention", None, detail=days)
    return given


def get_storage(tx: Transaction, caller: Caller) -> Storage:
    days, first = get_retention(tx, caller).event_days, first_whole_version(tx)
    tables = {
        "events": EventRow,
        "versions": RouteVersionRow,
        "photographs": ProofImageRow,
        "positions": PositionRow,
    }
    sizes = select(
        func.pg_database_size(func.current_database()).label("database"),
        *(func.pg_total_relation_size(table.__tablename__).label(name) for name, table in tables.items()),
    )
    next_event = (EventRow.feed == WebhookRow.feed) & (EventRow.number == WebhookRow.cursor + 1)
    behind = select(WebhookRow.id).join(EventRow, next_event).order_by(WebhookRow.created_at)
    return Storage(
        bytes=Sizes.model_validate(tx.session.execute(sizes).one()._asdict()),
        first_version=first,
        first_version_at=tx.session.scalar(select(VersionRow.as_of).filter_by(number=first)),
        webhooks_behind=list(tx.session.scalars(behind.where(tx.now - timedelta(days) > EVENT_TIME)))
        if days
        else [],
    )
