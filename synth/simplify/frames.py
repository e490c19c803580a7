"""Placing the uncontrolled gates of a ternary circuit optimally, for a given order of its controlled gates.

At any point a line may hold its value under some relabelling, its frame. Changing frame costs an
uncontrolled gate; a frame decides whether a control has the global value and whether an operator is
native. These costs add up line by line, so each line is a shortest path through the six frames.
"""

import numpy as np

from revatlas.synth.model.scenario import Scenario
from revatlas.synth.packed.encoding import (
    TRIT_IMAGE,
    TRIT_PRODUCT,
    digit,
    lines_in,
    make_gate,
    op_of,
    target_of,
    with_digit,
    with_op,
)
from revatlas.synth.packed.words import CONTROLS, OP_NAMES
from revatlas.synth.runtime.arrays import Costs, GateWords, Indices, Scratch
from revatlas.synth.runtime.jit import inner, kernel
from revatlas.synth.simplify.shifts import substitute

_FRAMES = len(TRIT_IMAGE)
_INVERSE = np.argmin(TRIT_PRODUCT, axis=1)
# _SEEN_IN[frame, op] is what an operator becomes in a frame, and _STEP[from, to] the gate that changes frame.
_SEEN_IN = np.array(
    [[TRIT_PRODUCT[TRIT_PRODUCT[_INVERSE[frame], op], frame] for op in range(_FRAMES)] for frame in range(_FRAMES)]
)
_STEP = TRIT_PRODUCT[_INVERSE]
# Costs are scaled up, so that a gate that is not native can lose a tie.
_GATE = 1024
_FAR = 1 << 50


def place_shifts(gates: GateWords, scenario: Scenario, lines: int) -> GateWords:
    """Return the circuit with these controlled gates in this order that is cheapest in Muthukrishnan-Stroud gates."""
    native = sum(1 << OP_NAMES[3].index(op) for op in scenario.native_ops)
    wanted = scenario.control_value
    op_extra = np.array([0 if native >> op & 1 or not op else _GATE + 1 for op in range(_FRAMES)])
    value_extra = np.array([(2 * _GATE + 1) * (wanted not in (None, value)) for value in range(3)])
    frames, came_from = np.empty((lines, len(gates)), np.int8), np.empty((len(gates) + 1, _FRAMES), np.int8)
    out = np.empty(2 * (len(gates) + 1) * (lines + 1), np.int64)
    size = _place(gates, op_extra, value_extra, frames, came_from, np.empty((2, _FRAMES), np.int64), out)
    if scenario.native_ops == scenario.library.ops:
        size = substitute(out, size, ~native, native)
    return out[:size].copy()


@inner
def _change_frame(costs: Costs, op_extra: Costs, came_from: Scratch) -> None:
    """Write to `costs[1]` the least cost of being in each frame, one optional gate after `costs[0]`."""
    for frame in range(_FRAMES):
        costs[1, frame], came_from[frame] = costs[0, frame], frame
        for before in range(_FRAMES):
            cost = costs[0, before] + _GATE + op_extra[_STEP[before, frame]]
            if cost < costs[1, frame]:
                costs[1, frame], came_from[frame] = cost, before


@inner
def _choose_frames(
    gates: GateWords, line: int, op_extra: Costs, value_extra: Costs, frames: Indices, came_from: Scratch, costs: Costs
) -> None:
    """Write the line's frame at each controlled gate that touches it."""
    costs[0] = _FAR
    costs[0, 0] = 0
    for at, gate in enumerate(gates):
        if target_of(gate) == line and not gate & CONTROLS:
            # The gate is dropped: the line stays as it is, and so its frame changes.
            for frame in range(_FRAMES):
                came_from[at, frame] = TRIT_PRODUCT[op_of(gate), frame]
                costs[1, frame] = costs[0, came_from[at, frame]]
        elif target_of(gate) == line or lines_in(gate, 3) >> line & 1:
            _change_frame(costs, op_extra, came_from[at])
            for frame in range(_FRAMES):
                if target_of(gate) == line:
                    costs[1, frame] += op_extra[_SEEN_IN[frame, op_of(gate)]]
                else:
                    costs[1, frame] += value_extra[TRIT_IMAGE[frame, digit(gate, line, 3)]]
        else:
            continue
        for frame in range(_FRAMES):
            costs[0, frame] = costs[1, frame]
    _change_frame(costs, op_extra, came_from[len(gates)])
    frame = came_from[len(gates), 0]
    for at in range(len(gates) - 1, -1, -1):
        if (lines_in(gates[at], 3) | 1 << target_of(gates[at])) >> line & 1:
            frames[at], frame = frame, came_from[at, frame]


@kernel
def _place(
    gates: GateWords,
    op_extra: Costs,
    value_extra: Costs,
    frames: Indices,
    came_from: Scratch,
    costs: Costs,
    out: GateWords,
) -> int:
    """Choose each line's frames, write the circuit with its changes of frame to `out`, and return its length."""
    lines = len(frames)
    for line in range(lines):
        _choose_frames(gates, line, op_extra, value_extra, frames[line], came_from, costs)
    # Three bits a line: the frame that it is in.
    size = now = 0
    for at in range(len(gates) + 1):
        gate = gates[at] if at < len(gates) else 0
        for line in range(lines):
            targeted = gate != 0 and target_of(gate) == line
            if gate and not targeted and not lines_in(gate, 3) >> line & 1:
                continue
            frame = frames[line, at] if gate else 0
            step = _STEP[now >> 3 * line & 7, frame] if gate & CONTROLS or not gate else 0
            out[size] = make_gate(step, line, 0)
            size, now = size + (step != 0), now & ~(7 << 3 * line) | (0 + frame) << 3 * line
            if targeted:
                gate = with_op(gate, _SEEN_IN[frame, op_of(gate)])
            elif gate:
                gate = with_digit(gate, line, TRIT_IMAGE[frame, digit(gate, line, 3)], 3)
        out[size] = gate
        size += gate & CONTROLS != 0
    return size
