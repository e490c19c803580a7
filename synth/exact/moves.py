"""A scenario as arrays: what each gate does to each pattern of levels, and the graph that follows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from revatlas.synth.model.gate import IDENTITY, IMAGES, RADICES, Gate
from revatlas.synth.model.library import layers_of
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.runtime.arrays import Costs, Indices

Move = tuple[int, ...]


def value_patterns(radix: int, lines: int) -> Indices:
    """Return, for each row of a truth table, the same pattern written in levels."""
    rows = np.arange(radix**lines)
    levels, step = RADICES[radix].levels, RADICES[radix].step
    return np.array(sum(rows // radix**line % radix * step * levels**line for line in range(lines)))


def gate_actions(gates: Sequence[Gate], radix: int, lines: int) -> Indices:
    """Return `actions[gate, pattern]`, the pattern of levels after the gate.

    One extra pattern, the last, is a dead end: a gate leads there when a control is between two values.
    """
    levels, step = RADICES[radix].levels, RADICES[radix].step
    dead_end = levels**lines
    patterns = np.arange(dead_end)
    digits = [patterns // levels**line % levels for line in range(lines)]
    images = IMAGES | {IDENTITY: tuple(range(levels))}
    actions = np.full((len(gates), dead_end + 1), dead_end, np.int32)
    for action, gate in zip(actions, gates, strict=True):
        place = levels**gate.target
        case = patterns % place + patterns // (place * levels) * place if gate.table else 0
        moved = np.array([images[op] for op in gate.table or [gate.op]])[case, digits[gate.target]]
        active, defined = np.ones((2, dead_end), bool)
        for line, value in gate.controls:
            active &= digits[line] == value * step
            defined &= digits[line] % step == 0
        action[:-1] = np.where(defined, patterns + active * (moved - digits[gate.target]) * place, dead_end)
    return actions


def pair_savings(gates: Sequence[Gate], scenario: Scenario) -> Costs:
    """Return `savings[first, second]`, how much less two neighbours cost together."""
    costs = scenario.costs.additive
    if not costs.peres_saving:
        return np.zeros((len(gates), len(gates)), np.int32)
    return np.array([[costs.pair_saving(first, second) for second in gates] for first in gates], np.int32)


def needed_moves(scenario: Scenario, lines: int) -> tuple[list[Gate], list[Move]]:
    """Return the gates that an optimum may need, and a search's moves: each of those, and what is priced as one."""
    gates = sorted(filter(scenario.costs.is_needed, scenario.library.gates(lines)), key=lambda gate: len(gate.controls))
    gates.sort(key=lambda gate: not scenario.costs.is_native(gate))
    if scenario.costs.is_layered(lines):
        return gates, layers_of(gates)
    pairs = np.argwhere(pair_savings(gates, scenario)).tolist()
    return gates, [(number,) for number in range(len(gates))] + [tuple(pair) for pair in pairs]


@dataclass(frozen=True)
class ShapeGraph:
    """The states of a search, split into a shape and an ordering.

    A circuit sends the rows of the truth table to distinct patterns of levels. The set of those
    patterns is its shape; shape 0 is the set of Boolean patterns. A move turns `shape` into
    `next_shape[shape, move]` (-1 where it is not allowed) and sends the shape's k-th pattern to the
    new shape's `reorder[shape, move, k]`-th. Permutation libraries have one shape, and V gates on
    three lines reach little more than a hundred, so states can be numbered densely, without hashing.
    """

    next_shape: Indices
    reorder: Indices


def shape_graph(actions: Indices, moves: Sequence[Move], start: Indices) -> ShapeGraph:
    dead_end = actions.shape[1] - 1
    shapes = [tuple(start.tolist())]
    number_of = {shapes[0]: 0}
    next_shape, reorder = [], []
    for shape in shapes:
        for move in moves:
            patterns = np.array(shape)
            for gate in move:
                patterns = actions[gate, patterns]
            reached = tuple(sorted(patterns.tolist()))
            if dead_end not in reached and reached not in number_of:
                number_of[reached] = len(shapes)
                shapes.append(reached)
            next_shape.append(number_of.get(reached, -1))
            reorder.append(np.searchsorted(reached, patterns))
    return ShapeGraph(
        np.array(next_shape, np.int32).reshape(len(shapes), len(moves)),
        np.array(reorder, np.uint8).reshape(len(shapes), len(moves), len(start)),
    )
