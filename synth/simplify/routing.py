"""Bringing each gate's lines together, for hardware that joins only some pairs.

Lines are swapped along shortest paths, greedily, and stay where they were swapped to. At the end each goes home along
a spanning tree, leaves first, so that none that is home is moved again.
"""

import functools
from typing import NamedTuple

import numpy as np

from revatlas.synth.exact.packed_table import touched_lines
from revatlas.synth.model.errors import InputError
from revatlas.synth.model.library import Library
from revatlas.synth.packed.circuits import joined_lines
from revatlas.synth.packed.encoding import C1, C2, D, digit, lines_in, make_gate, op_of, target_of, toffoli, with_digit
from revatlas.synth.runtime.arrays import Costs, Flags, GateWord, GateWords, Indices, LineMasks
from revatlas.synth.runtime.intrinsics import lowest_bit, popcount
from revatlas.synth.runtime.jit import inline, inner, kernel

# Gates in a swap of two bits, and of two trits.
_SWAP_GATES = {2: 3, 3: 7}


class Routes(NamedTuple):
    """`toward[a, b]` is the place after a on a shortest way to b, and `home_toward` the same within a spanning tree.

    `outward` lists the places from that tree's root on, so any first few of them are connected.
    """

    radix: int
    joined: LineMasks
    distances: Costs
    toward: Indices
    home_toward: Indices
    outward: Indices


@functools.lru_cache(maxsize=64)
def routes_of(library: Library, lines: int) -> Routes:
    joined = joined_lines(library, lines)
    adjacent = (joined[:, None] >> np.arange(lines)) & 1 == 1
    distances, toward = _shortest_ways(adjacent)
    if distances[0].max() >= lines:
        raise InputError(
            f"the scenario's pairs do not connect line {distances[0].argmax()} to line 0, and a circuit on "
            f"{lines} lines needs them all connected."
        )
    tree = np.zeros_like(adjacent)
    tree[range(1, lines), toward[1:, 0]] = True
    outward = np.argsort(distances[0], kind="stable")
    return Routes(library.radix, joined, distances, toward, _shortest_ways(tree | tree.T)[1], outward)


def _shortest_ways(adjacent: Flags) -> tuple[Costs, Indices]:
    """Floyd and Warshall's algorithm. Places with no way between them are as far apart as there are places."""
    lines = len(adjacent)
    distances = np.where(adjacent, 1, lines) * (1 - np.eye(lines, dtype=np.int64))
    for via in range(lines):
        distances = np.minimum(distances, distances[:, via, None] + distances[via])
    return distances, np.where(adjacent[:, :, None], distances, lines).argmin(axis=1)


def routed(gates: GateWords, library: Library, lines: int) -> GateWords:
    """Return gates that each lie on connected lines. A gate of three controls or more gets a hub as its target."""
    most_swaps = lines * (len(gates) * 2 + lines)
    out = np.empty(most_swaps * _SWAP_GATES[library.radix] + len(gates), np.int64)
    return out[: _route(gates, routes_of(library, lines), np.arange(lines), np.arange(lines), out)].copy()


@inline
def _swap(one: int, other: int, radix: int, place_of: Indices, line_at: Indices, out: GateWords, size: int) -> int:
    """Exchange the lines at two joined places, write the gates that do it, and return the new size of `out`."""
    one, other = min(one, other), max(one, other)
    line_at[one], line_at[other] = line_at[other], line_at[one]
    place_of[line_at[one]], place_of[line_at[other]] = one, other
    if radix == 2:
        out[size] = out[size + 2] = toffoli(one, 1 << other, 0)
        out[size + 1] = toffoli(other, 1 << one, 0)
        return size + 3
    # a += b, b -= a, a += b, b = -b
    out[size] = out[size + 4] = make_gate(C1, one, with_digit(0, other, 1, 3))
    out[size + 1] = out[size + 5] = make_gate(C2, one, with_digit(0, other, 2, 3))
    out[size + 2] = make_gate(C2, other, with_digit(0, one, 1, 3))
    out[size + 3] = make_gate(C1, other, with_digit(0, one, 2, 3))
    out[size + 6] = make_gate(D, other, 0)
    return size + 7


@inline
def _distance_from(place: int, lines: int, routes: Routes, place_of: Indices) -> int:
    """Return the sum of the distances from a place to a mask of lines."""
    total = 0
    while lines:
        total, lines = total + routes.distances[place, place_of[lowest_bit(lines)]], lines & (lines - 1)
    return total


@inner
def _gather(gate: GateWord, routes: Routes, place_of: Indices, line_at: Indices, out: GateWords, size: int) -> int:
    """Swap a gate's lines toward the most central of them, nearest first. Return the new size of `out`."""
    touched, centre = touched_lines(gate, routes.radix), place_of[target_of(gate)]
    wide = popcount(touched) > 3
    for place in range(len(line_at)):
        nearer = _distance_from(place, touched, routes, place_of) < _distance_from(centre, touched, routes, place_of)
        if nearer and (touched >> line_at[place]) & 1:
            centre = place
    if wide:
        start = place_of[target_of(gate)]
        return size if start == centre else _swap(start, centre, routes.radix, place_of, line_at, out, size)
    gathered, waiting = 1 << centre, touched ^ (1 << line_at[centre])
    while waiting:
        first, last = lowest_bit(waiting), lowest_bit(waiting & (waiting - 1) or waiting)
        line = first if routes.distances[centre, place_of[first]] <= routes.distances[centre, place_of[last]] else last
        while not routes.joined[place_of[line]] & gathered:
            onward = routes.toward[place_of[line], centre]
            size = _swap(place_of[line], onward, routes.radix, place_of, line_at, out, size)
        gathered, waiting = gathered | (1 << place_of[line]), waiting ^ (1 << line)
    return size


@kernel
def _route(gates: GateWords, routes: Routes, place_of: Indices, line_at: Indices, out: GateWords) -> int:
    """Write the circuit with its swaps to `out`, and return its length."""
    size, radix = 0, routes.radix
    for gate in gates:
        size = _gather(gate, routes, place_of, line_at, out, size)
        controls, left = 0, lines_in(gate, radix)
        while left:
            line, left = lowest_bit(left), left & (left - 1)
            controls = with_digit(controls, place_of[line], digit(gate, line, radix), radix)
        out[size] = make_gate(op_of(gate), place_of[target_of(gate)], controls)
        size += 1
    for line in routes.outward[::-1]:
        while place_of[line] != line:
            size = _swap(place_of[line], routes.home_toward[place_of[line], line], radix, place_of, line_at, out, size)
    return size
