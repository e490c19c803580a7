"""Sharing time among the strategies.

Each is run again and again, harder each time. The next turn goes to the one that has had the least
time for how well it is doing, so the leader gets most and none is ever dropped.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from revatlas.synth.exact.coverage import tabulated_lines
from revatlas.synth.exact.packed_table import packed_table_of
from revatlas.synth.exact.search_table import ABSENT
from revatlas.synth.model.function import Function
from revatlas.synth.model.scenario import SCENARIOS
from revatlas.synth.runtime.arrays import (
    GateWords,
    Permutation,
)
from revatlas.synth.search.beam_strategies import Beams
from revatlas.synth.search.direct_strategies import direct_strategies
from revatlas.synth.search.problem import Incumbent, Task
from revatlas.synth.search.recursive_strategies import recursive_strategies
from revatlas.synth.search.strategy import Attempt, Strategy

_GROWTH = 1.7
# A strategy 10% behind the leader gets a quarter of its time, and none gets less than a twentieth.
_IMPATIENCE, _LEAST_SHARE = 14, 1 / 20
_POLISH_SECONDS_A_GATE = 2e-6
_DEEPEST = 6


@dataclass
class _Account:
    strategy: Strategy
    size: float
    unit: float
    spent: float = 0.0
    runs: int = 0


class Portfolio:
    """One thread's search. With `repeatable`, time is the strategies' own estimate and not the clock's."""

    def __init__(
        self, problem: Task, incumbent: Incumbent, rng: np.random.Generator, repeatable: bool, depth: int = 0
    ) -> None:
        self._problem, self._incumbent, self._rng = problem, incumbent, rng
        self._repeatable, self._depth = repeatable, depth
        self._beams = Beams(problem)
        self._accounts: list[_Account] = []

    def start(self) -> None:
        """Make sure that there is a circuit."""
        self._submit(self._beams.first_circuit(int(self._rng.integers(2**31))), "rows")

    def work(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        if not self._accounts and seconds > 0 and not self._incumbent.is_enough:
            self._accounts = [_Account(each, each.first_size, each.unit) for each in self._strategies()]
        while not (self._problem.stop[0] or self._incumbent.is_enough):
            seconds = seconds if self._repeatable else deadline - time.monotonic()
            fitting = [
                account
                for account in self._accounts
                if account.runs < account.strategy.most_runs and account.unit * account.strategy.first_size < seconds
            ]
            if not fitting:
                return
            seconds -= self._run(min(fitting, key=self._priority), seconds)

    def _strategies(self) -> list[Strategy]:
        problem, gates = self._problem, self._incumbent.gates
        size = 0 if gates is None else len(gates)
        strategies = [
            *self._beams.strategies(max(4, min(self._incumbent.cost, 30 * size))),
            *direct_strategies(problem),
            Strategy("polish", self._polish, 5e-5 + _POLISH_SECONDS_A_GATE * size, 0.1, 4, 2000),
        ]
        if self._depth < _DEEPEST:
            strategies += recursive_strategies(problem, self._solve_part, segments=self._depth == 0)
        return strategies

    def _priority(self, account: _Account) -> float:
        best = self._incumbent.by_strategy.get(account.strategy.name)
        behind = 0.0 if not account.runs else 1.0 if best is None else best / max(1, self._incumbent.cost) - 1
        share = account.strategy.share * max(_LEAST_SHARE, math.exp(-_IMPATIENCE * behind))
        return (account.spent + account.unit * account.size / 2) / share

    def _run(self, account: _Account, seconds: float) -> float:
        strategy = account.strategy
        fits = 0.85 * seconds / account.unit
        # Two more runs would not fit, so let this one take all the time that is left.
        size = fits if account.runs > 1 and fits < account.size * (1 + _GROWTH) else min(account.size, fits)
        size = max(strategy.first_size, min(int(size), strategy.largest_size))
        started = time.monotonic()
        gates = strategy.run(Attempt(size, self._rng, self._incumbent))
        searched = time.monotonic()
        if gates is not None:
            self._submit(gates, strategy.name)
        if self._repeatable:
            taken = account.unit * size + 1e-3
        else:
            taken = time.monotonic() - started
            account.unit = max((searched - started) / size, account.unit / 4)
        account.spent, account.runs = account.spent + taken, account.runs + 1
        account.size = min(max(account.size, size) * _GROWTH, strategy.largest_size)
        return taken

    def _submit(self, gates: GateWords, name: str) -> None:
        problem = self._problem
        gates = problem.polisher.fit(gates)
        hopeless = problem.polisher.cost(gates) > 1.5 * self._incumbent.cost + 10
        passes = 0 if hopeless else 12 if len(gates) < 200 else 2 if len(gates) < 10**5 else 0
        self._incumbent.offer(
            *problem.polisher.polish(gates, passes, int(self._rng.integers(2**31)), problem.stop), name
        )

    def _polish(self, attempt: Attempt) -> GateWords | None:
        gates, problem = self._incumbent.gates, self._problem
        return None if gates is None else problem.polisher.polish(gates, attempt.size, attempt.seed, problem.stop)[1]

    def _solve_part(self, permutation: Permutation, lines: int, seconds: float, attempt: Attempt) -> GateWords:
        problem, function = self._problem, Function(permutation.tolist())
        scenario, ball = problem.polisher.stage, problem.small_ball
        if lines in tabulated_lines(problem.radix):
            gates: GateWords = packed_table_of(scenario, lines).circuits[function.rank]
            return np.compress(gates != 0, gates)
        if lines == 4 and ball and ball.costs_of(permutation[None])[0] != ABSENT:
            return ball.circuit(permutation)
        if scenario.library.max_controls is not None and function.is_odd:
            # The whole circuit has idle lines to lend, and is narrowed afterwards.
            scenario = SCENARIOS["mct-peres"]
        part = replace(problem, permutation=permutation, scenario=scenario, lines=lines)
        found = Incumbent()
        portfolio = Portfolio(part, found, attempt.rng, self._repeatable, self._depth + 1)
        portfolio.start()
        portfolio.work(seconds)
        assert found.gates is not None
        return found.gates
