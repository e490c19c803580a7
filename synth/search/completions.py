"""The cheapest circuit over all the ways to place and complete a table's outputs.

Small tables are settled by the exact tables or by a search table. Otherwise many completions race:
each gets a short search, and the better half goes on to a longer one.
"""

import functools
import itertools
import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from revatlas.synth.exact.meeting import Meeting, has_search_table, search_table_of
from revatlas.synth.exact.nibble_table import NibbleTable
from revatlas.synth.exact.ranks import all_permutations
from revatlas.synth.exact.search_table import SearchTable
from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.errors import InputError
from revatlas.synth.model.function import Function
from revatlas.synth.model.gate import UCTG
from revatlas.synth.model.problem import Offer, Problem
from revatlas.synth.model.truth_table import FREE
from revatlas.synth.packed.circuits import to_circuit
from revatlas.synth.runtime.arrays import (
    GateWords,
)
from revatlas.synth.search import best
from revatlas.synth.search.clock import LANES, SECONDS_A_PROBE, closing, show, start_timer
from revatlas.synth.search.embedding import ONLY_ODD, Freedom, Placement
from revatlas.synth.search.linear import digits_of
from revatlas.synth.search.portfolio import Portfolio
from revatlas.synth.search.problem import Incumbent, Task
from revatlas.synth.search.warm_up import warm_up
from revatlas.synth.simplify.polish import Polisher
from revatlas.synth.simplify.pruning import pruned

_MOST_ENTRIES = 64
_FIRST_SECONDS = 0.02


def cheapest_tabulated(freedom: Freedom, costs: list[int]) -> tuple[Function, Placement]:
    """Return the best of all completions, given the optimal cost of each rank."""
    radix, lines = freedom.radix, freedom.lines
    permutations, patterns = all_permutations(radix**lines), digits_of(np.arange(radix**lines), radix, lines)
    candidates = []
    for placement in freedom.few_placements() or ():
        wanted = freedom.wanted(placement)[:, None]
        allowed = ((wanted == FREE) | (wanted == patterns)).all(axis=2)
        ranks = np.flatnonzero(allowed[np.arange(radix**lines), permutations].all(axis=1))
        candidates.append(min((costs[rank], placement, rank) for rank in ranks.tolist()))
    _, placement, rank = min(candidates)
    return Function.from_rank(radix, lines, rank), placement


class _Result(NamedTuple):
    cost: int
    gates: GateWords
    placement: Placement


@dataclass
class _Entry:
    placement: Placement
    incumbent: Incumbent
    portfolio: Portfolio
    cost: int = 0


def synthesize(freedom: Freedom, request: Problem) -> tuple[Offer, Placement]:
    """`request.function` is any one completion. The lower bound holds for all of them."""
    if UCTG in request.scenario.library.ops:
        # Its circuits have a few gates a line whatever the function, so there is little to choose.
        placement = next(freedom.placements(np.random.default_rng(0)))
        function = freedom.completion(placement, np.random.default_rng(request.seed))
        found = best.synthesize(replace(request, function=function or request.function))
        return replace(found, lower_bound=freedom.lower_bound()), placement
    return _Race(freedom, request).run()


