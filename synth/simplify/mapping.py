"""From Toffoli gates to NOT, CNOT and V gates, a few at a time, by the exact NCV table."""

import numpy as np

from revatlas.synth.exact.packed_table import (
    PackedTable,
    emit_optimum,
    narrowed,
    packed_table_of,
    padded,
    rank_of,
    touched_lines,
)
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.runtime.arrays import (
    Costs,
    GateWords,
    Scratch,
)
from revatlas.synth.runtime.intrinsics import popcount
from revatlas.synth.runtime.jit import inner, kernel

_UNKNOWN = 1 << 60


def mapped_by_table(gates: GateWords, scenario: Scenario, lines: int, longest_run: int) -> GateWords:
    """Map gates of up to two controls. Up to `longest_run` neighbours on three lines are mapped as one function."""
    table = packed_table_of(scenario, min(lines, 3))
    out = np.empty(table.circuits.shape[1] * len(gates), np.int64)
    least, steps = np.zeros(len(gates) + 1, np.int64), np.empty(len(gates), np.int8)
    return out[: _map_gates(gates, table, np.empty(longest_run, np.int64), least, steps, out)].copy()


@inner
def _window(gates: GateWords, table: PackedTable, local: GateWords) -> tuple[int, int]:
    """Return the lines that some gates touch and the rank of their function, or -1 if they are too many."""
    window = 0
    for gate in gates:
        window |= touched_lines(gate, 2)
    if popcount(window) > table.lines:
        return window, -1
    window = padded(window, table.lines)
    for at, gate in enumerate(gates):
        local[at] = narrowed(gate, window, 2)
    return window, rank_of(local[: len(gates)], table)


@kernel
def _map_gates(
    gates: GateWords, table: PackedTable, local: GateWords, least: Costs, steps: Scratch, out: GateWords
) -> int:
    """Cut the circuit into its cheapest runs, of `len(local)` gates at most, and write each one's optimum to `out`."""
    for at in range(len(gates) - 1, -1, -1):
        least[at] = _UNKNOWN
        for step in range(1, min(len(local), len(gates) - at) + 1):
            rank = _window(gates[at : at + step], table, local)[1]
            if rank < 0:
                break
            if least[at + step] + table.costs[rank] < least[at]:
                steps[at], least[at] = step, least[at + step] + table.costs[rank]
    size = at = 0
    while at < len(gates):
        window, rank = _window(gates[at : at + steps[at]], table, local)
        size = emit_optimum(table, rank, window, out, size)
        at += steps[at]
    return size
