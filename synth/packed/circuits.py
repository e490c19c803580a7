"""Between `Circuit` and arrays of packed gates."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import overload

import numpy as np

from revatlas.synth.model.circuit import Circuit, GateArray
from revatlas.synth.model.errors import InputError
from revatlas.synth.model.gate import Gate
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.packed.encoding import V_DAGGER, N, control_count, inverse, lines_in, op_of, target_of
from revatlas.synth.packed.prices import FORBIDDEN, prices_of, total_price
from revatlas.synth.packed.simulation import outputs_of
from revatlas.synth.packed.words import CODE_BITS, OP_SHIFT, pack, unpack
from revatlas.synth.runtime.arrays import (
    GateWords,
)
from revatlas.synth.runtime.intrinsics import popcount
from revatlas.synth.runtime.jit import kernel

# Up to here, objects cost a few milliseconds, and the model's own simulator does the checking.
_OBJECTS_UP_TO = 2000
_CHUNK = 1 << 16


def to_circuit(words: GateWords, radix: int, lines: int) -> Circuit:
    gates = PackedGates(words, radix, lines)
    return Circuit(radix, lines, gates if len(words) > _OBJECTS_UP_TO else list(gates))


def from_bytes(data: bytes, radix: int, lines: int) -> Circuit:
    return to_circuit(np.frombuffer(data, "<i8").astype(np.int64), radix, lines)


def to_words(gates: Sequence[Gate]) -> GateWords:
    return gates.words if isinstance(gates, PackedGates) else np.array([pack(gate) for gate in gates], np.int64)


def inverted(words: GateWords, radix: int) -> GateWords:
    """Return the circuit that undoes this one."""
    result = words[::-1].copy()
    _invert_each(result, radix)
    return result


def relabelled(words: GateWords, new_line: Sequence[int], radix: int) -> GateWords:
    """Return the gates with each line k moved to `new_line[k]`."""
    stride = CODE_BITS // radix
    result = words >> OP_SHIFT << OP_SHIFT | np.array(new_line)[words >> CODE_BITS & 0xFF] << CODE_BITS
    for line, to in enumerate(new_line):
        result |= (words >> line & sum(1 << value * stride for value in range(radix))) << to
    return np.asarray(result)


class PackedGates(GateArray):
    def __init__(self, words: GateWords, radix: int, lines: int) -> None:
        self.words, self._radix, self._lines = words, radix, lines

    def __len__(self) -> int:
        return len(self.words)

    @overload
    def __getitem__(self, index: int) -> Gate: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Gate]: ...
    def __getitem__(self, index: int | slice) -> Gate | Sequence[Gate]:
        if isinstance(index, slice):
            return tuple(PackedGates(self.words[index], self._radix, self._lines))
        return unpack(int(self.words[index]), self._radix)

    def __iter__(self) -> Iterator[Gate]:
        for start in range(0, len(self), _CHUNK):
            for word in self.words[start : start + _CHUNK].tolist():
                yield unpack(word, self._radix)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and all(map(Gate.__eq__, self, other))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return f"<{len(self):,} gates>"

    def spelled(self, spell: Callable[[Gate], str]) -> Iterator[list[str]]:
        for start in range(0, len(self), _CHUNK):
            distinct, which = np.unique(self.words[start : start + _CHUNK], return_inverse=True)
            yield np.array([spell(unpack(word, self._radix)) for word in distinct.tolist()], object)[which].tolist()

    def inverse(self) -> PackedGates:
        return PackedGates(inverted(self.words, self._radix), self._radix, self._lines)

    def relabelled(self, new_line: Sequence[int]) -> PackedGates:
        return PackedGates(relabelled(self.words, new_line, self._radix), self._radix, self._lines)

    def to_bytes(self) -> bytes:
        return self.words.astype("<i8").tobytes()

    def outputs(self) -> tuple[int, ...]:
        if not _well_formed(self.words, self._radix, self._lines, False):
            raise InputError("a gate uses a line twice, or one that the circuit lacks.")
        return tuple(outputs_of(self.words, self._radix, self._lines).tolist())

    def price(self, scenario: Scenario) -> int:
        if _well_formed(self.words, self._radix, self._lines, scenario.library.neighbours_only):
            cost = total_price(self.words, prices_of(scenario, self._lines))
            if cost < FORBIDDEN and scenario.radix == self._radix:
                return cost
        raise InputError(f"a gate is not in {scenario.name}, which has {scenario.library.description}.")


@kernel
def _invert_each(words: GateWords, radix: int) -> None:
    """Replace each gate by its inverse, in place."""
    for at in range(len(words)):
        words[at] = inverse(words[at], radix)


@kernel
def _well_formed(words: GateWords, radix: int, lines: int, neighbours_only: bool) -> bool:
    """Say whether each gate has an operator, and distinct lines that the circuit has."""
    strays = 0
    for gate in words:
        target = 1 << target_of(gate)
        allowed = target << 1 | target >> 1 if neighbours_only else ~target
        strays |= lines_in(gate, radix) & ~allowed | (lines_in(gate, radix) | target) >> lines
        strays |= not 0 < op_of(gate) <= (V_DAGGER if radix == 2 else N) or target_of(gate) >= lines
        strays |= popcount(lines_in(gate, radix)) != control_count(gate)
    return strays == 0
