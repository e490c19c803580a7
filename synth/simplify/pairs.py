"""Neighbouring Toffoli gates that make one gate or none."""

from revatlas.synth.packed.encoding import BIT_LINES, all_values, lines_in, target_of
from revatlas.synth.packed.words import CONTROLS
from revatlas.synth.runtime.arrays import GateWord, GateWords
from revatlas.synth.runtime.intrinsics import popcount
from revatlas.synth.runtime.jit import inline, kernel
from revatlas.synth.simplify.reduce import can_pass

NO_MERGE = -1
_LOOK_BACK = 32


@kernel
def merged(first: GateWord, second: GateWord, negative_controls: bool) -> int:
    """Return the one gate that equals both, 0 if they cancel, or NO_MERGE.

    They must share their target and differ on one line. There a gate is unconditional, positive
    or negative, and any two of these make the third.
    """
    if target_of(first) != target_of(second):
        return NO_MERGE
    differing = (first ^ second) & CONTROLS
    line = lines_in(differing, 2)
    if popcount(line) != 1:
        return NO_MERGE if line else 0
    gate = first & ~all_values(line, 2) | all_values(line, 2) & ~differing
    return gate if negative_controls or not gate & BIT_LINES else NO_MERGE


@inline
def _reaches_end(gates: GateWords) -> bool:
    """Say whether the first gate can pass all the others."""
    free = True
    for other in gates[1:]:
        free &= can_pass(gates[0], other, 2)
    return free


@kernel
def merge_pairs(gates: GateWords, negative_controls: bool) -> int:
    """Merge in place each gate with an earlier one that it can move next to, and return the number of gates."""
    size = 0
    for gate in gates:
        at = size - 1
        while gate and at >= max(0, size - _LOOK_BACK):
            both = merged(gates[at], gate, negative_controls)
            if both != NO_MERGE and _reaches_end(gates[at:size]):
                for later in range(at + 1, size):
                    gates[later - 1] = gates[later]
                gate, size, at = both, size - 1, size - 2
            elif can_pass(gates[at], gate, 2):
                at -= 1
            else:
                break
        gates[size] = gate
        size += gate != 0
    return size
