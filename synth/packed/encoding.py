"""Reading and making the packed gates and pattern codes of `words`, inside kernels."""

import functools

import numpy as np

from revatlas.synth.model.gate import IMAGES
from revatlas.synth.packed.words import CODE_BITS, CONTROLS, OP_NAMES, OP_SHIFT
from revatlas.synth.runtime.arrays import GateWord, GateWords, PatternCode, PatternCodes, Permutation
from revatlas.synth.runtime.intrinsics import popcount
from revatlas.synth.runtime.jit import inline, inner, kernel

BIT_STRIDE, TRIT_STRIDE = CODE_BITS // 2, CODE_BITS // 3
BIT_LINES, TRIT_LINES = (1 << BIT_STRIDE) - 1, (1 << TRIT_STRIDE) - 1

X, V, V_DAGGER = (OP_NAMES[2].index(name) for name in ("X", "V", "V+"))
C1, C2, D, E, N = (OP_NAMES[3].index(name) for name in ("C1", "C2", "D", "E", "N"))

_TRIT_IMAGES = [(0, 1, 2), *(IMAGES[name] for name in OP_NAMES[3][1:])]
# TRIT_IMAGE[op, value], and TRIT_PRODUCT[first, second]: the one operator that equals both in turn.
TRIT_IMAGE = np.array(_TRIT_IMAGES)
TRIT_PRODUCT = np.array([[_TRIT_IMAGES.index(tuple(b[v] for v in a)) for b in _TRIT_IMAGES] for a in _TRIT_IMAGES])


@functools.lru_cache(maxsize=8)
def pattern_codes(radix: int, lines: int) -> PatternCodes:
    """Return the code of each row."""
    # A code takes more than 32 bits, which is all that numpy 1 gives by default on Windows.
    rows = np.arange(radix**lines, dtype=np.int64)
    return np.array(sum(1 << (rows // radix**line % radix * (CODE_BITS // radix) + line) for line in range(lines)))


@inline
def make_gate(op: int, target: int, controls: int) -> GateWord:
    """Return a gate. `controls` holds the bits of a pattern's code that must be set."""
    return op << OP_SHIFT | target << CODE_BITS | controls


@inline
def toffoli(target: int, positive: int, negative: int) -> GateWord:
    """Return a binary X gate from two masks of lines."""
    return make_gate(X, target, positive << BIT_STRIDE | negative)


@inline
def op_of(gate: GateWord) -> int:
    """Return the number of a gate's operator."""
    return gate >> OP_SHIFT


@inline
def target_of(gate: GateWord) -> int:
    """Return the line that a gate changes."""
    return gate >> CODE_BITS & 0xFF


@inline
def with_op(gate: GateWord, op: int) -> GateWord:
    """Return a gate with another operator."""
    return gate & ((1 << OP_SHIFT) - 1) | op << OP_SHIFT


@inline
def control_count(gate: GateWord) -> int:
    """Return how many controls a gate has."""
    return popcount(gate & CONTROLS)


@inline
def stride_of(radix: int) -> int:
    """Return how far apart a code's bits for two values of one line are."""
    return BIT_STRIDE if radix == 2 else TRIT_STRIDE


@inline
def lines_in(code: PatternCode, radix: int) -> int:
    """Return the mask of the lines that a code, or a gate's controls, mention."""
    if radix == 2:
        return (code | code >> BIT_STRIDE) & BIT_LINES
    return (code | code >> TRIT_STRIDE | code >> 2 * TRIT_STRIDE) & TRIT_LINES


@inline
def all_values(lines: int, radix: int) -> int:
    """Return the bits of a code that belong to a mask of lines."""
    if radix == 2:
        return lines | lines << BIT_STRIDE
    return lines | lines << TRIT_STRIDE | lines << 2 * TRIT_STRIDE


@inline
def digit(code: PatternCode, line: int, radix: int) -> int:
    """Return the value of one line in a pattern, or that a gate's control asks for."""
    if radix == 2:
        return code >> (BIT_STRIDE + line) & 1
    return (code >> (TRIT_STRIDE + line) & 1) + 2 * (code >> (2 * TRIT_STRIDE + line) & 1)


@inline
def with_digit(code: PatternCode, line: int, value: int, radix: int) -> int:
    """Return a pattern, or a gate's controls, with one line set to a value."""
    return code & ~all_values(1 << line, radix) | 1 << (value * stride_of(radix) + line)


@inline
def row_of(code: PatternCode, lines: int, radix: int) -> int:
    """Return the number of the row that has this pattern."""
    if radix == 2:
        return code >> BIT_STRIDE
    row = 0
    for line in range(lines - 1, -1, -1):
        row = row * radix + digit(code, line, radix)
    return row


@inline
def inverse(gate: GateWord, radix: int) -> GateWord:
    """Return the gate that undoes this one."""
    op = op_of(gate)
    if radix == 2:
        return gate if op <= X else with_op(gate, V + V_DAGGER - op)
    return with_op(gate, C1 + C2 - op) if C1 <= op <= C2 else gate


@inline
def applied(gate: GateWord, code: PatternCode, radix: int) -> PatternCode:
    """Return the pattern after a gate other than V."""
    target = target_of(gate)
    if radix == 2:
        moved = code ^ all_values(1 << target, 2)
    else:
        moved = with_digit(code, target, TRIT_IMAGE[op_of(gate), digit(code, target, 3)], 3)
    return code if gate & CONTROLS & ~code else moved


@inner
def run_pattern(gates: GateWords, code: PatternCode, radix: int) -> int:
    """Return the pattern after a circuit, or -1 if a control or an output is not Boolean."""
    halfway = 0
    for gate in gates:
        if halfway and halfway & lines_in(gate, radix):
            return -1
        if radix != 2 or op_of(gate) == X:
            code = applied(gate, code, radix)
        elif not gate & CONTROLS & ~code:
            line = 1 << target_of(gate)
            if (halfway & line != 0) == (op_of(gate) == V):
                code ^= all_values(line, 2)
            halfway ^= line
    return -1 if halfway else code


@kernel
def computes(gates: GateWords, permutation: Permutation, codes: PatternCodes, radix: int) -> bool:
    """Say whether a circuit gives a function's output for every input."""
    right = True
    for row in range(len(permutation)):
        right &= run_pattern(gates, codes[row], radix) == codes[permutation[row]]
    return right


@inline
def copy_gates(source: GateWords, target: GateWords) -> int:
    """Copy `source` to the start of `target`, and return its length."""
    for at in range(len(source)):
        target[at] = source[at]
    return len(source)
