"""Making a ternary circuit native: every control at the global value, and only the hardware's operators."""

import numpy as np

from revatlas.synth.packed.encoding import (
    C1,
    C2,
    TRIT_PRODUCT,
    TRIT_STRIDE,
    digit,
    lines_in,
    make_gate,
    op_of,
    target_of,
    with_op,
)
from revatlas.synth.runtime.arrays import GateWords
from revatlas.synth.runtime.intrinsics import highest_bit, lowest_bit
from revatlas.synth.runtime.jit import inline, kernel

# CYCLE_BEFORE[op, native]: the cycle that, followed by the transposition `native`, makes `op`.
CYCLE_BEFORE = np.array([[C1 if TRIT_PRODUCT[C1, native] == op else C2 for native in range(6)] for op in range(6)])


@inline
def _shift_to(shifts: int, line: int, wanted: int, out: GateWords, size: int) -> tuple[int, int]:
    """Emit the cycle that brings a line's pending shift to `wanted`. `shifts` has two bits a line."""
    step = (wanted + 3 - (shifts >> 2 * line & 3)) % 3
    out[size] = make_gate(step, line, 0)
    return shifts & ~(3 << 2 * line) | wanted << 2 * line, size + (step != 0)


@kernel
def insert_cycles(gates: GateWords, lines: int, control_value: int, out: GateWords) -> int:
    """Miller and Dueck's INSERT_C. Write the circuit to `out`, and return its length.

    Each line carries a pending shift. A gate shifts its control lines until their values are the
    global one, and a transposition clears the shift of its target.
    """
    shifts = size = 0
    for gate in gates:
        if op_of(gate) > C2:
            shifts, size = _shift_to(shifts, target_of(gate), 0, out, size)
        controls = lines_in(gate, 3)
        native = make_gate(op_of(gate), target_of(gate), controls << control_value * TRIT_STRIDE)
        while controls:
            line = lowest_bit(controls)
            shifts, size = _shift_to(shifts, line, (control_value + 3 - digit(gate, line, 3)) % 3, out, size)
            controls &= controls - 1
        out[size] = native
        size += 1
    for line in range(lines):
        shifts, size = _shift_to(shifts, line, 0, out, size)
    return size


@kernel
def substitute(gates: GateWords, size: int, unwanted: int, native: int) -> int:
    """Replace in place each operator in the mask `unwanted` by a cycle and a transposition in the mask `native`."""
    # Where there is a choice, N before E before D is the one that gives the paper's Table 4.
    stand_in = highest_bit(native)
    grown = size
    for at in range(size):
        grown += unwanted >> op_of(gates[at]) & 1
    end = grown
    while end > size:
        size -= 1
        gate = gates[size]
        if unwanted >> op_of(gate) & 1:
            end -= 1
            gates[end] = with_op(gate, stand_in)
            gate = with_op(gate, CYCLE_BEFORE[op_of(gate), stand_in])
        end -= 1
        gates[end] = gate
    return grown
