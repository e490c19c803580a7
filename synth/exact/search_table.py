"""A ball: the optimal cost of every function up to some radius. Two halves from it make a whole circuit."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from revatlas.synth.exact.moves import native_moves
from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.costs import MsCost
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.packed.circuits import inverted, to_words
from revatlas.synth.runtime.arrays import (
    Costs,
    GateWords,
    Permutation,
    Permutations,
    States,
)

ABSENT = 255


class Moves(NamedTuple):
    permutations: Permutations
    weights: Costs
    words: list[GateWords]


def moves_of(scenario: Scenario, lines: int) -> Moves:
    """Return moves from which some optimal circuit of every function can be made."""
    gates, numbered = native_moves(scenario, lines)
    moves = [[gates[number] for number in move] for move in numbered]
    if isinstance(model := scenario.costs, MsCost):
        # With two controls, paying for a missing operator is cheaper than any native stand-in.
        moves += [
            [gate]
            for gate in scenario.library.gates(lines)
            if gate.op not in model.native_ops and [value for _, value in gate.controls] == [model.control_value] * 2
        ]
    return Moves(
        np.array([Circuit(scenario.radix, lines, move).simulate().permutation for move in moves], np.uint8),
        np.array([scenario.costs.total(move, lines) for move in moves]),
        [to_words(move) for move in moves],
    )


class SearchTable(ABC):
    """Holds every function of cost up to `radius`, as states that may each stand for a class of functions."""

    radix: int
    radius: int
    moves: Moves
    # How many functions a scan tries for each state.
    class_size: int

    @abstractmethod
    def level(self, cost: int) -> States:
        """Return the states of exactly this cost."""

    @abstractmethod
    def extended(self, states: States, moves: Permutations) -> States:
        """Return states for each of these functions with each of these permutations before it."""

    @abstractmethod
    def scan(self, function: Permutation, states: States) -> tuple[int, int]:
        """Return the least cost of `function` after a member of a state, or ABSENT, and that state's position."""

    @abstractmethod
    def members(self, state: States) -> Permutations:
        """Return the permutations that one state stands for."""

    @abstractmethod
    def costs_of(self, permutations: Permutations) -> Costs:
        """Return each one's cost, or ABSENT."""

    def circuit(self, function: Permutation) -> GateWords:
        """Return the cheapest circuit for a function in the ball, or one move outside it."""
        permutations, weights, words = self.moves
        front: list[GateWords] = [np.empty(0, np.int64)]
        back: list[GateWords] = []
        while (function != np.arange(len(function))).any():
            costs = self.costs_of(np.concatenate([function[permutations], permutations[:, function]]))
            if costs.min() == ABSENT:
                raise AssertionError("the function is not next to the ball")
            at_output, move = divmod(int(np.argmin(costs + np.tile(weights, 2))), len(weights))
            (back if at_output else front).append(inverted(words[move], self.radix))
            function = permutations[move][function] if at_output else function[permutations[move]]
        return np.concatenate(front + back[::-1])
