"""The optimal circuits of all functions of one size, and their check by simulation."""

from dataclasses import dataclass

import numpy as np

from revatlas.synth.exact.moves import gate_actions, pair_savings, value_patterns
from revatlas.synth.exact.ranks import all_permutations
from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.errors import WrongCircuitError
from revatlas.synth.model.gate import Gate
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.runtime.arrays import Costs, Indices, Permutations
from revatlas.synth.runtime.jit import kernel


@dataclass(frozen=True)
class ExactTable:
    """`costs[rank]` and `circuits[rank]`: positions in `gates`, padded with -1."""

    scenario: Scenario
    lines: int
    gates: tuple[Gate, ...]
    costs: Costs
    circuits: Indices

    def circuit(self, rank: int) -> Circuit:
        return Circuit(self.scenario.radix, self.lines, [self.gates[gate] for gate in self.circuits[rank] if gate >= 0])

    def simulated_costs(self) -> Costs:
        """Return each circuit's cost, priced afresh, or -1 where it does not compute its function."""
        radix = self.scenario.radix
        weights = np.array([self.scenario.price(Circuit(radix, self.lines, [gate])) for gate in self.gates])
        costs = np.empty(len(self.circuits), np.int32)
        _simulate_all(
            self.circuits,
            gate_actions(self.gates, radix, self.lines),
            value_patterns(radix, self.lines),
            all_permutations(radix**self.lines),
            weights,
            pair_savings(self.gates, self.scenario),
            costs,
        )
        if not self.scenario.costs.is_additive:
            right = np.flatnonzero(costs >= 0)
            circuits = ([self.gates[gate] for gate in row if gate >= 0] for row in self.circuits[right].tolist())
            costs[right] = [self.scenario.costs.total(gates, self.lines) for gates in circuits]
        return costs

    def check(self) -> None:
        wrong = np.flatnonzero(self.simulated_costs() != self.costs)
        if len(wrong):
            label = f"{self.scenario.radix}.{self.lines}.{wrong[0]}"
            raise WrongCircuitError(f"the circuit for {label} under {self.scenario.name} failed its simulation.")


@kernel
def _simulate_all(
    circuits: Indices,
    actions: Indices,
    inputs: Indices,
    permutations: Permutations,
    weights: Costs,
    savings: Costs,
    costs: Costs,
) -> None:
    """Write each circuit's cost to `costs`, or -1 if it does not compute the function of its rank."""
    for rank in range(len(circuits)):
        cost, unpaired = 0, -1
        for gate in circuits[rank]:
            if gate < 0:
                break
            saving = savings[unpaired, gate] if unpaired >= 0 else 0
            cost += weights[gate] - saving
            unpaired = -1 if saving else gate
        for row in range(len(inputs)):
            pattern = inputs[row]
            for gate in circuits[rank]:
                if gate >= 0:
                    pattern = actions[gate, pattern]
            if pattern != inputs[permutations[rank, row]]:
                cost = -1
        costs[rank] = cost
