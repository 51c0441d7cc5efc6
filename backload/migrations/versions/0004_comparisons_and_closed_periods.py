"""Comparisons with working alone, and closed periods."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0004"
down_revision = "0003"

JSON, TIME = postgresql.JSONB(), sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "route_figures",
        sa.Column("route_id", sa.Text(), primary_key=True),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("co2e_kg", sa.Double(), nullable=False),
        sa.Column("late_stops", sa.BigInteger(), nullable=False),
        sa.Column("late_minutes", sa.Double(), nullable=False),
        sa.Column("late_cost", sa.Double(), nullable=False),
    )
    op.create_table(
        "comparisons",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), primary_key=True),
        sa.Column("period", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("setup_revision", sa.BigInteger(), nullable=False),
        sa.Column("asked_by", sa.Text()),
        sa.Column("asked_at", TIME, nullable=False),
        sa.Column("routes", JSON, nullable=False),
        sa.Column("parts", JSON),
        sa.Column("members", JSON),
        sa.Column("progress", sa.Double(), nullable=False),
        sa.Column("outcome", JSON),
        sa.Column("failed_at", TIME),
        sa.UniqueConstraint("fingerprint", name=op.f("comparisons_fingerprint_key")),
    )
    op.create_index(op.f("comparisons_period_idx"), "comparisons", ["period"])
    op.create_table(
        "comparison_tasks",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), primary_key=True),
        sa.Column(
            "comparison_id",
            sa.BigInteger(),
            sa.ForeignKey("comparisons.id", ondelete="CASCADE"),
            nullable=False,
        ),
        sa.Column("stage", sa.Text(), nullable=False),
        sa.Column("part", sa.BigInteger(), nullable=False),
        sa.Column("carriers", JSON, nullable=False),
        sa.Column("attempts", sa.BigInteger(), nullable=False),
        sa.Column("result", JSON),
    )
    op.create_index(
        op.f("comparison_tasks_comparison_id_stage_part_idx"),
        "comparison_tasks",
        ["comparison_id", "stage", "part"],
    )
    op.create_table(
        "closed_periods",
        sa.Column("id", sa.Uuid(), primary_key=True),
        sa.Column("starts_at", TIME, nullable=False),
        sa.Column("ends_at", TIME, nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("closed_at", TIME, nullable=False),
        sa.Column("closed_by", sa.Text(), nullable=False),
        sa.Column("report", JSON, nullable=False),
        sa.Column("comparison_id", sa.BigInteger(), sa.ForeignKey("comparisons.id")),
        sa.UniqueConstraint("starts_at", name=op.f("closed_periods_starts_at_key")),
    )
    op.create_table(
        "settled_routes",
        sa.Column("route_id", sa.Text(), primary_key=True),
        sa.Column("period_id", sa.Uuid(), sa.ForeignKey("closed_periods.id"), nullable=False),
    )
