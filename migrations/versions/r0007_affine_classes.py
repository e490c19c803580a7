"""The affine classes of 4 bits, their optima under each scenario, and a readable view."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "affine_class",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("label", sa.Text, nullable=False),
        sa.Column("permutation", sa.Text, nullable=False),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("odd", sa.Boolean, nullable=False),
        sa.Column("degree", sa.Integer, nullable=False),
        sa.Column("differential_uniformity", sa.Integer, nullable=False),
        sa.Column("linearity", sa.Integer, nullable=False),
    )
    op.create_table(
        "class_optimum",
        sa.Column("scenario", sa.Text, primary_key=True),
        sa.Column("number", sa.Integer, sa.ForeignKey("affine_class.number"), primary_key=True),
        sa.Column("cost", sa.Integer, nullable=False),
        sa.Column("circuit", sa.Text, nullable=False),
        sqlite_with_rowid=False,
    )
    op.execute("""
        CREATE VIEW class_circuits AS
        SELECT scenario, number, label, permutation, size, odd, degree, differential_uniformity, linearity, cost,
               length(circuit) - length(replace(circuit, '[', '')) AS gates, circuit
        FROM class_optimum JOIN affine_class USING (number)
    """)
