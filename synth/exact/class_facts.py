"""What is the same for all functions of an affine class, whatever the scenario. Imports no numpy."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Self

from revatlas.synth.model.function import Function


class ClassFacts(NamedTuple):
    """The representative is the class's least permutation, and classes are numbered from 0 in that order."""

    number: int
    representative: Function
    size: int
    odd: bool
    degree: int
    differential_uniformity: int
    linearity: int

    @classmethod
    def of(cls, number: int, representative: Function, size: int) -> Self:
        outputs = representative.permutation
        measures = _degree(outputs), _differential_uniformity(outputs), _linearity(outputs)
        return cls(number, representative, size, representative.is_odd, *measures)


def _degree(outputs: Sequence[int]) -> int:
    """Return the most inputs in a product of any output's algebraic normal form."""
    terms = list(outputs)
    for line in range(len(outputs).bit_length() - 1):
        terms = [term ^ terms[row ^ (1 << line)] if (row >> line) & 1 else term for row, term in enumerate(terms)]
    return max(row.bit_count() for row, term in enumerate(terms) if term)


def _differential_uniformity(outputs: Sequence[int]) -> int:
    """Return the most inputs at which one difference of inputs, other than 0, gives one difference of outputs."""
    rows = range(len(outputs))
    return max(Counter((step, outputs[row] ^ outputs[row ^ step]) for step in rows[1:] for row in rows).values())


def _linearity(outputs: Sequence[int]) -> int:
    """Return the largest Walsh coefficient, without its sign, of any sum of outputs."""
    rows = range(len(outputs))
    return max(
        abs(len(rows) - 2 * sum(((row & inputs) ^ (outputs[row] & summed)).bit_count() % 2 for row in rows))
        for inputs in rows
        for summed in rows[1:]
    )
