"""The best circuit found for each larger function, and the functions behind digest labels."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "labelled",
        sa.Column("label", sa.Text, primary_key=True),
        sa.Column("permutation", sa.Text, nullable=False),
    )
    op.create_table(
        "cached",
        sa.Column("label", sa.Text, sa.ForeignKey("labelled.label"), primary_key=True),
        sa.Column("scenario", sa.Text, primary_key=True),
        sa.Column("cost", sa.Integer, nullable=False),
        sa.Column("lower_bound", sa.Integer, nullable=False),
        sa.Column("bound_seal", sa.Text, nullable=False),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("seconds", sa.Float, nullable=False),
        sa.Column("gates", sa.Text),
        sa.Column("packed_gates", sa.LargeBinary),
    )
    op.create_index("cached_by_cost", "cached", ["scenario", "cost"])
    op.execute("""
        CREATE VIEW cached_circuits AS
        SELECT scenario, label, permutation, cost, lower_bound, cost = lower_bound AS optimal, method, seconds, gates
        FROM cached JOIN labelled USING (label)
    """)
