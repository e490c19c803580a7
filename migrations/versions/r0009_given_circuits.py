"""Mark the cache's entries that go back to a user's circuit, so that pruning spares them."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("cached", sa.Column("given", sa.Boolean, nullable=False, server_default="0"))
    op.execute("UPDATE cached SET given = 1 WHERE method IN ('submitted', 'optimize')")
