"""A scenario's costs as a table that kernels can read."""

import functools
from typing import NamedTuple

import numpy as np

from revatlas.synth.model.costs import PERES_SAVING, MsCost
from revatlas.synth.model.gate import Gate
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.packed.encoding import control_count, lines_in, op_of, target_of
from revatlas.synth.packed.words import CODE_BITS, CONTROLS, OP_NAMES
from revatlas.synth.runtime.arrays import (
    Costs,
    GateWord,
    GateWords,
)
from revatlas.synth.runtime.intrinsics import popcount
from revatlas.synth.runtime.jit import inline, kernel

FORBIDDEN = 1 << 36


class Prices(NamedTuple):
    """`table[op, controls, unusual]` is a gate's cost, where `unusual` counts its controls within `unusual_bits`.

    Those are negative controls, or controls that lack the global control value.
    """

    table: Costs
    unusual_bits: int
    peres: bool


@functools.cache
def prices_of(scenario: Scenario, lines: int) -> Prices:
    radix = scenario.radix
    usual = scenario.costs.control_value if isinstance(scenario.costs, MsCost) else 1
    table = np.full((len(OP_NAMES[3]), lines, lines), FORBIDDEN)
    for op, name in list(enumerate(OP_NAMES[radix]))[1:]:
        for controls in range(lines):
            for unusual in range(controls + 1):
                gate = Gate(name, 0, [(k + 1, 0 if k < unusual else usual) for k in range(controls)])
                if scenario.library.admits(gate):
                    table[op, controls, unusual] = scenario.costs.gate_cost(gate, lines)
    stride = CODE_BITS // radix
    return Prices(table, CONTROLS & ~(((1 << stride) - 1) << usual * stride), scenario.costs.prices_pairs)


@inline
def gate_price(gate: GateWord, prices: Prices) -> int:
    """Return one gate's cost, or FORBIDDEN."""
    return int(prices.table[op_of(gate), control_count(gate), popcount(gate & prices.unusual_bits)])


@inline
def is_peres(first: GateWord, second: GateWord) -> bool:
    """Say whether two gates are a Toffoli gate and a CNOT between its controls, in either order."""
    cnot, toffoli = (first, second) if control_count(first) == 1 else (second, first)
    return control_count(cnot) == 1 and lines_in(cnot, 2) | 1 << target_of(cnot) == lines_in(toffoli, 2)


@kernel
def total_price(gates: GateWords, prices: Prices) -> int:
    """Return a circuit's cost, or FORBIDDEN if a gate is from outside the library."""
    cost = unpaired = 0
    for gate in gates:
        cost += gate_price(gate, prices)
        if cost >= FORBIDDEN:
            return FORBIDDEN
        if prices.peres:
            paired = unpaired != 0 and is_peres(unpaired, gate)
            cost -= PERES_SAVING * paired
            unpaired = 0 if paired else gate
    return cost
