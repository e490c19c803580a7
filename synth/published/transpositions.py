"""Susam and Altun's essential functions: circuits that swap two rows and fix the rest."""

from typing import NamedTuple

import numpy as np

from revatlas.synth.exact.coverage import tabulated_lines
from revatlas.synth.exact.packed_table import packed_table_of
from revatlas.synth.model.function import Function
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.packed.encoding import toffoli
from revatlas.synth.runtime.arrays import Costs, GateWords
from revatlas.synth.runtime.intrinsics import lowest_bit, popcount
from revatlas.synth.runtime.jit import inline, inner
from revatlas.synth.simplify.lowering import fan_out, mirror


class Essentials(NamedTuple):
    """`costs[a, b]` and `circuits[a, b]` are optimal. Above three lines they are empty: swaps are constructed."""

    lines: int
    negative_controls: bool
    costs: Costs
    circuits: GateWords


def essentials_of(scenario: Scenario, lines: int) -> Essentials:
    negative_controls = 0 in scenario.library.control_values
    if lines not in tabulated_lines(2):
        return Essentials(lines, negative_controls, np.zeros((0, 0), np.int32), np.zeros((0, 0, 0), np.int64))
    rows = range(2**lines)
    ranks = np.array([[Function([{a: b, b: a}.get(row, row) for row in rows]).rank for b in rows] for a in rows])
    table = packed_table_of(scenario, lines, as_published=True)
    return Essentials(lines, negative_controls, table.costs[ranks], table.circuits[ranks])


@inline
def _meeting(a: int, b: int, lines: int) -> tuple[int, int]:
    """Return the line on which two rows will differ after CNOTs from it, and the zeros that they then share."""
    if popcount(a) < popcount(b):
        a, b = b, a
    # The CNOTs leave alone the row that is 0 on that line, so let it be the row with fewer zeros.
    line = lowest_bit(b & ~a or a ^ b)
    return line, ~(a if b >> line & 1 else b) & ((1 << lines) - 1) & ~(1 << line)


@inline
def swap_cost(a: int, b: int, essentials: Essentials) -> int:
    """Return the cost of swapping two rows; for a constructed circuit, its gate count."""
    if len(essentials.costs):
        return int(essentials.costs[a, b])
    zeros = 0 if essentials.negative_controls else popcount(_meeting(a, b, essentials.lines)[1])
    return 2 * (popcount(a ^ b) - 1) + max(1, 2 * zeros)


@inner
def emit_swap(a: int, b: int, essentials: Essentials, out: GateWords, size: int) -> int:
    """Write gates that swap rows a and b to `out[size:]`, and return the new size."""
    if len(essentials.costs):
        for gate in essentials.circuits[a, b]:
            out[size] = gate
            size += gate != 0
        return size
    line, zeros = _meeting(a, b, essentials.lines)
    others = ((1 << essentials.lines) - 1) & ~(1 << line)
    start = size
    size = fan_out(1 << line, (a ^ b) & others, out, size)
    if essentials.negative_controls or not zeros:
        out[size] = toffoli(line, others & ~zeros, zeros)
        return mirror(out, start, size, size + 1)
    # One zero needs no NOTs: flipping regardless of that line, and again where it is 1, saves a gate.
    size = fan_out(0, zeros & zeros - 1, out, size)
    out[size] = toffoli(line, others, 0)
    out[size + 1] = toffoli(line, others & ~(zeros & -zeros), 0)
    return mirror(out, start, size, size + 2)
