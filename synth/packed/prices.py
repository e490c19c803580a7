"""A scenario's costs as a table that kernels can read."""

import functools
from typing import NamedTuple

import numpy as np

from revatlas.synth.model.costs import GateCosts
from revatlas.synth.model.library import Library
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.packed.encoding import control_count, lines_in, op_of, target_of
from revatlas.synth.packed.words import CODE_BITS, CONTROLS, OP_NAMES
from revatlas.synth.runtime.arrays import Costs, GateWord, GateWords
from revatlas.synth.runtime.intrinsics import popcount
from revatlas.synth.runtime.jit import inline, kernel

# The price of a gate from outside the library. No circuit within the limits costs as much.
FORBIDDEN = 1 << 36


class Prices(NamedTuple):
    """`table[op, controls, zeros, twos]` is a gate's cost, by how many of its controls ask for a 0 and for a 2.

    `zero_bits` and `two_bits` pick those controls out of a gate.
    """

    table: Costs
    zero_bits: int
    two_bits: int
    peres_saving: int


def prices_of(scenario: Scenario, lines: int) -> Prices:
    """Return the scenario's prices if it `prices_by_kind`, and else prices that can only guide a search."""
    return price_table(scenario.library, scenario.costs.additive, lines)


@functools.lru_cache(maxsize=256)
def price_table(library: Library, costs: GateCosts, lines: int) -> Prices:
    radix = library.radix
    table = np.full((len(OP_NAMES[3]), lines, lines, lines if radix == 3 else 1), FORBIDDEN)
    for gate in library.kinds(lines):
        if not gate.table:
            values = [value for _, value in gate.controls]
            place = OP_NAMES[radix].index(gate.op), len(values), values.count(0), values.count(2)
            table[place] = costs.gate_cost(gate, lines)
    stride = CODE_BITS // radix
    return Prices(table, (1 << stride) - 1, CONTROLS >> 2 * stride << 2 * stride, costs.peres_saving)


@inline
def gate_price(gate: GateWord, prices: Prices) -> int:
    """Return one gate's cost, or FORBIDDEN."""
    zeros, twos = popcount(gate & prices.zero_bits), popcount(gate & prices.two_bits)
    return int(prices.table[op_of(gate), control_count(gate), zeros, twos])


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
        if prices.peres_saving:
            paired = unpaired != 0 and is_peres(unpaired, gate)
            cost -= prices.peres_saving * paired
            unpaired = 0 if paired else gate
    return cost
