"""Each bound names its prover, and each exact table its version. Bounds from a faulty rule are taken back.

That rule charged 1 for each line whose values are exchanged. Under a user's ternary scenario that can be free.
"""

import contextlib
import hashlib
import json
import tomllib

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("exact_table", sa.Column("version", sa.Integer, nullable=False, server_default="1"))
    for table in ("cached", "completion"):
        op.add_column(table, sa.Column("prover", sa.Text, nullable=False, server_default="unnamed"))
        op.add_column(table, sa.Column("prover_version", sa.Integer, nullable=False, server_default="1"))
    op.execute("DROP VIEW cached_circuits")
    op.execute("""
        CREATE VIEW cached_circuits AS
        SELECT scenario, label, permutation, cost, lower_bound, cost = lower_bound AS optimal, method, seconds, gates,
               prover, prover_version
        FROM cached JOIN labelled USING (label)
    """)
    connection = op.get_bind()
    for name, definition in connection.exec_driver_sql("SELECT name, definition FROM own_scenario").all():
        if _has_a_free_ternary_gate(definition):
            _take_back(connection, name)


def _has_a_free_ternary_gate(definition: str) -> bool:
    try:
        gates = tomllib.loads(definition)["gates"]
        return any(
            type(cost) is int and cost == 0 for op in {"C1", "C2", "D", "E", "N"} & set(gates) for cost in gates[op]
        )
    except (KeyError, TypeError, ValueError):
        return True


def _take_back(connection: sa.Connection, scenario: str) -> None:
    run = connection.exec_driver_sql
    for table, key in (("cached", "label"), ("completion", "request")):
        for (label,) in run(f"SELECT {key} FROM {table} WHERE scenario = ?", (scenario,)).all():
            seal = hashlib.sha256(f"{label} {scenario} 0".encode()).hexdigest()[:16]
            change = "lower_bound = 0, bound_seal = ?, prover = '', prover_version = 0"
            run(f"UPDATE {table} SET {change} WHERE {key} = ? AND scenario = ?", (seal, label, scenario))
    # A finished job repeats the bound, unless its answer came from an exact table.
    for job, text in run("SELECT id, answer FROM job WHERE scenario = ? AND answer IS NOT NULL", (scenario,)).all():
        with contextlib.suppress(KeyError, TypeError, ValueError):
            answer = json.loads(text)
            if answer["source"] != "table":
                answer |= {"lower_bound": 0, "optimal": answer["cost"] == 0}
                run("UPDATE job SET answer = ? WHERE id = ?", (json.dumps(answer), job))
