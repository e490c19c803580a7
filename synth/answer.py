"""A circuit together with what is known about it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from revatlas.synth.circuit import Circuit
from revatlas.synth.errors import InputError, WrongCircuitError
from revatlas.synth.function import Function
from revatlas.synth.scenario import Scenario

Source = Literal["table", "cache", "synthesized"]


@dataclass(frozen=True, slots=True)
class Answer:
    """A simulated circuit for a function, its cost, and a proven bound below which no circuit exists."""

    function: Function
    scenario: str
    circuit: Circuit
    cost: int
    lower_bound: int
    method: str
    source: Source
    options: dict[str, Any] = field(default_factory=dict, hash=False)
    notes: tuple[str, ...] = ()
    interrupted: bool = False

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no circuit of the scenario costs less."""
        return self.cost == self.lower_bound

    def to_dict(self) -> dict[str, Any]:
        remarks = {"options": self.options, "notes": list(self.notes)}
        return {
            "function": self.function.to_dict(),
            "scenario": self.scenario,
            "cost": self.cost,
            "optimal": self.optimal,
            "lower_bound": self.lower_bound,
            "method": self.method,
            "source": self.source,
            **{name: value for name, value in remarks.items() if value},
            "circuit": self.circuit.to_dict(),
        }


def checked_cost(circuit: Circuit, function: Function, scenario: Scenario) -> int:
    """Return the cost of a circuit that revatlas made or stored, once it is seen to compute the function."""
    try:
        if circuit.computes(function):
            return scenario.price(circuit)
    except InputError as error:
        raise WrongCircuitError(f"the circuit for {function.label} breaks a rule: {error}") from None
    raise WrongCircuitError(f"the circuit for {function.label} under {scenario.name} computes another function.")
