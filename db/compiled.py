"""The best circuit of CX and one-qubit gates for each request. Whoever reads one must simulate it."""

import json
import math
from typing import NamedTuple

from sqlalchemy import bindparam, case, delete, func, select
from sqlalchemy.dialects.sqlite import insert

from revatlas.db import schema
from revatlas.db.database import Database, plain_sql
from revatlas.synth.model.cx_circuit import CxCircuit, QuantumGate
from revatlas.synth.model.errors import WrongCircuitError
from revatlas.synth.model.function import Function
from revatlas.synth.model.limits import LOCAL

_row = schema.compiled.c
_ENTRY = plain_sql(
    select(_row.lines, _row.cx, _row.seconds, _row.permutation, _row.gates).where(
        _row.request == bindparam("request"), _row.up_to_phase == bindparam("up_to_phase")
    )
)


class CompiledKey(NamedTuple):
    """`request` is a function's label, or a digest of a partial table or of a circuit."""

    request: str
    up_to_phase: bool


class Entry(NamedTuple):
    """`seconds` is the largest budget that the request has had."""

    circuit: CxCircuit
    function: Function | None
    seconds: float


def find(database: Database, key: CompiledKey) -> Entry | None:
    """Return the entry, or raise `WrongCircuitError` if it cannot be read."""
    for lines, cx, seconds, permutation, gates in database.fetch(_ENTRY, *key):
        try:
            circuit = CxCircuit(lines, tuple(map(_gate, json.loads(gates))))
            function = Function(map(int, permutation.split(","))) if permutation else None
            if circuit.cx == cx and lines in range(1, LOCAL.circuit_lines + 1):
                return Entry(circuit, function, float(seconds))
        except (AttributeError, LookupError, RecursionError, TypeError, ValueError):
            pass
        raise WrongCircuitError(f"the compiled circuit for {key.request} is damaged.")
    return None


def _gate(numbers: list[float]) -> QuantumGate:
    if len(numbers) == 2:
        return QuantumGate("cx", (int(numbers[0]), int(numbers[1])))
    qubit, theta, phi, lam = numbers
    if not math.isfinite(theta + phi + lam):
        raise ValueError
    return QuantumGate("u", (int(qubit),), (theta, phi, lam))


def keep(database: Database, key: CompiledKey, entry: Entry) -> None:
    """Store the circuit if it has fewer CX gates than the stored one, and the larger of the two budgets."""
    circuit, function, seconds = entry
    values = {
        "cx": circuit.cx,
        "permutation": function and ",".join(map(str, function.permutation)),
        "gates": json.dumps([[*gate.qubits, *gate.angles] for gate in circuit.gates], separators=(",", ":")),
    }
    new = insert(schema.compiled).values(**key._asdict(), **values, lines=circuit.lines, seconds=seconds)
    changes = {name: case((new.excluded.cx < _row.cx, new.excluded[name]), else_=_row[name]) for name in values}
    with database.writing() as connection:
        connection.execute(
            new.on_conflict_do_update(key._fields, set_=changes | {"seconds": func.max(_row.seconds, seconds)})
        )


def discard(database: Database, key: CompiledKey) -> None:
    with database.writing() as connection:
        connection.execute(delete(schema.compiled).filter_by(**key._asdict()))


def keys(database: Database) -> list[CompiledKey]:
    with database.reading() as connection:
        return [CompiledKey(*row) for row in connection.execute(select(_row.request, _row.up_to_phase))]
