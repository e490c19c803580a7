"""Trails: the gates that a two-sided search has stripped from a function, those of the output side negated."""

import numpy as np

from revatlas.synth.packed.circuits import inverted
from revatlas.synth.packed.simulation import outputs_of
from revatlas.synth.runtime.arrays import GateWords, Permutation, Permutations, Trail


def side_maps(trail: Trail, radix: int, lines: int) -> Permutations:
    """Return what a trail does to the input column and to the output column."""
    return np.array([outputs_of(side, radix, lines) for side in (trail[trail > 0], -trail[trail < 0])])


def circuit_of(trail: Trail, radix: int) -> GateWords:
    """Return the circuit of a finished trail: the input gates in order, then the output gates undone."""
    return np.concatenate([trail[trail > 0], inverted(-trail[trail < 0], radix)])


def remainder(permutation: Permutation, trail: Trail, radix: int, lines: int) -> Permutation:
    """Return the function that is left between the two sides of a trail."""
    inputs, outputs = side_maps(trail, radix, lines)
    left = np.empty_like(permutation)
    left[inputs] = outputs[permutation]
    return left
