"""From Toffoli gates to NOT, CNOT and V gates, a few at a time, by the exact NCV table."""

import numpy as np

from revatlas.synth.exact.packed_table import (
    Catalog,
    catalog_of,
    emit_optimum,
    narrowed,
    padded,
    rank_of,
    touched_lines,
)
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.runtime.intrinsics import popcount
from revatlas.synth.runtime.jit import Array, inner, kernel

_UNKNOWN = 1 << 60


def to_ncv(gates: Array, scenario: Scenario, lines: int, longest_run: int) -> Array:
    """Map gates of up to two controls. Up to `longest_run` neighbours on three lines are mapped as one function."""
    catalog = catalog_of(scenario, min(lines, 3))
    out = np.empty(catalog.circuits.shape[1] * len(gates), np.int64)
    least, steps = np.zeros(len(gates) + 1, np.int64), np.empty(len(gates), np.int8)
    return out[: _map_gates(gates, catalog, np.empty(longest_run, np.int64), least, steps, out)].copy()


@inner
def _window(gates: Array, catalog: Catalog, local: Array) -> tuple[int, int]:
    """Return the lines that some gates touch and the rank of their function, or -1 if they are too many."""
    window = 0
    for gate in gates:
        window |= touched_lines(gate, 2)
    if popcount(window) > catalog.lines:
        return window, -1
    window = padded(window, catalog.lines)
    for at, gate in enumerate(gates):
        local[at] = narrowed(gate, window, 2)
    return window, rank_of(local[: len(gates)], catalog)


@kernel
def _map_gates(gates: Array, catalog: Catalog, local: Array, least: Array, steps: Array, out: Array) -> int:
    """Cut the circuit into its cheapest runs, of `len(local)` gates at most, and write each one's optimum to `out`."""
    for at in range(len(gates) - 1, -1, -1):
        least[at] = _UNKNOWN
        for step in range(1, min(len(local), len(gates) - at) + 1):
            rank = _window(gates[at : at + step], catalog, local)[1]
            if rank < 0:
                break
            if least[at + step] + catalog.costs[rank] < least[at]:
                steps[at], least[at] = step, least[at + step] + catalog.costs[rank]
    size = at = 0
    while at < len(gates):
        window, rank = _window(gates[at : at + steps[at]], catalog, local)
        size = emit_optimum(catalog, rank, window, out, size)
        at += steps[at]
    return size
