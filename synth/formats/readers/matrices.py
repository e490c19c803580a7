"""Permutation matrices. As in Qiskit, Cirq and the textbooks, column x has its 1 in row f(x)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from revatlas.synth.formats.document import Document, Reading
from revatlas.synth.formats.readers.lists import from_values
from revatlas.synth.formats.readers.numbers import is_permutation
from revatlas.synth.formats.unitary.leaves import TOLERANCE
from revatlas.synth.model.errors import InputError
from revatlas.synth.model.function import Function

_NOTE = "Read as a permutation matrix, in which column x has its 1 in row f(x)."


def from_array(given: Any, reading: Reading) -> Document:
    """Read a matrix, which may have a global phase; or a grid that holds each output once, row by row."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError("the rows of a matrix must all be equally long.") from None
    if array.ndim != 2 or array.dtype.kind not in "biufc" or not array.size:
        raise InputError("a matrix has two dimensions, and holds numbers.")
    if (
        array.dtype.kind in "iu"
        and array.size <= reading.limits.rows
        and is_permutation(values := array.ravel().tolist())
    ):
        return from_values(values, reading).with_notes("The grid was read row by row, as one list of outputs.")
    if array.shape[0] != array.shape[1]:
        raise InputError(f"a permutation matrix is square, and this one is {array.shape[0]} by {array.shape[1]}.")
    outputs, columns = np.abs(array).argmax(axis=0), np.arange(len(array))
    rest = array.astype(complex if array.dtype.kind == "c" else float)
    entries, rest[outputs, columns] = rest[outputs, columns], 0
    wrong = ~(np.abs(rest).max(axis=0) < TOLERANCE) | ~(np.abs(np.abs(entries) - 1) < TOLERANCE)
    if wrong.any():
        raise InputError(f"the matrix is no permutation: column {wrong.argmax()} does not have one 1 and zeros.")
    if (turned := np.abs(entries - entries[0]) > TOLERANCE).any():
        raise InputError(f"the matrix is no permutation: columns 0 and {turned.argmax()} differ in phase.")
    return Document("matrix", Function(outputs.tolist()), notes=(_NOTE,))


def from_rows(rows: Sequence[Sequence[str]]) -> Document | None:
    """Return the function, if some rows of text are square and have one 1 each among zeros."""
    bare = [[word.removesuffix(".0").removesuffix(".") for word in row] for row in rows]
    if not all(len(row) == len(rows) == row.count("0") + 1 and "1" in row for row in bare):
        return None
    ones = [row.index("1") for row in bare]
    if len(set(ones)) < len(ones):
        raise InputError("the rows have one 1 each, as in a permutation matrix, but two have it in the same column.")
    return Document("matrix", Function(ones).inverse(), notes=(_NOTE,))
