"""The cost of every small function under each published method."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "method_table",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("scenario", sa.Text, nullable=False),
        sa.Column("lines", sa.Integer, nullable=False),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("options", sa.Text, nullable=False),
        sa.Column("solved_optimally", sa.Integer, nullable=False),
        sa.Column("functions_by_cost", sa.Text, nullable=False),
        sa.Column("costs", sa.LargeBinary, nullable=False),
        sa.UniqueConstraint("scenario", "lines", "method", "options", name="one_table_a_setup"),
    )
