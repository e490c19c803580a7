"""One function under one scenario, as the strategies see it."""

import functools
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from revatlas.synth.exact.search_table import SearchTable
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.packed.circuits import inverted
from revatlas.synth.runtime.arrays import (
    GateWords,
    Permutation,
    StopFlag,
    Trail,
)
from revatlas.synth.search.beams.gate_sets import side_maps
from revatlas.synth.simplify.polish import Polisher


@dataclass(frozen=True, eq=False)
class Task:
    """`small_ball` holds the scenario's 4-bit optima, where they are at hand."""

    permutation: Permutation
    scenario: Scenario
    lines: int
    stop: StopFlag
    small_ball: SearchTable | None = None

    @property
    def radix(self) -> int:
        return self.scenario.radix

    @property
    def guide(self) -> Scenario:
        """The scenario whose gates and costs steer the strategies. Results are always priced by the real one."""
        return self.polisher.stage if self.scenario.is_custom else self.scenario

    @functools.cached_property
    def polisher(self) -> Polisher:
        return Polisher(self.scenario, self.lines)


class Incumbent:
    """The cheapest circuit so far, and how well each strategy has done. Threads may share one."""

    def __init__(self, enough: int = 0, on_enough: Callable[[], None] = lambda: None) -> None:
        self.cost = 1 << 60
        self.gates: GateWords | None = None
        self.by_strategy: dict[str, int] = {}
        self.enough = enough
        self._on_enough = on_enough
        self._lock = threading.Lock()

    @property
    def is_enough(self) -> bool:
        return self.cost <= self.enough

    def offer(self, cost: int, gates: GateWords, strategy: str) -> None:
        with self._lock:
            self.by_strategy[strategy] = min(cost, self.by_strategy.get(strategy, cost))
            if cost <= self.cost:
                self.cost, self.gates = cost, gates
        if self.is_enough:
            self._on_enough()


def circuit_of(trail: Trail, radix: int) -> GateWords:
    """Return the circuit of a finished trail: the input gates in order, then the output gates undone."""
    return np.concatenate([trail[trail > 0], inverted(-trail[trail < 0], radix)])


def remainder(permutation: Permutation, trail: Trail, radix: int, lines: int) -> Permutation:
    """Return the function that is left between the two sides of a trail."""
    inputs, outputs = side_maps(trail, radix, lines)
    left = np.empty_like(permutation)
    left[inputs] = outputs[permutation]
    return left
