"""A gate in one 64-bit integer, and a pattern in another.

A pattern's code has bit `value * stride + line` set for each line, with a stride of 24 for bits
and 16 for trits. A gate holds its controls the same way in its low 48 bits, so it fires on the
codes that contain them. Above those come its target and its operator. Operator 0 is no gate.

Long circuits are stored in this form, so it never changes.
"""

import functools

from revatlas.synth.model.gate import IDENTITY, RADICES, Gate

CODE_BITS = 48
CONTROLS = (1 << CODE_BITS) - 1
OP_SHIFT = 56
OP_NAMES = {radix: (IDENTITY, *RADICES[radix].images) for radix in RADICES}


def pack(gate: Gate) -> int:
    controls = sum(1 << (value * (CODE_BITS // gate.radix) + line) for line, value in gate.controls)
    return OP_NAMES[gate.radix].index(gate.op) << OP_SHIFT | gate.target << CODE_BITS | controls


@functools.lru_cache(maxsize=1 << 16)
def unpack(word: int, radix: int) -> Gate:
    controls, bits = [], word & CONTROLS
    while bits:
        value, line = divmod(bits.bit_length() - 1, CODE_BITS // radix)
        controls.append((line, value))
        bits ^= 1 << (bits.bit_length() - 1)
    return Gate(OP_NAMES[radix][word >> OP_SHIFT], word >> CODE_BITS & 0xFF, controls)
