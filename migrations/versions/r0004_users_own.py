"""Users' own scenarios, and the completion chosen for each partial specification."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "own_scenario",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("definition", sa.Text, nullable=False),
    )
    op.create_table(
        "completion",
        sa.Column("request", sa.Text, primary_key=True),
        sa.Column("scenario", sa.Text, primary_key=True),
        sa.Column("label", sa.Text, nullable=False),
        sa.Column("output_lines", sa.Text, nullable=False),
        sa.Column("cost", sa.Integer, nullable=False),
        sa.Column("lower_bound", sa.Integer, nullable=False),
        sa.Column("bound_seal", sa.Text, nullable=False),
    )
