"""Cost models: what a gate costs, and what two neighbours save."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from revatlas.synth.model.errors import listed
from revatlas.synth.model.gate import Gate

# Maslov's costs, by gate size, when some lines are idle but too few for the linear construction.
_FEW_IDLE_LINES = {5: 29, 6: 52, 7: 80, 8: 100, 9: 128, 10: 152}
PERES_SAVING = 2


@dataclass(frozen=True)
class CostModel:
    """Gate count, and the base of the other models."""

    prices_pairs: ClassVar[bool] = False

    def describe(self) -> str:
        return "gate count"

    def gate_cost(self, gate: Gate, lines: int) -> int:
        return 1

    def pair_saving(self, first: Gate, second: Gate) -> int:
        """Return how much less two neighbours cost together. A gate belongs to one pair at most."""
        return 0

    def is_native(self, gate: Gate) -> bool:
        """Say whether the hardware has this gate, as opposed to paying for a stand-in."""
        return True

    def total(self, gates: Sequence[Gate], lines: int) -> int:
        cost = 0
        unpaired = None
        for gate in gates:
            cost += self.gate_cost(gate, lines)
            if self.prices_pairs:
                saving = self.pair_saving(unpaired, gate) if unpaired else 0
                cost -= saving
                unpaired = None if saving else gate
        return cost


def toffoli_cost(controls: int, lines: int, all_negative: bool = False) -> int:
    """Return Maslov's quantum cost of a Toffoli gate, which may borrow the lines that it leaves idle."""
    size = controls + 1
    idle = lines - size
    if size <= 2:
        cost = 1
    elif size <= 4 or idle == 0:
        cost = (1 << size) - 3
    elif idle >= size - 3:
        cost = 12 * size - 34
    else:
        cost = _FEW_IDLE_LINES.get(size, 24 * size - 88)
    if all_negative and controls:
        cost += 1 if controls <= 2 else 2
    return cost


@dataclass(frozen=True)
class QuantumCost(CostModel):
    def describe(self) -> str:
        return "Maslov's quantum cost"

    def gate_cost(self, gate: Gate, lines: int) -> int:
        return toffoli_cost(len(gate.controls), lines, not any(value for _, value in gate.controls))


@dataclass(frozen=True)
class PeresCost(QuantumCost):
    prices_pairs = True

    def describe(self) -> str:
        return "Maslov's quantum cost, with a Peres pair at 4"

    def pair_saving(self, first: Gate, second: Gate) -> int:
        cnot, toffoli = (first, second) if len(first.controls) == 1 else (second, first)
        if len(cnot.controls) != 1 or len(toffoli.controls) != 2:
            return 0
        joined = {cnot.target, cnot.controls[0][0]} == {line for line, _ in toffoli.controls}
        return PERES_SAVING if joined else 0


@dataclass(frozen=True)
class NcvCost(CostModel):
    not_cost: int
    cnot_cost: int
    v_cost: int

    def describe(self) -> str:
        return f"NOT {self.not_cost}, CNOT {self.cnot_cost}, V {self.v_cost}"

    def gate_cost(self, gate: Gate, lines: int) -> int:
        if gate.op != "X":
            return self.v_cost
        return self.cnot_cost if gate.controls else self.not_cost


def ms_base_cost(controls: int) -> int:
    """Return how many Muthukrishnan-Stroud gates make a gate with this many controls: 1, 1, 5, 15, 35..."""
    return 1 if controls < 2 else 5 * ((1 << (controls - 1)) - 1)


@dataclass(frozen=True)
class MsCost(CostModel):
    """Miller and Dueck's Definition 7."""

    native_ops: tuple[str, ...]
    control_value: int

    def describe(self) -> str:
        return (
            f"Muthukrishnan-Stroud gates, with {listed(self.native_ops, 'and')} native "
            f"and control value {self.control_value}"
        )

    def gate_cost(self, gate: Gate, lines: int) -> int:
        cost = ms_base_cost(len(gate.controls)) + (gate.op not in self.native_ops)
        for _, value in gate.controls:
            if value != self.control_value:
                cost += 2
        return cost

    def is_native(self, gate: Gate) -> bool:
        return gate.op in self.native_ops and all(value == self.control_value for _, value in gate.controls)
