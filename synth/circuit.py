"""Circuits: gates in the order in which they apply."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from revatlas.synth.errors import InputError, listed, quoted
from revatlas.synth.function import Function
from revatlas.synth.gate import RADICES, Gate, width_in_words
from revatlas.synth.limits import WIDEST_TRUTH_TABLE
from revatlas.synth.simulator import simulate


@dataclass(frozen=True, slots=True, init=False)
class Circuit:
    """A cascade of gates on `lines` lines."""

    radix: int
    lines: int
    gates: Sequence[Gate]

    def __init__(self, radix: int, lines: int, gates: Iterable[Gate] = ()) -> None:
        if not isinstance(radix, int) or radix not in RADICES:
            raise InputError(f"there is no radix {quoted(radix)}: use {listed(RADICES)}.")
        if not isinstance(lines, int) or lines < 1:
            raise InputError(f"a circuit has one line or more, not {quoted(lines)}.")
        gates = tuple(gates)
        for gate in gates:
            if gate.radix != radix or gate.highest_line >= lines:
                raise InputError(f"{gate} does not fit a circuit on {width_in_words(radix, lines)}.")
            if gate.table and len(gate.table) != radix ** (lines - 1):
                raise InputError(f"a UCTG on {lines} lines has {radix ** (lines - 1)} entries, not {len(gate.table)}.")
        object.__setattr__(self, "radix", radix)
        object.__setattr__(self, "lines", lines)
        object.__setattr__(self, "gates", gates)

    def simulate(self) -> Function:
        """Return the function that the circuit computes, by running every input through it."""
        WIDEST_TRUTH_TABLE.check(self.radix, self.lines)
        return Function(simulate(self.radix, self.lines, self.gates))

    def computes(self, function: Function) -> bool:
        """Say whether the circuit gives the function's output for every input."""
        if (self.radix, self.lines) != (function.radix, function.lines):
            return False
        return simulate(self.radix, self.lines, self.gates) == function.permutation

    def inverse(self) -> Circuit:
        """Return the circuit that undoes this one."""
        return Circuit(self.radix, self.lines, [gate.inverse() for gate in reversed(self.gates)])

    def to_dict(self) -> dict[str, Any]:
        return {"radix": self.radix, "lines": self.lines, "gates": [gate.to_dict() for gate in self.gates]}

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> Circuit:
        if not isinstance(fields, dict) or not isinstance(fields.get("gates"), list):
            raise InputError(f"a circuit is an object with 'radix', 'lines' and 'gates', not {quoted(fields)}.")
        return cls(fields.get("radix", 0), fields.get("lines", 0), map(Gate.from_dict, fields["gates"]))

    def __str__(self) -> str:
        return " ".join(map(str, self.gates))
