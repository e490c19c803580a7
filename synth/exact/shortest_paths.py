"""The cheapest circuit of every function at once, as shortest paths from the identity.

One routine serves all libraries. With V gates it is the search of Miller and Maslov, "Comparison
of the Cost Metrics for Reversible and Quantum Logic Synthesis".
"""

from typing import NamedTuple

import numpy as np

from revatlas.synth.exact.coverage import gates_differ_in_size
from revatlas.synth.exact.moves import gate_actions, needed_moves, shape_graph, value_patterns
from revatlas.synth.exact.ranks import all_permutations, rank_after
from revatlas.synth.exact.table import ExactTable
from revatlas.synth.model.costs import QuantumCost
from revatlas.synth.model.errors import InputError
from revatlas.synth.model.gate import width_in_words
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.runtime.arrays import Costs, Indices, Permutations
from revatlas.synth.runtime.jit import kernel

# A path's length is cost * GATE_SPAN + gates. That breaks ties by gate count, and no move weighs 0.
GATE_SPAN = 128
UNREACHED = 2**21 - 1


class _Paths(NamedTuple):
    """The best path to each state so far. `sizes` holds its quantum cost, or is empty if that breaks no tie."""

    lengths: Costs
    sizes: Costs
    previous: Indices
    last_move: Indices


def solve_all(scenario: Scenario, lines: int, *, by_size: bool = True) -> ExactTable:
    """Return a simulated, optimal circuit for every function: of fewest gates, then `by_size` of least quantum cost."""
    if not (scenario.costs.is_additive or scenario.costs.is_layered(lines)):
        raise InputError(f"{scenario.name} has no exact tables, because its cost is not a sum over gates.")
    gates, moves = needed_moves(scenario, lines)
    unable = InputError(
        f"the gates of {scenario.name} cannot make every function of {width_in_words(scenario.radix, lines)}."
    )
    if not gates:
        raise unable
    actions = gate_actions(gates, scenario.radix, lines)
    graph = shape_graph(actions, moves, value_patterns(scenario.radix, lines))
    weights = [scenario.costs.total([gates[gate] for gate in move], lines) * GATE_SPAN + len(move) for move in moves]
    permutations = all_permutations(scenario.radix**lines)

    states = len(graph.next_shape) * len(permutations)
    lengths = np.full(states, UNREACHED, np.int32)
    previous, last_move = np.zeros(states, np.int32), np.zeros(states, np.int16)
    waiting = np.zeros(UNREACHED + 1, np.int64)
    by_size = by_size and gates_differ_in_size(scenario, lines)
    sizes = np.array([QuantumCost().total([gates[gate] for gate in move], lines) for move in moves])
    paths = _Paths(lengths, np.zeros(states * by_size, np.int32), previous, last_move)
    _search(permutations, graph.next_shape, graph.reorder, np.array(weights), sizes, paths, waiting)
    lengths = lengths[: len(permutations)]
    if lengths.max() == UNREACHED:
        raise unable

    costs, counts = np.divmod(lengths, GATE_SPAN)
    circuits = np.full((len(permutations), counts.max()), -1, np.int16)
    longest = max(map(len, moves))
    move_gates = np.array([(*move, *[-1] * (longest - len(move))) for move in moves], np.int16)
    _trace_back(previous, last_move, move_gates, counts, circuits)
    table = ExactTable(scenario, lines, tuple(gates), costs, circuits)
    table.check()
    return table


@kernel
def _search(
    permutations: Permutations,
    next_shape: Indices,
    reorder: Indices,
    weights: Costs,
    sizes: Costs,
    paths: _Paths,
    waiting: Costs,
) -> None:
    """Dial's algorithm over the states `shape * len(permutations) + rank`. Fills `paths`.

    There are few distinct lengths, so a scan of all states stands in for each bucket,
    and `waiting` only counts the states of each length.
    """
    count, lengths, by_size = len(permutations), paths.lengths, len(paths.sizes) > 0
    waiting[UNREACHED] = len(lengths) - 1
    waiting[0] = 1
    lengths[0] = 0
    lightest = UNREACHED
    for weight in weights:
        lightest = min(lightest, weight)
    unsettled = len(lengths)
    for length in range(UNREACHED):
        if waiting[length] == 0:
            continue
        # No move can improve on a length this near, so the last and largest buckets need no expansion.
        near = 0
        for states in waiting[length : length + lightest + 1 - by_size]:
            near += states
        if near == unsettled:
            break
        unsettled -= waiting[length]
        for state in range(len(lengths)):
            if lengths[state] != length:
                continue
            shape = state // count
            permutation = permutations[state - shape * count]
            for move in range(len(weights)):
                if next_shape[shape, move] < 0:
                    continue
                reached = next_shape[shape, move] * count + rank_after(permutation, reorder[shape, move])
                longer = length + weights[move]
                if longer < lengths[reached] or (
                    by_size and longer == lengths[reached] and paths.sizes[state] + sizes[move] < paths.sizes[reached]
                ):
                    if by_size:
                        paths.sizes[reached] = paths.sizes[state] + sizes[move]
                    waiting[lengths[reached]] -= 1
                    waiting[longer] += 1
                    lengths[reached] = longer
                    paths.previous[reached] = state
                    paths.last_move[reached] = move


@kernel
def _trace_back(previous: Indices, last_move: Indices, move_gates: Indices, counts: Costs, circuits: Indices) -> None:
    """Write each function's gates, last first, by following its path back to the identity."""
    for rank in range(len(circuits)):
        state, left = rank, counts[rank]
        while left > 0:
            for part in range(move_gates.shape[1] - 1, -1, -1):
                gate = move_gates[last_move[state], part]
                if gate >= 0:
                    left -= 1
                    circuits[rank, left] = gate
            state = previous[state]
