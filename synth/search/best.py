"""The method `best`: a circuit at once, then proofs and better circuits until the budget ends."""

import functools
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from revatlas.synth.exact.meeting import Meeting, has_search_table, search_table_of
from revatlas.synth.exact.search_table import SearchTable
from revatlas.synth.model.gate import UCTG
from revatlas.synth.model.problem import Offer, Problem
from revatlas.synth.packed.circuits import to_circuit, to_words
from revatlas.synth.runtime.arrays import (
    GateWords,
)
from revatlas.synth.runtime.cores import available_cores
from revatlas.synth.search import universal_gates
from revatlas.synth.search.clock import LANES, SECONDS_A_PROBE, closing, show, start_timer
from revatlas.synth.search.portfolio import Portfolio
from revatlas.synth.search.problem import Incumbent, Task
from revatlas.synth.search.structure import independent_groups, structural_bound
from revatlas.synth.search.warm_up import warm_up

_MOST_LANES = 4
# Kept back from the budget for checking, storing and printing the circuit.
_SECONDS_A_GATE, _SECONDS_A_GATE_AND_ROW = 3e-6, 4e-11


def synthesize(request: Problem, _: object = None) -> Offer:
    if UCTG in request.scenario.library.ops:
        return _universal(request)
    return _Search(request).run()


class _Search:
    def __init__(self, request: Problem) -> None:
        function, scenario = request.function, request.scenario
        self._request, self._repeatable = request, request.effort is not None
        self._permutation = np.array(function.permutation)
        self._ball: SearchTable | None = None
        self._small_ball: SearchTable | None = None
        self._bound = max(request.lower_bound, structural_bound(function, scenario))
        self._timer = start_timer(request, self._prepare)
        self._problem = Task(self._permutation, scenario, function.lines, self._timer.stop, self._small_ball)
        if self._repeatable:
            # Lanes that saw each other's results would depend on which is quicker.
            self._incumbents = [Incumbent(self._enough) for _ in range(LANES)]
        else:
            shared = Incumbent(self._enough, functools.partial(self._timer.stop.fill, 1))
            self._incumbents = [shared] * min(available_cores(), _MOST_LANES)
        self._lanes = [
            Portfolio(self._problem, incumbent, np.random.default_rng([request.seed, lane]), self._repeatable)
            for lane, incumbent in enumerate(self._incumbents)
        ]

    @property
    def _enough(self) -> int:
        return max(self._bound, self._request.target or 0)

    @property
    def _best(self) -> Incumbent:
        return min(self._incumbents, key=lambda incumbent: incumbent.cost)

    def _prepare(self) -> None:
        request, scenario, lines = self._request, self._request.scenario, self._request.function.lines
        warm_up(scenario, request.folder)
        if has_search_table(scenario, lines):
            self._ball = search_table_of(scenario, lines, request.folder, request.report)
        if scenario.radix == 2 and has_search_table(scenario, 4):
            groups = independent_groups(self._permutation, 2, lines)
            if any(len(group) == 4 for group in groups):
                self._small_ball = search_table_of(scenario, 4, request.folder, request.report)

    def run(self) -> Offer:
        request, polisher = self._request, self._problem.polisher
        if request.known and not polisher.is_mapped:
            self._offer(to_words(request.known.gates))
        self._together(
            [self._lanes[0].start]
            if self._incumbents[0] is self._incumbents[-1]
            else [lane.start for lane in self._lanes]
        )
        first_seconds = self._timer.elapsed
        gates = self._best.cost if polisher.is_mapped else len(self._gates())
        self._timer.deadline -= gates * (_SECONDS_A_GATE + _SECONDS_A_GATE_AND_ROW * len(self._permutation))
        seconds = self._timer.remaining if request.effort is None else request.effort
        if self._ball and not self._best.is_enough:
            seconds = self._with_proof(self._ball, seconds)
        self._improve(seconds)
        circuit = to_circuit(polisher.finish(self._gates()), request.scenario.radix, request.function.lines)
        if request.known and request.scenario.price(request.known) < self._best.cost:
            circuit = request.known
        return closing(request, self._timer, circuit, self._bound, first_seconds)

    def _with_proof(self, ball: SearchTable, seconds: float) -> float:
        """Meet briefly, look for a good circuit, then meet for long if a proof is in reach. Return the time left."""
        meeting = Meeting(ball, [self._permutation])
        with ThreadPoolExecutor(len(self._lanes)) as pool:
            steps = meeting.steps(pool)
            left = seconds - self._meet(meeting, steps, min(seconds / 4, 1.0))
            unweighted = ball.moves.weights.max() == 1
            trial = min(left / 6, 0.3 if unweighted else 3.0)
            self._improve(trial)
            left -= trial
            in_reach = self._best.cost <= 2 * ball.radius + 1
            left -= self._meet(meeting, steps, left * (0.97 if in_reach and unweighted else 0.4))
        return left if self._repeatable else self._timer.remaining

    def _meet(self, meeting: Meeting, steps: Iterator[None], seconds: float) -> float:
        started, probes = time.monotonic(), meeting.probes

        def spent() -> float:
            return (meeting.probes - probes) * SECONDS_A_PROBE if self._repeatable else time.monotonic() - started

        def advance() -> None:
            going = True
            while going and spent() < seconds and not (self._timer.stop[0] or self._best.is_enough):
                going = next(steps, False) is None
                self._bound = max(self._bound, meeting.lower_bound)
                for incumbent in self._incumbents:
                    incumbent.enough = self._enough
                if meeting.cost is not None and meeting.cost < self._best.cost:
                    self._offer(meeting.words)

        self._together([advance])
        return spent()

    def _improve(self, seconds: float) -> None:
        if not self._best.is_enough:
            self._together([functools.partial(lane.work, seconds) for lane in self._lanes])

    def _together(self, tasks: list[Callable[[], None]]) -> None:
        self._timer.run(
            tasks,
            lambda: (
                show(self._request, self._timer, self._best.cost, self._bound) if self._best.gates is not None else None
            ),
        )

    def _offer(self, gates: GateWords) -> None:
        for incumbent in self._incumbents:
            incumbent.offer(self._problem.polisher.cost(gates), gates, "given")

    def _gates(self) -> GateWords:
        gates = self._best.gates
        assert gates is not None
        return gates


def _universal(request: Problem) -> Offer:
    permutation, lines = np.array(request.function.permutation), request.function.lines
    bound = max(request.lower_bound, structural_bound(request.function, request.scenario))
    rng = np.random.default_rng(request.seed)
    timer = start_timer(
        request, lambda: universal_gates.attempt(np.arange(3), 1, np.random.default_rng(0), greedy=True)
    )
    best = universal_gates.attempt(permutation, lines, rng, greedy=True)
    first_seconds = timer.elapsed
    timer.deadline -= len(best) * len(permutation) * 1e-6
    turns = math.inf if request.effort is None else request.effort / (lines * (1e-4 + 3e-7 * len(permutation)))

    def improve() -> None:
        nonlocal best, turns
        while (
            turns > 0
            and timer.remaining > first_seconds
            and not timer.stop[0]
            and len(best) > max(bound, request.target or 0)
        ):
            best = min(best, universal_gates.attempt(permutation, lines, rng, greedy=rng.random() < 0.3), key=len)
            turns -= 1

    timer.run([improve], lambda: show(request, timer, len(best), bound))
    circuit = universal_gates.as_circuit(best, lines)
    if request.known and len(request.known.gates) < len(best):
        circuit = request.known
    return closing(request, timer, circuit, bound, first_seconds)
