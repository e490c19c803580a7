"""Curtis and Perkowski's compaction: gathering ternary gates on one line into UCTGs."""

from revatlas.synth.model.gate import UCTG_PATHS
from revatlas.synth.packed.encoding import (
    TRIT_IMAGE,
    TRIT_PRODUCT,
    all_values,
    digit,
    inverse,
    lines_in,
    op_of,
    target_of,
    with_digit,
)
from revatlas.synth.packed.words import CONTROLS
from revatlas.synth.runtime.arrays import Flags, GateWords, Indices, PatternCode, PatternCodes, Words
from revatlas.synth.runtime.intrinsics import popcount
from revatlas.synth.runtime.jit import inline, inner, kernel
from revatlas.synth.simplify.reduce import can_pass

# How far back a gate may slide. Beyond that it is nearly always blocked.
_LONGEST_SLIDE = 64


@inner
def _move_uncontrolled(gates: GateWords) -> None:
    """Bring each uncontrolled gate next to the nearest controlled one on its line, adjusting the controls it passes."""
    at = 0
    while at < len(gates):
        gate, line, goal = gates[at], target_of(gates[at]), at
        for reach in range(1, 0 if gate & CONTROLS else len(gates)):
            for other in (at + reach, at - reach):
                if 0 <= other < len(gates) and target_of(gates[other]) == line and gates[other] & CONTROLS:
                    goal = other
            if goal != at:
                break
        step = 1 if goal > at else -1
        seen_as = op_of(inverse(gate, 3) if goal > at else gate)
        place = at
        while place != goal and target_of(gates[place + step]) != line:
            passed = gates[place + step]
            if lines_in(passed, 3) >> line & 1:
                passed = with_digit(passed, line, TRIT_IMAGE[seen_as, digit(passed, line, 3)], 3)
            gates[place], gates[place + step] = passed, gate
            place += step
        # After a move to the right this place holds a gate not yet looked at.
        at += place <= at


@inline
def _path(gates: GateWords, code: PatternCode) -> int:
    """Return the one operator that gates on one line apply, given the pattern of the others."""
    op = 0
    for gate in gates:
        if not gate & CONTROLS & ~code:
            op = TRIT_PRODUCT[op, op_of(gate)]
    return op


@kernel
def uctg_table(gates: GateWords, codes: PatternCodes, table: Indices) -> None:
    """Write the operator that gates on one line make for each pattern of the other lines."""
    size = 0
    for code in codes:
        if digit(code, target_of(gates[0]), 3) == 0:
            table[size] = _path(gates, code)
            size += 1


@inner
def _paths(gates: GateWords) -> int:
    """Return the mask of the operators that gates on one line make."""
    mentioned = 0
    for gate in gates:
        mentioned |= lines_in(gate, 3)
    # Only the lines that they mention matter, so count through the patterns of those alone.
    code, found = mentioned, 0
    while True:
        found |= 1 << _path(gates, code)
        line = 0
        while mentioned >> line and (not mentioned >> line & 1 or digit(code, line, 3) == 2):
            code = with_digit(code, line, 0, 3) & all_values(mentioned, 3)
            line += 1
        if not mentioned >> line or popcount(found) > UCTG_PATHS:
            return found
        code = with_digit(code, line, digit(code, line, 3) + 1, 3)


@inline
def _rotate(values: Words, start: int, end: int, to_front: bool) -> None:
    """Move the last of `values[start:end]` to the front, or the first to the back."""
    for at in range(end - 1, start, -1) if to_front else range(start + 1, end, 1):
        values[at], values[at - 1] = values[at - 1], values[at]


@kernel
def compact(gates: GateWords, slide: bool, joined: Flags) -> int:
    """Reorder gates in place, and set `joined[k]` where the k-th shares a UCTG with the one before.

    With `slide`, a controlled gate may also pass others to reach one on its line. Return the number of UCTGs.
    """
    _move_uncontrolled(gates)
    count = 0
    for at in range(len(gates)):
        gate, place = gates[at], at
        joined[at] = False
        while slide and place > max(0, at - _LONGEST_SLIDE) and target_of(gates[place - 1]) != target_of(gate):
            if not can_pass(gates[place - 1], gate, 3):
                break
            place -= 1
        if place and target_of(gates[place - 1]) == target_of(gate):
            start = place - 1
            while joined[start]:
                start -= 1
            _rotate(gates, place, at + 1, True)
            if popcount(_paths(gates[start : place + 1])) <= UCTG_PATHS:
                _rotate(joined, place, at + 1, True)
                joined[place] = True
                continue
            _rotate(gates, place, at + 1, False)
        count += 1
    return count
