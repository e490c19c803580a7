"""The strategy for specifications with freedom: many completions race, by successive halving.

Each gets a lane and a short search, and the better half goes on to a longer one. A completion is judged by what is
left of its draft once the gates that the table does not need are dropped.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from revatlas.synth.model.function import Function
from revatlas.synth.model.problem import Offer
from revatlas.synth.model.specification import Placement
from revatlas.synth.model.truth_table import FREE
from revatlas.synth.search.lane import Lane
from revatlas.synth.search.partial import Partial
from revatlas.synth.search.strategies import specified_bits
from revatlas.synth.search.strategy import Attempt, Strategy
from revatlas.synth.simplify.pruning import pruned

# For each lane. Admitting them may take a quarter of the time, at `_FIRST_SECONDS` each. Set by hand.
_MOST_ENTRIES, _FIRST_SECONDS = 64, 0.02
# The rest is left for polishing the winner.
_SHARE_OF_WHAT_IS_LEFT = 0.9
# Where the beam on the specified bits may do better, a race is short, and is run again if it is ahead.
_SHARE_BESIDE_THE_BEAM = 0.3


def starters(lane: Lane) -> Iterator[Strategy]:
    def run(_: Attempt) -> Iterator[Offer]:
        if known := lane.problem.known:
            yield _Entry(lane, known.simulate()).advance(0)
        if not known or lane.can_afford_to_start:
            yield _Entry(lane, lane.problem.function).advance(0)

    if lane.permutation is None:
        yield Strategy("completions", run, is_quick=True)


def strategies(lane: Lane) -> Iterator[Strategy]:
    if isinstance(specification := lane.problem.specification, Partial):
        yield Strategy("completions", _Race(lane, specification).run, _FIRST_SECONDS, largest_size=1)


class _Entry:
    """One completion, and the cost of its best draft once that is pruned."""

    def __init__(self, owner: Lane, function: Function, placement: Placement = ()) -> None:
        specification = owner.problem.specification
        assert isinstance(specification, Partial)
        found = specification.placement_in(function.permutation, placement)
        assert found is not None
        matters = specification.wanted(found) != FREE
        self._rows = np.flatnonzero(matters.any(axis=1))
        self._kept_lines = int(matters.any(axis=0) @ (1 << np.arange(owner.lines)))
        self._lane = owner.part(function, owner.scenario, owner.depth)
        if (known := owner.problem.known) and known.computes(function):
            self._lane.take(Offer(known), "known")
        self._lane.start()
        self.cost = 0

    def advance(self, seconds: float) -> Offer:
        lane = self._lane
        lane.work(seconds)
        if lane.incumbent.draft is None:
            self.cost = lane.incumbent.cost
            return Offer(lane.incumbent.circuit)
        draft = lane.polisher.fit(pruned(lane.incumbent.draft, lane.radix, lane.lines, self._rows, self._kept_lines))
        self.cost, draft = lane.polisher.polish(draft, 2 * (len(draft) < 10**4), 0, lane.stop)
        if lane.incumbent.draft_cost < self.cost:
            # A gate fewer may cost more, as half of a Peres pair does.
            self.cost, draft = lane.incumbent.draft_cost, lane.incumbent.draft
        return Offer(draft=draft)


class _Race:
    def __init__(self, lane: Lane, specification: Partial) -> None:
        self._lane, self._specification = lane, specification
        placements = specification.placements(lane.rng)
        self._waiting = itertools.islice(placements, lane.number, _MOST_ENTRIES * lane.team.lanes, lane.team.lanes)
        self._entries: list[_Entry] = []

    def run(self, attempt: Attempt) -> Iterator[Offer]:
        lane, started = self._lane, self._lane.clock.now()
        is_ahead = self._entries and lane.incumbent.by_strategy.get(specified_bits.NAME) != lane.incumbent.cost
        is_short = specified_bits.suits(lane) and not is_ahead
        seconds = attempt.seconds * (_SHARE_BESIDE_THE_BEAM if is_short else _SHARE_OF_WHAT_IS_LEFT)
        if not self._entries and lane.problem.known:
            self._entries.append(_Entry(lane, lane.problem.known.simulate()))
            yield self._entries[-1].advance(_FIRST_SECONDS)
        while not lane.is_over and lane.can_afford_to_start and lane.clock.now() < started + seconds / 4:
            if (placement := next(self._waiting, None)) is None:
                break
            if function := self._specification.complete(placement, lane.scenario, lane.rng):
                self._entries.append(_Entry(lane, function, placement))
                yield self._entries[-1].advance(_FIRST_SECONDS)
        field, left = self._entries, started + seconds - lane.clock.now()
        rounds = math.ceil(math.log2(len(field) + 1))
        for _ in range(rounds):
            field = sorted(field, key=lambda entry: entry.cost)[: (len(field) + 1) // 2]
            for entry in field:
                if not lane.is_over:
                    yield entry.advance(left / rounds / len(field))
