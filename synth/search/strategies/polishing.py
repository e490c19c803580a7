"""Long polish of the best draft: many passes of `simplify/windows.py`, which wander among drafts of equal cost."""

from collections.abc import Iterator

from revatlas.synth.model.problem import Offer
from revatlas.synth.search.lane import Lane
from revatlas.synth.search.strategy import Attempt, Strategy

_SECONDS_A_PASS, _SECONDS_A_GATE = 5e-5, 2e-6


def strategies(lane: Lane) -> Iterator[Strategy]:
    def run(attempt: Attempt) -> Iterator[Offer]:
        assert lane.incumbent.draft is not None
        yield Offer(draft=lane.polisher.polish(lane.incumbent.draft, attempt.size, lane.seed(), lane.stop)[1])

    if lane.incumbent.draft is not None:
        # It always ties with the leader, so its share is small. Fewer than six passes would not wander.
        unit = _SECONDS_A_PASS + _SECONDS_A_GATE * len(lane.incumbent.draft)
        yield Strategy("polish", run, unit, 0.1, first_size=6, largest_size=2000)
