"""Circuits of CX and one-qubit gates."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "compiled",
        sa.Column("request", sa.Text, primary_key=True),
        sa.Column("up_to_phase", sa.Boolean, primary_key=True),
        sa.Column("lines", sa.Integer, nullable=False),
        sa.Column("cx", sa.Integer, nullable=False),
        sa.Column("seconds", sa.Float, nullable=False),
        sa.Column("permutation", sa.Text),
        sa.Column("gates", sa.Text, nullable=False),
    )
