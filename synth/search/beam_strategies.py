"""The beam searches as strategies: their settings, and finishing what one of them leaves undone."""

from collections.abc import Callable, Iterator

import numpy as np

from revatlas.synth.model.costs import CostModel, MsCost
from revatlas.synth.packed.circuits import inverted
from revatlas.synth.runtime.arrays import (
    GateWords,
    Permutation,
    Trail,
)
from revatlas.synth.search.beams import spectral_beam
from revatlas.synth.search.beams.gate_sets import cost_table
from revatlas.synth.search.beams.row_beam import by_rows
from revatlas.synth.search.beams.running import Beam, Outcome, Potential, by_distance, by_spectrum
from revatlas.synth.search.problem import Task, circuit_of, remainder
from revatlas.synth.search.strategy import Attempt, Strategy

# The most single gates that a beam state may have to weigh.
_MOST_MOVES = 400_000
# The share of its score that a search must have shed for a slower one to take over from it.
_WORTH_GOING_ON = 0.7
# Tuned on random functions. Without negative controls a search soon stalls, unless rows are queued.
_QUEUED = Potential(fade=0.65, fade_lower=0.3, power=0.8, bonus=-0.2, urgency=0.55, backlog=2.6, spread=0.45)
_STEEP = Potential(fade=0.66, fade_lower=1.2, power=0.67, bonus=-0.5)
_GENTLE = Potential(fade=0.7, fade_lower=0.1, power=0.8, bonus=-0.25, urgency=0.04, backlog=0.5, spread=0.8)
_FLAT = Potential(fade=0.0, fade_lower=0.0, power=0.75, bonus=-0.15)


