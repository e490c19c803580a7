"""The search under `uctg`, where a single-target gate of any kind is at most two gates."""

from collections.abc import Iterator

import numpy as np

from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.gate import UCTG, UCTG_PATHS, Gate
from revatlas.synth.packed.encoding import C2, TRIT_IMAGE, TRIT_PRODUCT, D
from revatlas.synth.packed.words import OP_NAMES
from revatlas.synth.runtime.arrays import (
    Indices,
    Permutation,
)
from revatlas.synth.search.single_target import SingleTarget, decompose

# An operator is known by its images of 0 and 1.
_OP_WITH_IMAGES = np.zeros((3, 3), int)
_OP_WITH_IMAGES[TRIT_IMAGE[:, 0], TRIT_IMAGE[:, 1]] = range(len(TRIT_IMAGE))


def attempt(
    permutation: Permutation, lines: int, rng: np.random.Generator, *, greedy: bool
) -> list[tuple[int, Indices]]:
    """Return a target and a table for each gate of one decomposition."""
    return [part for gate in decompose(permutation, 3, lines, rng, greedy=greedy) for part in _split(gate)]


def as_circuit(tables: list[tuple[int, Indices]], lines: int) -> Circuit:
    names = np.array(OP_NAMES[3], object)
    return Circuit(3, lines, [Gate(UCTG, target, table=names[ops].tolist()) for target, ops in tables])


def _split(gate: SingleTarget) -> Iterator[tuple[int, Indices]]:
    """Six operators are too many paths for one gate, but each is a cycle followed by D or by nothing."""
    ops = _OP_WITH_IMAGES[gate.images[:, 0], gate.images[:, 1]]
    if np.count_nonzero(np.bincount(ops)) <= UCTG_PATHS:
        yield gate.target, ops
    else:
        swaps = np.where(ops > C2, D, 0)
        yield gate.target, TRIT_PRODUCT[ops, swaps]
        yield gate.target, swaps
