"""The exact tables, their histograms and readable views."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _table_id() -> sa.Column[int]:
    return sa.Column("table_id", sa.Integer, sa.ForeignKey("exact_table.id"), primary_key=True)


def upgrade() -> None:
    op.execute(f"PRAGMA application_id = {int.from_bytes(b'RvAt')}")
    op.create_table(
        "function",
        sa.Column("radix", sa.Integer, primary_key=True),
        sa.Column("lines", sa.Integer, primary_key=True),
        sa.Column("rank", sa.Integer, primary_key=True),
        sa.Column("permutation", sa.Text, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_index("function_by_permutation", "function", ["permutation"], unique=True)
    op.create_table(
        "exact_table",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("scenario", sa.Text, nullable=False),
        sa.Column("radix", sa.Integer, nullable=False),
        sa.Column("lines", sa.Integer, nullable=False),
        sa.UniqueConstraint("scenario", "lines", name="one_table_a_size"),
    )
    op.create_table(
        "gate",
        _table_id(),
        sa.Column("symbol", sa.Text, primary_key=True),
        sa.Column("notation", sa.Text, nullable=False),
        sa.Column("definition", sa.Text, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "optimum",
        _table_id(),
        sa.Column("rank", sa.Integer, primary_key=True),
        sa.Column("cost", sa.Integer, nullable=False),
        sa.Column("symbols", sa.Text, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_index("optimum_by_cost", "optimum", ["table_id", "cost"])
    op.create_table(
        "histogram",
        _table_id(),
        sa.Column("cost", sa.Integer, primary_key=True),
        sa.Column("functions", sa.Integer, nullable=False),
        sqlite_with_rowid=False,
    )
    op.execute("""
        CREATE VIEW optimal_circuits AS
        SELECT t.scenario, t.radix, t.lines, t.radix || '.' || t.lines || '.' || o.rank AS label,
               f.permutation, o.cost, length(o.symbols) AS gates,
               (WITH RECURSIVE spelled(done, words) AS (
                    SELECT 0, ''
                    UNION ALL
                    SELECT done + 1, words || ' ' || g.notation FROM spelled JOIN gate AS g
                    ON g.table_id = o.table_id AND g.symbol = substr(o.symbols, done + 1, 1))
                SELECT ltrim(words) FROM spelled WHERE done = length(o.symbols)) AS circuit
        FROM exact_table AS t
        JOIN optimum AS o ON o.table_id = t.id
        JOIN function AS f ON f.radix = t.radix AND f.lines = t.lines AND f.rank = o.rank
    """)
    op.execute("""
        CREATE VIEW cost_distributions AS
        SELECT t.scenario, t.radix, t.lines, h.cost, h.functions
        FROM exact_table AS t JOIN histogram AS h ON h.table_id = t.id
    """)
    # Without statistics the planner walks a whole table by its key rather than use the cost index.
    # The tables' shape is known in advance, so it is stated here and no build has to scan for it.
    op.execute("ANALYZE")
    op.execute("""
        INSERT INTO sqlite_stat1 VALUES
        ('exact_table', 'sqlite_autoindex_exact_table_1', '74 3 1'),
        ('function', 'function', '400000 200000 80000 1'),
        ('function', 'function_by_permutation', '400000 1'),
        ('optimum', 'optimum', '8400000 120000 1'),
        ('optimum', 'optimum_by_cost', '8400000 120000 10000')
    """)
