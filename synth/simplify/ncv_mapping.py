"""From Toffoli gates to NOT, CNOT and V gates, one gate or one pair at a time, by the exact NCV table."""

import numpy as np

from revatlas.synth.exact.catalog import Catalog, catalog_of, emit_optimum, narrowed, padded, rank_of, touched_lines
from revatlas.synth.intrinsics import popcount
from revatlas.synth.jit import Array, inner, kernel
from revatlas.synth.scenario import Scenario

# A Toffoli gate with two negative controls takes six, and no pair takes more than its two halves.
MOST_NCV_GATES = 6


def to_ncv(gates: Array, scenario: Scenario, lines: int, *, pairs: bool) -> Array:
    """Map gates of up to two controls. With `pairs`, neighbours on three lines are mapped together where that pays."""
    catalog = catalog_of(scenario, min(lines, 3))
    out = np.empty(MOST_NCV_GATES * len(gates) + 2, np.int64)
    return out[: map_gates(gates, catalog, pairs, np.empty(len(gates), np.int8), out)].copy()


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
def map_gates(gates: Array, catalog: Catalog, pairs: bool, steps: Array, out: Array) -> int:
    """Write the NCV circuit to `out`. `steps[k]` becomes the number of gates to map together from the k-th."""
    local = out[-2:]
    from_next = from_second = 0
    for at in range(len(gates) - 1, -1, -1):
        steps[at], least = 1, 0
        if pairs:
            least = from_next + catalog.costs[_window(gates[at : at + 1], catalog, local)[1]]
            rank = _window(gates[at : at + 2], catalog, local)[1]
            if rank >= 0 and from_second + catalog.costs[rank] < least:
                steps[at], least = 2, from_second + catalog.costs[rank]
        from_next, from_second = least, from_next
    size = at = 0
    while at < len(gates):
        window, rank = _window(gates[at : at + steps[at]], catalog, local)
        size = emit_optimum(catalog, rank, window, out, size)
        at += steps[at]
    return size
