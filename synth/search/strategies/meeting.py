"""The prover for 4 and 5 bits and 3 trits: meeting in the middle, as `exact/meeting.py` explains.

With free outputs it meets for all the orders at once.
"""

from collections.abc import Iterator

import numpy as np

from revatlas.synth.exact.meeting import Meeting, has_search_table, search_table_of
from revatlas.synth.exact.search_table import SearchTable
from revatlas.synth.model.bound import Bound
from revatlas.synth.model.problem import Offer
from revatlas.synth.packed.circuits import packed_circuit, to_words
from revatlas.synth.runtime.arrays import Permutation
from revatlas.synth.search.lane import Lane
from revatlas.synth.search.partial import Partial
from revatlas.synth.search.strategy import Attempt, Strategy

# Under gate count nearly every function is in reach, and a proof is worth waiting for. Under weights few are.
_SHARE_IF_HOPEFUL, _SHARE = 0.97, 0.4


def strategies(lane: Lane) -> Iterator[Strategy]:
    if has_search_table(lane.scenario, lane.lines) and (functions := _all_completions(lane)):
        table = search_table_of(lane.scenario, lane.lines, lane.problem.folder, lane.problem.report)
        # The clock has not started yet, so this is the time to load the kernel.
        table.costs_of(functions[0][None])
        share = _SHARE_IF_HOPEFUL if table.moves.weights.max() == 1 else _SHARE
        yield Strategy("meeting", _Prover(lane, table, functions, share).run, share=share)


def _all_completions(lane: Lane) -> list[Permutation]:
    """Return every permutation that meets the specification and that the gates can make, unless they are too many."""
    specification = lane.problem.specification
    if not isinstance(specification, Partial):
        return [np.array(lane.problem.function.permutation)]
    placements = [] if specification.has_free_digits else specification.few_placements() or []
    found = (specification.complete(placement, lane.scenario, np.random.default_rng(0)) for placement in placements)
    return [np.array(function.permutation) for function in found if function]


class _Prover:
    def __init__(self, lane: Lane, table: SearchTable, functions: list[Permutation], share: float) -> None:
        assert lane.team.pool is not None
        self._lane, self._table, self._reach, self._share = lane, table, 2 * table.radius + 1, share
        self._meeting = Meeting(table, functions)
        self._steps = self._meeting.steps(lane.team.pool)

    def run(self, attempt: Attempt) -> Iterator[Offer]:
        """Take one step at the least, which finds the best circuit of any function that is in the table."""
        lane, meeting = self._lane, self._meeting
        hopeless = lane.incumbent.cost > self._reach and attempt.size > 1
        deadline = lane.clock.now() + attempt.seconds * (_SHARE / self._share if hopeless else 1)
        going = True
        while going:
            probes, cost = meeting.probes, meeting.cost
            going = next(self._steps, False) is None
            lane.clock.charge((meeting.probes - probes) * self._table.seconds_a_probe)
            if meeting.cost is not None and meeting.cost != cost and meeting.cost <= lane.incumbent.cost:
                yield Offer(packed_circuit(meeting.words, lane.radix, lane.lines))
            yield Offer(bound=Bound.by("meeting", meeting.lower_bound))
            going = going and lane.clock.now() < deadline and not lane.is_over
        if (best := lane.incumbent.circuit) and lane.incumbent.cost <= meeting.lower_bound:
            smaller = self._table.with_smaller_gates(to_words(best.gates), lane.lines)
            yield Offer(packed_circuit(smaller, lane.radix, lane.lines))