class Beams:
    def __init__(self, problem: Task) -> None:
        self._problem = problem
        scenario, lines = problem.guide, problem.lines
        self._costs = cost_table(scenario, lines)
        self._weighted = bool(np.ptp(self._costs[1]))
        lanes = 2 * lines * (1 if problem.radix == 2 else 5)
        self._moves = lanes * (len(scenario.library.control_values) + 1) ** lines
        self._positive_only = problem.radix == 2 and (
            len(scenario.library.control_values) == 1 or self._moves > _MOST_MOVES
        )
        self._distance_moves = lanes * 2**lines if self._positive_only else self._moves
        # A search's costs are estimates wherever its circuits are rewritten afterwards.
        self._slack = (
            2.8 if isinstance(scenario.costs, MsCost) else 1.04 if scenario.library.max_controls is None else 1.6
        )

    def strategies(self, levels: int) -> Iterator[Strategy]:
        """`levels` is about the cost of a first circuit, in the searches' units."""
        problem = self._problem
        rows, lines = len(problem.permutation), problem.lines
        yield Strategy("rows", self._either_way(self._rows), rows * (2e-6 + 2e-10 * rows * lines), first_size=4)
        if problem.radix == 2 and lines <= spectral_beam.MOST_LINES and self._moves < _MOST_MOVES / 4:
            pairs = 4 * lines**3 * (type(problem.guide.costs) is not CostModel)
            state = 3e-7 + 4e-10 * (self._moves + pairs) * lines * max(1, rows // 64)
            unit = state * levels / 3
            yield Strategy("spectrum", self._either_way(self._spectrum), unit, 2, spectral_beam.BATCH)
            if lines > 5:
                narrow = self._either_way(
                    lambda f, attempt: self._spectrum(f, attempt, int(attempt.rng.integers(2, 4)))
                )
                yield Strategy("narrow spectrum", narrow, unit * lines**2 / 4**lines * 20, 2, spectral_beam.BATCH)
        if self._distance_moves <= _MOST_MOVES:
            unit = levels * (2e-6 + 3e-9 * self._distance_moves + 1e-9 * rows * lines)
            yield Strategy("distance", self._either_way(self._distance), unit, 0.3 if self._weighted else 1)
            if problem.radix == 3:
                yield Strategy("flat", self._either_way(self._flat), unit, 0.5)
            if rows <= 256 and (problem.radix == 3 or self._weighted):
                linear = self._either_way(lambda f, attempt: self._flat(f, attempt, linear=True))
                yield Strategy("basis", linear, unit + levels * 1e-8 * rows * lines**2, 0.5)

    def first_circuit(self, seed: int) -> GateWords:
        """Return a circuit at once. This search alone cannot be stopped."""
        problem = self._problem
        trail = by_rows(problem.permutation, problem.radix, problem.lines, self._costs, 1, seed, np.zeros(1, np.int64))
        assert trail is not None
        return circuit_of(trail, problem.radix)

    def _either_way(self, search: Callable[[Trail, Attempt], Trail | None]) -> Callable[[Attempt], Trail | None]:
        """Search for the function or for its inverse, at random: the scores are not symmetric."""
        problem = self._problem

        def run(attempt: Attempt) -> Trail | None:
            backwards = attempt.rng.random() < 0.5
            trail = search(np.argsort(problem.permutation) if backwards else problem.permutation, attempt)
            if trail is None:
                return None
            gates = circuit_of(trail, problem.radix)
            return inverted(gates, problem.radix) if backwards else gates

        return run

    def _beam(self, function: Permutation, attempt: Attempt) -> Beam:
        problem = self._problem
        cost, gates = attempt.incumbent.cost, attempt.incumbent.gates
        if problem.scenario.is_custom and gates is not None:
            cost = 3 * len(gates)
        bound = int(min(cost, 10**7) * self._slack) + 2
        return Beam(function, problem.guide, problem.lines, attempt.size, bound, attempt.seed, problem.stop)

    def _rows(self, function: Permutation, attempt: Attempt) -> Trail | None:
        problem = self._problem
        return by_rows(function, problem.radix, problem.lines, self._costs, attempt.size, attempt.seed, problem.stop)

    def _spectrum(
        self, function: Permutation, attempt: Attempt, most_controls: int = spectral_beam.MOST_LINES
    ) -> Trail | None:
        """Narrow gates alone are quicker to weigh, and keep the search on a function's structure for longer."""
        outcome = by_spectrum(self._beam(function, attempt), attempt.rng.uniform(1.0, 1.35), most_controls)
        if most_controls < self._problem.lines - 1 and outcome.progress > _WORTH_GOING_ON:
            return self._finished(function, outcome, self._spectrum, attempt._replace(size=1 + attempt.size // 4))
        return self._finished(function, outcome, self._rows, attempt._replace(size=1 + attempt.size // 8))

    def _distance(self, function: Permutation, attempt: Attempt) -> Trail | None:
        lines = self._problem.lines
        if self._positive_only:
            potential = _STEEP if lines < 7 else _QUEUED._replace(urgency=0.45 * 1.3 ** max(0, lines - 8))
        else:
            potential = _GENTLE
        return self._by_distance(function, attempt, potential, linear=False)

    def _flat(self, function: Permutation, attempt: Attempt, *, linear: bool = False) -> Trail | None:
        return self._by_distance(function, attempt, _FLAT, linear=linear)

    def _by_distance(
        self, function: Permutation, attempt: Attempt, potential: Potential, *, linear: bool
    ) -> Trail | None:
        shake = attempt.rng.lognormal(0, 0.12, 3)
        potential = potential._replace(
            fade=potential.fade * shake[0], power=potential.power * shake[1], urgency=potential.urgency * shake[2]
        )
        outcome = by_distance(
            self._beam(function, attempt), potential, linear=linear, positive_only=self._positive_only
        )
        return self._finished(function, outcome, self._rows, attempt)

    def _finished(
        self, function: Permutation, outcome: Outcome, then: Callable[[Trail, Attempt], Trail | None], attempt: Attempt
    ) -> Trail | None:
        if outcome.solved:
            return outcome.trail
        problem = self._problem
        if problem.stop[0]:
            return None
        rest = then(remainder(function, outcome.trail, problem.radix, problem.lines), attempt)
        return None if rest is None else np.concatenate([outcome.trail, rest])
