"""Miller and Dueck's REDUCE, with their wider moving rule (Definitions 8 to 11)."""

from revatlas.synth.packed.encoding import (
    C2,
    TRIT_IMAGE,
    TRIT_PRODUCT,
    all_values,
    digit,
    inverse,
    lines_in,
    op_of,
    target_of,
    with_op,
)
from revatlas.synth.packed.words import CODE_BITS, CONTROLS
from revatlas.synth.runtime.arrays import GateWord, GateWords, Scratch
from revatlas.synth.runtime.intrinsics import lowest_bit, popcount
from revatlas.synth.runtime.jit import inline, kernel


@inline
def _disturbs(gate: GateWord, other: GateWord, radix: int) -> bool:
    """Say whether `gate` can change whether `other` fires."""
    target = target_of(gate)
    if not lines_in(other, radix) >> target & 1:
        return False
    value = digit(other, target, radix)
    return radix == 2 or bool(TRIT_IMAGE[op_of(gate), value] != value)


@inline
def can_pass(first: GateWord, second: GateWord, radix: int) -> bool:
    """Say whether two neighbours may change places."""
    if target_of(first) == target_of(second):
        return radix == 2 or op_of(first) == op_of(second) or max(op_of(first), op_of(second)) <= C2
    return not (_disturbs(first, second, radix) or _disturbs(second, first, radix))


@inline
def _rewritten(first: GateWord, second: GateWord, radix: int) -> tuple[int, int]:
    """Return what two neighbours reduce to, with 0 for a gate that is gone, or else the two themselves."""
    if first == inverse(second, radix):
        return 0, 0
    if radix == 3 and (first ^ second) >> CODE_BITS == 0:
        differing = (first ^ second) & CONTROLS
        if differing == 0:
            return 0, with_op(second, TRIT_PRODUCT[op_of(first), op_of(second)])
        line = all_values(1 << lowest_bit(lines_in(differing, radix)), radix)
        if popcount(differing) == 2 and differing & ~line == 0:
            # Acting on two values of a line is acting on all three, and undoing the third.
            return first & ~line, inverse(second & ~line | line & ~differing, radix)
    return first, second


@kernel
def reduce_gates(gates: GateWords, radix: int, reach: Scratch) -> int:
    """Reduce in place, and return the number of gates left.

    The paper starts over after each change. Only gates that had looked as far as the change can
    fare differently, so `reach` notes how far those before each gate looked, and the same result
    takes linear time.
    """
    at = 0
    while at < len(gates):
        first, ahead, changed = gates[at], at + 1, False
        while first and ahead < len(gates):
            second = gates[ahead]
            if second:
                if target_of(first) == target_of(second):
                    gates[at], gates[ahead] = _rewritten(first, second, radix)
                    changed = gates[at] != first
                if changed or not can_pass(first, second, radix):
                    break
            ahead += 1
        if changed:
            change = at
            while at and reach[at - 1] >= change:
                at -= 1
        else:
            reach[at] = max(ahead if first else 0, reach[at - 1] if at else 0)
            at += 1
    size = 0
    for gate in gates:
        gates[size] = gate
        size += gate != 0
    return size
