"""Which functions are few enough to tabulate. Imports no numba, so that a stored lookup can ask."""

from typing import NamedTuple

from revatlas.synth.model.costs import QuantumCost
from revatlas.synth.model.scenario import Scenario

# 9! functions fit a table, and 16! do not.
TABULATED_ROWS = 9
# Version 1 broke ties by the number of gates alone, and version 2 then by quantum cost.
TABLE_VERSION = 2


class TableKey(NamedTuple):
    scenario: str
    lines: int


def tabulated_lines(radix: int) -> range:
    """Return the numbers of lines at which every function is in a table."""
    lines = 1
    while radix**lines <= TABULATED_ROWS:
        lines += 1
    return range(1, lines)


def is_tabulated(scenario: Scenario, lines: int) -> bool:
    """Shortest paths find an optimum only if the cost is a sum over gates, or over layers of them."""
    costs = scenario.costs
    return scenario.radix**lines <= TABULATED_ROWS and (costs.is_additive or costs.is_layered(lines))


def gates_differ_in_size(scenario: Scenario, lines: int) -> bool:
    """Say whether quantum cost can break a tie between circuits of as many gates."""
    return len({QuantumCost().gate_cost(gate, lines) for gate in scenario.library.kinds(lines)}) > 1


def is_outdated(scenario: Scenario, lines: int, version: int) -> bool:
    """Say whether a stored table, though right, would come out better today."""
    return version < TABLE_VERSION and gates_differ_in_size(scenario, lines)
