"""Pins, locks, withdrawn vehicles, alerts, the audit trail, events and webhooks."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0003"
down_revision = "0002"

_TIME = sa.DateTime(timezone=True)


def _required(name: str, kind: Any, *extras: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *extras, nullable=False)


def _refers(table: str, column: str, target: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{target}.id"], name=op.f(f"{table}_{column}_fkey"))


def _table(name: str, *parts: Any, key: tuple[str, ...] = ("id",)) -> None:
    op.create_table(name, *parts, sa.PrimaryKeyConstraint(*key, name=op.f(f"{name}_pkey")))


def _index(table: str, *columns: str, where: str | None = None) -> None:
    name = op.f(f"{table}_{'_'.join(columns)}_idx")
    op.create_index(name, table, columns, postgresql_where=sa.text(where) if where else None)


def upgrade() -> None:
    _extend_consignments_and_routes()
    _add_records()
    _add_feeds()


def _extend_consignments_and_routes() -> None:
    op.add_column("consignments", sa.Column("pinned_route", sa.Text()))
    for column in ("pinned_carrier", "last_haulier"):
        op.add_column("consignments", sa.Column(column, sa.Text()))
        op.create_foreign_key(
            op.f(f"consignments_{column}_fkey"), "consignments", "carriers", [column], ["id"]
        )
    op.add_column(
        "consignments", sa.Column("declined_by", sa.ARRAY(sa.Text()), nullable=False, server_default="{}")
    )
    op.add_column("consignments", sa.Column("fixed_from", _TIME))
    op.execute("UPDATE consignments SET last_haulier = carried_by, fixed_from = collected_at")
    op.add_column("routes", sa.Column("locked", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("routes", sa.Column("registration", sa.Text()))
    op.add_column("routes", sa.Column("driver", sa.Text()))


def _add_records() -> None:
    _table(
        "actions",
        _required("id", sa.Uuid()),
        _required("sequence", sa.BigInteger(), sa.Identity(always=False)),
        _required("action", sa.Text()),
        _required("made_at", _TIME),
        _required("made_by", sa.Text()),
        sa.Column("carrier_id", sa.Text()),
        sa.Column("route_id", sa.Text()),
        sa.Column("consignment_id", sa.Uuid()),
        _required("detail", JSONB()),
        _refers("actions", "carrier_id", "carriers"),
        _refers("actions", "consignment_id", "consignments"),
        sa.UniqueConstraint("sequence", name=op.f("actions_sequence_key")),
    )
    _index("actions", "carrier_id", "sequence")
    _index("actions", "route_id")
    _index("actions", "consignment_id")
    _table(
        "alerts",
        _required("id", sa.Uuid()),
        _required("sequence", sa.BigInteger(), sa.Identity(always=False)),
        _required("kind", sa.Text()),
        _required("message", sa.Text()),
        _required("carrier_id", sa.Text()),
        sa.Column("route_id", sa.Text()),
        sa.Column("haulier_id", sa.Text()),
        sa.Column("consignment_id", sa.Uuid()),
        sa.Column("stop", sa.BigInteger()),
        _required("raised_at", _TIME),
        sa.Column("resolved_at", _TIME),
        sa.Column("acknowledged_at", _TIME),
        sa.Column("acknowledged_by", sa.Text()),
        _refers("alerts", "carrier_id", "carriers"),
        _refers("alerts", "consignment_id", "consignments"),
        sa.UniqueConstraint("sequence", name=op.f("alerts_sequence_key")),
    )
    _index("alerts", "route_id", where="resolved_at IS NULL")
    _index("alerts", "consignment_id", where="resolved_at IS NULL")
    _index("alerts", "sequence", where="resolved_at IS NULL AND acknowledged_at IS NULL")
    _table(
        "withdrawals",
        _required("id", sa.Uuid()),
        _required("carrier_id", sa.Text()),
        _required("fleet_id", sa.Text()),
        _required("at", _TIME),
        _required("until", _TIME),
        sa.Column("route_id", sa.Text()),
        sa.Column("note", sa.Text()),
        _required("made_at", _TIME),
        _required("made_by", sa.Text()),
        _refers("withdrawals", "carrier_id", "carriers"),
        _refers("withdrawals", "fleet_id", "fleets"),
    )
    _index("withdrawals", "until")


def _add_feeds() -> None:
    _table("feeds", _required("id", sa.Text()), _required("last", sa.BigInteger()))
    _table(
        "events",
        _required("feed", sa.Text()),
        _required("number", sa.BigInteger()),
        _required("dispatch_only", sa.Boolean()),
        _required("body", JSONB()),
        key=("feed", "number"),
    )
    _table(
        "webhooks",
        _required("id", sa.Uuid()),
        _required("feed", sa.Text()),
        _required("sees_routes", sa.Boolean()),
        _required("url", sa.Text()),
        _required("secret", sa.Text()),
        _required("created_at", _TIME),
        _required("created_by", sa.Text()),
        _required("cursor", sa.BigInteger()),
        _required("failures", sa.BigInteger()),
        sa.Column("last_error", sa.Text()),
        _required("not_before", _TIME),
        sa.Column("sender", sa.Uuid()),
    )
    _index("webhooks", "feed")
    _table("webhook_networks", _required("network", sa.Text()), key=("network",))
