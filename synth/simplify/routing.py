"""Bringing each gate's lines next to one another, for hardware that joins neighbours only."""

import numpy as np

from revatlas.synth.exact.packed_table import touched_lines
from revatlas.synth.packed.encoding import lines_in, target_of, toffoli
from revatlas.synth.runtime.arrays import (
    GateWords,
    Indices,
)
from revatlas.synth.runtime.intrinsics import lowest_bit, popcount
from revatlas.synth.runtime.jit import inline, kernel


def route(gates: GateWords, lines: int) -> GateWords:
    """Return NCT gates that each span consecutive lines. Lines stay where they were swapped to, until the end."""
    out = np.empty(3 * lines * (len(gates) + lines) + len(gates), np.int64)
    return out[: _route(gates, np.arange(lines), np.arange(lines), out)].copy()


@inline
def _swap(place: int, place_of: Indices, line_at: Indices, out: GateWords, size: int) -> int:
    """x"""
    line_at[place], line_at[place + 1] = line_at[place + 1], line_at[place]
    place_of[line_at[place]], place_of[line_at[place + 1]] = place, place + 1
    out[size] = out[size + 2] = toffoli(place, 2 << place, 0)
    out[size + 1] = toffoli(place + 1, 1 << place, 0)
    return size + 3


@inline
def _places(lines: int, place_of: Indices) -> int:
    """x"""
    places = 0
    while lines:
        places |= 1 << place_of[lowest_bit(lines)]
        lines &= lines - 1
    return places


@kernel
def _route(gates: GateWords, place_of: Indices, line_at: Indices, out: GateWords) -> int:
    """x"""
    size = 0
    for gate in gates:
        while True:
            places = _places(touched_lines(gate, 2), place_of)
            run = places & ~(places + (places & -places))
            if run == places:
                break
            # Close the first gap by moving whichever side has the single line.
            place = lowest_bit(run) if popcount(run) == 1 else lowest_bit(places ^ run) - 1
            size = _swap(place, place_of, line_at, out, size)
        out[size] = toffoli(place_of[target_of(gate)], _places(lines_in(gate, 2), place_of), 0)
        size += 1
    for line in range(len(place_of)):
        while place_of[line] > line:
            size = _swap(place_of[line] - 1, place_of, line_at, out, size)
    return size
