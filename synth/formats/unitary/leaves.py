"""Quantum gates as macros of a few kinds of leaf: X, V, H, a phase, a diagonal and a matrix.

A phase has no line of its own: it multiplies the states in which its controls hold, and so is global if it has none.
Every macro is exact, global phase included, since a caller may put it under controls.
"""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from revatlas.synth.formats.macros import HALF_NOT, NOT, Call, Macro

Amplitudes = NDArray[Any]
# Files round their angles, some to ten digits, and errors add up. Anything nearer than this counts as equal.
TOLERANCE = 1e-6
HADAMARD = Macro(1, "H", size=1, is_plain=False)
MATRICES = {
    "X": np.array([[0, 1], [1, 0]]),
    "V": np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2,
    "H": np.array([[1, 1], [1, -1]]) / math.sqrt(2),
}
# One gate's matrix is taken for a simpler one only if it is far nearer, or many small turns could add up unseen.
_SAME = 1e-9


def phase(factor: complex) -> Macro:
    return Macro(0) if abs(factor - 1) < _SAME else Macro(0, "phase", complex(factor), size=1, is_plain=False)


def turn(angle: float) -> complex:
    return cmath.exp(1j * angle)


def matrix_leaf(matrix: Amplitudes) -> Macro:
    """Line 0 is the least significant in the matrix's indices."""
    return Macro(len(matrix).bit_length() - 1, "matrix", matrix, size=1, is_plain=False)


def one_qubit(matrix: Amplitudes) -> Macro:
    """Return a unitary in the simplest leaves that make it. It counts as one gate, or as none if it is the identity."""
    (a, b), (c, d) = matrix.tolist()
    h = Call(HADAMARD, (0,))
    if abs(b) < _SAME:
        calls = _two_phases(a, d)
    elif abs(a) < _SAME:
        calls = [*_two_phases(c, b), Call(NOT, (0,))]
    elif abs(a - b) + abs(a - c) + abs(a + d) < _SAME:
        calls = [h, Call(phase(a * math.sqrt(2)), ())]
    elif abs(a - d) + abs(b - c) < _SAME:
        quarter = (a - b) / (a + b)
        is_v = min(abs(quarter - 1j), abs(quarter + 1j)) < _SAME
        calls = (
            [Call(phase(a + b), ()), Call(HALF_NOT, (0,), (), quarter.imag < 0)]
            if is_v
            else [h, *_two_phases(a + b, a - b), h]
        )
    else:
        return matrix_leaf(matrix)
    macro = Macro.of(1, calls)
    macro.size, macro.controls = min(macro.size, 1), 0
    return macro


def _two_phases(at_0: complex, at_1: complex) -> list[Call]:
    return [Call(phase(at_0), ()), Call(phase(at_1 / at_0), (), ((0, 1),))]


def diagonal_calls(factors: Amplitudes, lines: tuple[int, ...]) -> list[Call]:
    """Return a diagonal, indexed with `lines[0]` least significant: as two phases if it is one under controls."""
    same = np.abs(factors - factors[0]) < TOLERANCE
    if same.all():
        return [Call(phase(factors[0]), ())]
    rows = np.flatnonzero(~same if 2 * same.sum() >= len(same) else same)
    rest = np.delete(factors, rows)
    cube = cube_of(rows, len(lines))
    if (
        cube is None
        or np.abs(factors[rows] - factors[rows[0]]).max() > TOLERANCE
        or np.abs(rest - rest[0]).max() > TOLERANCE
    ):
        return [Call(Macro(len(lines), "diagonal", factors, size=1, is_plain=False), lines)]
    controls = tuple((lines[place], value) for place, value in cube)
    return [Call(phase(rest[0]), ()), Call(phase(factors[rows[0]] / rest[0]), (), controls)]


def cube_of(rows: NDArray[Any], width: int) -> list[tuple[int, int]] | None:
    """Return the controls that select exactly these rows, if any do."""
    ones, varying = int(np.bitwise_and.reduce(rows)), int(np.bitwise_or.reduce(rows ^ rows[0]))
    cube = [(line, (ones >> line) & 1) for line in range(width) if not (varying >> line) & 1]
    return cube if len(rows) == 1 << varying.bit_count() else None


def rotation(theta: float, phi: float, lam: float) -> Amplitudes:
    """OpenQASM's U, with Qiskit's global phase."""
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    return np.array([[cos, -turn(lam) * sin], [turn(phi) * sin, turn(phi + lam) * cos]])


def power_of(axis: str, exponent: float, shift: float = 0.0) -> Amplitudes:
    """Return a power of X, Y, Z or H, times the phase `shift * exponent` half turns, as Cirq defines it."""
    matrix = {"Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}.get(axis, MATRICES.get(axis))
    assert matrix is not None
    plus, minus = (np.eye(2) + matrix) / 2, (np.eye(2) - matrix) / 2
    return np.asarray((plus + turn(math.pi * exponent) * minus) * turn(math.pi * exponent * shift))
