"""Permutations of a few rows, numbered in lexicographic order."""

import functools

import numpy as np

from revatlas.synth.runtime.arrays import Permutation, Permutations
from revatlas.synth.runtime.intrinsics import popcount
from revatlas.synth.runtime.jit import kernel


@functools.cache
def all_permutations(rows: int) -> Permutations:
    """Return every permutation of `rows` values, so that row r of the result has rank r."""
    if rows == 1:
        return np.zeros((1, 1), np.uint8)
    rest = all_permutations(rows - 1)
    return np.concatenate([np.insert(rest + (rest >= first), 0, first, axis=1) for first in range(rows)])


@kernel
def rank_after(permutation: Permutation, then: Permutation) -> int:
    """Return the rank of `permutation` followed by `then`."""
    rank = seen = 0
    for row in range(len(permutation) - 1):
        value = int(then[permutation[row]])
        rank = rank * (len(permutation) - row) + value - popcount(seen & ((1 << value) - 1))
        seen |= 1 << value
    return rank