class _Race:
    def __init__(self, freedom: Freedom, request: Problem) -> None:
        self._freedom, self._request = freedom, request
        self._polisher = Polisher(request.scenario, freedom.lines)
        self._even = request.scenario.library.max_controls is not None and freedom.lines > 3
        self._bound = freedom.lower_bound()
        self._ball: SearchTable | None = None
        # One for each lane, and the last for the search table.
        self._results: list[_Result | None] = [None] * (LANES + 1)
        self._timer = start_timer(request, self._prepare)

    def _prepare(self) -> None:
        scenario, freedom = self._request.scenario, self._freedom
        warm_up(scenario, self._request.folder)
        pruned(np.zeros(0, np.int64), freedom.radix, 1, np.arange(1), 1)
        if has_search_table(scenario, freedom.lines) and (freedom.is_whole or freedom.radix**freedom.lines == 16):
            self._ball = search_table_of(scenario, freedom.lines, self._request.folder, self._request.report)

    @property
    def _best(self) -> _Result | None:
        return min(filter(None, self._results), key=lambda result: result.cost, default=None)

    def _is_over(self, lane: int) -> bool:
        found = self._best if self._request.effort is None else self._results[lane]
        return bool(self._timer.stop[0] or (found and found.cost <= max(self._bound, self._request.target or 0)))

    def run(self) -> tuple[Offer, Placement]:
        request, timer = self._request, self._timer
        seconds = timer.remaining if request.effort is None else request.effort

        def tick() -> None:
            if found := self._best:
                show(request, timer, found.cost, self._bound)

        if self._ball:
            timer.run(
                [functools.partial(self._meet if self._freedom.is_whole else self._scan, self._ball, 0.8 * seconds)],
                tick,
            )
            seconds = timer.remaining if request.effort is None else seconds / 2
        if not (self._results[-1] and self._is_over(-1)):
            timer.run([functools.partial(self._race, lane, 0.95 * seconds) for lane in range(LANES)], tick)
        found = self._best
        if found is None:
            raise InputError(ONLY_ODD)
        circuit: Circuit = to_circuit(self._polisher.finish(found.gates), self._freedom.radix, self._freedom.lines)
        return closing(request, timer, circuit, self._bound, 0), found.placement

    def _meet(self, ball: SearchTable, seconds: float) -> None:
        rng, placements = np.random.default_rng(0), self._freedom.few_placements() or []
        functions = {self._freedom.completion(placement, rng, even=self._even): placement for placement in placements}
        functions.pop(None, None)
        if not functions:
            raise InputError(ONLY_ODD)
        meeting = Meeting(ball, [np.array(function.permutation) for function in functions if function])
        with ThreadPoolExecutor(LANES) as pool:
            for _ in meeting.steps(pool):
                spent = self._timer.elapsed if self._request.effort is None else meeting.probes * SECONDS_A_PROBE
                if spent > seconds or self._timer.stop[0]:
                    break
        self._bound = max(self._bound, meeting.lower_bound)
        if meeting.cost is not None:
            made = to_circuit(meeting.words, self._freedom.radix, self._freedom.lines).simulate()
            self._results[-1] = _Result(self._polisher.cost(meeting.words), meeting.words, functions[made])

    def _scan(self, ball: SearchTable, seconds: float) -> None:
        """Look through the ball, cheapest first, for any function that the table allows."""
        assert isinstance(ball, NibbleTable)
        for cost in range(ball.radius + 1):
            for placement in self._freedom.few_placements() or ():
                if self._timer.stop[0] or (self._request.effort is None and self._timer.elapsed > seconds / 2):
                    return
                wanted, places = self._freedom.wanted(placement), 1 << np.arange(4)
                function = ball.first_match(cost, (wanted == 1) @ places, (wanted != FREE) @ places)
                if function is not None:
                    self._bound, self._results[-1] = cost, _Result(cost, ball.circuit(function), placement)
                    return
            self._bound = max(self._bound, cost + 1)

    def _race(self, lane: int, seconds: float) -> None:
        request, freedom = self._request, self._freedom
        rng, started = np.random.default_rng([request.seed, lane]), time.monotonic()
        entries: list[_Entry] = []

        def spent() -> float:
            return time.monotonic() - started if request.effort is None else len(entries) * _FIRST_SECONDS

        for placement in itertools.islice(freedom.placements(rng), lane, 2 * _MOST_ENTRIES, LANES):
            if entries and (spent() > seconds / 4 or self._is_over(lane)):
                break
            if function := freedom.completion(placement, rng, even=self._even):
                problem = Task(np.array(function.permutation), request.scenario, freedom.lines, self._timer.stop)
                incumbent = Incumbent()
                entries.append(
                    _Entry(placement, incumbent, Portfolio(problem, incumbent, rng, request.effort is not None))
                )
                entries[-1].portfolio.start()
                self._advance(lane, entries[-1], min(_FIRST_SECONDS, seconds))
        left, rounds = seconds - spent(), math.ceil(math.log2(len(entries) + 1))
        for _ in range(rounds):
            entries = sorted(entries, key=lambda entry: entry.cost)[: (len(entries) + 1) // 2]
            for entry in entries:
                if not self._is_over(lane):
                    self._advance(lane, entry, left / rounds / len(entries))

    def _advance(self, lane: int, entry: _Entry, seconds: float) -> None:
        freedom = self._freedom
        entry.portfolio.work(seconds)
        assert entry.incumbent.gates is not None
        matters = freedom.wanted(entry.placement) != FREE
        rows, kept_lines = (
            np.flatnonzero(matters.any(axis=1)),
            int(matters.any(axis=0) @ (1 << np.arange(freedom.lines))),
        )
        gates = pruned(entry.incumbent.gates, freedom.radix, freedom.lines, rows, kept_lines)
        entry.cost, gates = self._polisher.polish(gates, 2 * (len(gates) < 10**4), 0, self._timer.stop)
        if not (held := self._results[lane]) or entry.cost < held.cost:
            self._results[lane] = _Result(entry.cost, gates, entry.placement)
