"""Scenarios: a gate library with a cost model."""

from __future__ import annotations

import difflib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from revatlas.synth.model.circuit import Circuit, GateArray
from revatlas.synth.model.costs import CostModel, MsCost, NcvCost, PeresCost, QuantumCost
from revatlas.synth.model.errors import InputError, listed, quoted
from revatlas.synth.model.gate import IDENTITY, RADICES, UCTG, UCTG_PATHS, Gate

TRIT_OPS = tuple(RADICES[3].images)
DEFAULT_SCENARIO = {2: "mct", 3: "ternary-den"}
_NEED_A_CONTROL = ("V", "V+")


@dataclass(frozen=True)
class Library:
    """Which gates a circuit may use."""

    description: str
    radix: int
    ops: tuple[str, ...]
    control_values: tuple[int, ...]
    max_controls: int | None = None
    neighbours_only: bool = False

    def admits(self, gate: Gate) -> bool:
        if gate.op not in self.ops:
            return False
        for line, value in gate.controls:
            if value not in self.control_values or (self.neighbours_only and abs(line - gate.target) != 1):
                return False
        if self.max_controls is not None and len(gate.controls) > self.max_controls:
            return False
        return bool(gate.controls) or gate.op not in _NEED_A_CONTROL

    def relabellings(self, lines: int) -> list[list[int]] | None:
        """Return the orders of the lines that keep every gate in the library, or None if all do."""
        return [list(range(lines)), list(range(lines))[::-1]] if self.neighbours_only else None

    def gates(self, lines: int) -> Iterator[Gate]:
        """Yield every gate on this many lines, in a fixed order. UCTGs stand for the plain gates that they include."""
        for target in range(lines):
            if UCTG in self.ops:
                names = (IDENTITY, *RADICES[self.radix].images)
                for table in itertools.product(names, repeat=self.radix ** (lines - 1)):
                    if set(table) != {IDENTITY} and len(set(table)) <= UCTG_PATHS:
                        yield Gate(UCTG, target, table=table)
                continue
            others = [line for line in range(lines) if line != target]
            for values in itertools.product((None, *self.control_values), repeat=lines - 1):
                controls = [(line, value) for line, value in zip(others, values, strict=True) if value is not None]
                yield from filter(self.admits, (Gate(op, target, controls) for op in self.ops))


@dataclass(frozen=True)
class Scenario:
    """The rules under which a circuit is cheapest."""

    name: str
    library: Library
    costs: CostModel
    is_custom: bool = False

    @property
    def radix(self) -> int:
        return self.library.radix

    @property
    def family(self) -> str:
        """The name up to its first hyphen, such as `ms` or `ncv`."""
        return self.name.partition("-")[0]

    def price(self, circuit: Circuit) -> int:
        """Return the circuit's cost. Raise if it has a gate from outside the library."""
        if isinstance(circuit.gates, GateArray):
            return circuit.gates.price(self)
        for gate in itertools.filterfalse(self.library.admits, circuit.gates):
            raise InputError(f"{gate} is not a gate of {self.name}, which has {self.library.description}.")
        return self.costs.total(circuit.gates, circuit.lines)


def _binary_scenarios() -> Iterator[Scenario]:
    mct = Library("X with any positive controls", 2, ("X",), (1,))
    nct = Library("X with up to 2 positive controls", 2, ("X",), (1,), max_controls=2)
    mpmct = Library("X with any positive or negative controls", 2, ("X",), (1, 0))
    ncv = Library("NOT, CNOT, controlled V and V+", 2, ("X", "V", "V+"), (1,), max_controls=1)
    on_a_line = replace(ncv, description=f"{ncv.description}, on neighbouring lines", neighbours_only=True)
    yield Scenario("nct", nct, CostModel())
    yield Scenario("mct", mct, CostModel())
    yield Scenario("mpmct", mpmct, CostModel())
    yield Scenario("mct-qc", mct, QuantumCost())
    yield Scenario("mpmct-qc", mpmct, QuantumCost())
    yield Scenario("mct-peres", mct, PeresCost())
    for weights in ("111", "012", "155"):
        yield Scenario(f"ncv-{weights}", ncv, NcvCost(*map(int, weights)))
    yield Scenario("ncv-111-line", on_a_line, NcvCost(1, 1, 1))


def _ternary_scenarios() -> Iterator[Scenario]:
    def library(ops: tuple[str, ...]) -> Library:
        return Library(f"{listed(ops, 'and')} with any controls", 3, ops, (0, 1, 2))

    op_sets = {letters: ("C1", "C2", *letters.upper()) for letters in ("d", "e", "n", "de", "dn", "en", "den")}
    for letters, ops in op_sets.items():
        yield Scenario(f"ternary-{letters}", library(ops), CostModel())
    for (letters, ops), value in itertools.product(op_sets.items(), (1, 2)):
        yield Scenario(f"ms-{letters}-cv{value}", library(TRIT_OPS), MsCost(ops, value))
    yield Scenario(
        "uctg", Library("universally controlled ternary gates", 3, (UCTG, *TRIT_OPS), (0, 1, 2)), CostModel()
    )


SCENARIOS = {scenario.name: scenario for scenario in (*_binary_scenarios(), *_ternary_scenarios())}


def find_scenario(name: str | None, radix: int | None = None, known: Mapping[str, Scenario] = SCENARIOS) -> Scenario:
    """Return the named scenario, or the radix's default. Raise if it is for another radix."""
    if name is None:
        return SCENARIOS[DEFAULT_SCENARIO[radix or 2]]
    typed = str(name).strip().lower().replace("_", "-")
    scenario = known.get(typed)
    if scenario is None:
        nearest = difflib.get_close_matches(typed[:40], known, cutoff=0.4)
        hint = (
            f"Did you mean {listed(nearest)}?"
            if nearest
            else f"The defaults are {listed(DEFAULT_SCENARIO.values(), 'and')}."
        )
        raise InputError(f"there is no scenario {quoted(name)}. {hint} `revatlas scenarios` lists them all.")
    if radix is not None and scenario.radix != radix:
        raise InputError(
            f"{scenario.name} is a scenario for {RADICES[scenario.radix].digit}s, but the function is on "
            f"{RADICES[radix].digit}s: try {DEFAULT_SCENARIO[radix]}."
        )
    return scenario
