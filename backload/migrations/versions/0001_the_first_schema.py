"""The first schema."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "carriers",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("carriers_pkey")),
    )
    op.create_table(
        "planning_failures",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("failed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("pool", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("planning_failures_pkey")),
    )
    op.create_index(op.f("planning_failures_failed_at_idx"), "planning_failures", ["failed_at"], unique=False)
    op.create_table(
        "setup_changes",
        sa.Column("revision", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("body", postgresql.JSONB(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("revision", name=op.f("setup_changes_pkey")),
    )
    op.create_index(
        op.f("setup_changes_subject_key_revision_idx"),
        "setup_changes",
        ["subject", "key", "revision"],
        unique=False,
    )
    op.create_table(
        "versions",
        sa.Column("number", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("as_of", sa.DateTime(timezone=True), nullable=False),
        sa.Column("setup_revision", sa.BigInteger(), nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("number", name=op.f("versions_pkey")),
    )
    op.create_table(
        "consignments",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("sequence", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("carrier_id", sa.Text(), nullable=False),
        sa.Column("reference", sa.Text(), nullable=False),
        sa.Column("ownerless", sa.Boolean(), nullable=False),
        sa.Column("received_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("content", postgresql.JSONB(), nullable=False),
        sa.Column("collect_from", sa.DateTime(timezone=True), nullable=False),
        sa.Column("collect_by", sa.DateTime(timezone=True), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("planned_revision", sa.BigInteger(), nullable=True),
        sa.Column("held_until", sa.DateTime(timezone=True), nullable=True),
        sa.Column("route_id", sa.Text(), nullable=True),
        sa.Column("carried_by", sa.Text(), nullable=True),
        sa.Column("stop_times", postgresql.JSONB(), nullable=True),
        sa.Column("collected_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("delivered_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("detail", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["carried_by"], ["carriers.id"], name=op.f("consignments_carried_by_fkey")),
        sa.ForeignKeyConstraint(["carrier_id"], ["carriers.id"], name=op.f("consignments_carrier_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("consignments_pkey")),
        sa.UniqueConstraint("carrier_id", "reference", name=op.f("consignments_carrier_id_reference_key")),
        sa.UniqueConstraint("sequence", name=op.f("consignments_sequence_key")),
    )
    op.create_index(
        op.f("consignments_carried_by_sequence_idx"), "consignments", ["carried_by", "sequence"], unique=False
    )
    op.create_index(
        op.f("consignments_carrier_id_sequence_idx"), "consignments", ["carrier_id", "sequence"], unique=False
    )
    op.create_index(op.f("consignments_collect_from_idx"), "consignments", ["collect_from"], unique=False)
    op.create_index(op.f("consignments_delivered_at_idx"), "consignments", ["delivered_at"], unique=False)
    op.create_index(
        "consignments_ownerless_key",
        "consignments",
        ["reference"],
        unique=True,
        postgresql_where=sa.text("ownerless"),
    )
    op.create_index(
        "consignments_received_idx",
        "consignments",
        ["carrier_id"],
        unique=False,
        postgresql_where=sa.text("state = 'received'"),
    )
    op.create_index(op.f("consignments_reference_idx"), "consignments", ["reference"], unique=False)
    op.create_index(op.f("consignments_route_id_idx"), "consignments", ["route_id"], unique=False)
    op.create_index(
        "consignments_unscheduled_idx",
        "consignments",
        ["collect_by"],
        unique=False,
        postgresql_where=sa.text("state = 'unscheduled'"),
    )
    op.create_table(
        "fleets",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("carrier_id", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["carrier_id"], ["carriers.id"], name=op.f("fleets_carrier_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("fleets_pkey")),
    )
    op.create_table(
        "keys",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("carrier_id", sa.Text(), nullable=True),
        sa.Column("label", sa.Text(), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("revoked_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("revoked_by", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["carrier_id"], ["carriers.id"], name=op.f("keys_carrier_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("keys_pkey")),
        sa.UniqueConstraint("digest", name=op.f("keys_digest_key")),
    )
    op.create_index(op.f("keys_carrier_id_idx"), "keys", ["carrier_id"], unique=False)
    op.create_table(
        "plan_requests",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("carrier_id", sa.Text(), nullable=False),
        sa.Column("requested_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("route_id", sa.Text(), nullable=True),
        sa.Column("not_before", sa.DateTime(timezone=True), nullable=True),
        sa.Column("quiet_round", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(["carrier_id"], ["carriers.id"], name=op.f("plan_requests_carrier_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("plan_requests_pkey")),
    )
    op.create_table(
        "route_versions",
        sa.Column("route_id", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("body", postgresql.JSONB(), nullable=True),
        sa.ForeignKeyConstraint(["version"], ["versions.number"], name=op.f("route_versions_version_fkey")),
        sa.PrimaryKeyConstraint("route_id", "version", name=op.f("route_versions_pkey")),
    )
    op.create_index(op.f("route_versions_version_idx"), "route_versions", ["version"], unique=False)
    op.create_table(
        "consignment_revisions",
        sa.Column("consignment_id", sa.Uuid(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("content", postgresql.JSONB(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("made_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["consignment_id"], ["consignments.id"], name=op.f("consignment_revisions_consignment_id_fkey")
        ),
        sa.PrimaryKeyConstraint("consignment_id", "revision", name=op.f("consignment_revisions_pkey")),
    )
    op.create_table(
        "placements",
        sa.Column("consignment_id", sa.Uuid(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("route_id", sa.Text(), nullable=True),
        sa.Column("carried_by", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("detail", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["carried_by"], ["carriers.id"], name=op.f("placements_carried_by_fkey")),
        sa.ForeignKeyConstraint(
            ["consignment_id"], ["consignments.id"], name=op.f("placements_consignment_id_fkey")
        ),
        sa.ForeignKeyConstraint(["version"], ["versions.number"], name=op.f("placements_version_fkey")),
        sa.PrimaryKeyConstraint("consignment_id", "version", name=op.f("placements_pkey")),
    )
    op.create_index(op.f("placements_version_idx"), "placements", ["version"], unique=False)
    op.create_table(
        "routes",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("fleet_id", sa.Text(), nullable=False),
        sa.Column("carrier_id", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("setup_revision", sa.BigInteger(), nullable=False),
        sa.Column("body", postgresql.JSONB(), nullable=False),
        sa.Column("starts_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ends_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("open_until", sa.DateTime(timezone=True), nullable=False),
        sa.Column("cost", sa.Double(), nullable=False),
        sa.Column("km", sa.Double(), nullable=False),
        sa.Column("empty_km", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["carrier_id"], ["carriers.id"], name=op.f("routes_carrier_id_fkey")),
        sa.ForeignKeyConstraint(["fleet_id"], ["fleets.id"], name=op.f("routes_fleet_id_fkey")),
        sa.ForeignKeyConstraint(["version"], ["versions.number"], name=op.f("routes_version_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("routes_pkey")),
    )
    op.create_index(
        op.f("routes_carrier_id_starts_at_idx"), "routes", ["carrier_id", "starts_at"], unique=False
    )
    op.create_index(op.f("routes_ends_at_idx"), "routes", ["ends_at"], unique=False)
    op.create_index(op.f("routes_open_until_idx"), "routes", ["open_until"], unique=False)
    op.create_index(op.f("routes_starts_at_id_idx"), "routes", ["starts_at", "id"], unique=False)
