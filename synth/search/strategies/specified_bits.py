"""Binary tables with don't-cares, by `beams/mismatch_beam.py`. It finds short circuits that no completion leads to."""

import itertools
from collections.abc import Iterator

import numpy as np

from revatlas.synth.model.problem import Offer
from revatlas.synth.model.truth_table import FREE
from revatlas.synth.search.beams.running import Beam, by_mismatches
from revatlas.synth.search.beams.trails import circuit_of
from revatlas.synth.search.lane import Lane
from revatlas.synth.search.partial import Partial
from revatlas.synth.search.strategy import Attempt, Strategy

NAME = "specified bits"
# The beam tries every gate, and for each line every pair of controls, on each word. Past this, one state is too slow.
_MOST_WORK = 3e6
_SECONDS_A_WORD = 1e-9
# A longer circuit is out of this beam's reach, so it does not go on to look for one.
_MOST_GATES = 20
# Each placement gets a turn, but the likeliest few get most.
_FEW_PLACEMENTS = 4


def suits(lane: Lane) -> bool:
    return 0 < _work_a_state(lane) < _MOST_WORK


def _work_a_state(lane: Lane) -> float:
    specification = lane.problem.specification
    if not (isinstance(specification, Partial) and specification.has_free_digits and lane.radix == 2):
        return 0
    rows = np.count_nonzero((specification.wanted(specification.likeliest) != FREE).any(axis=1))
    gates = lane.lines * (len(lane.guide.control_values) + 1) ** (lane.lines - 1)
    return float(gates * lane.lines**3 / 2 * -(-rows // 64))


def strategies(lane: Lane) -> Iterator[Strategy]:
    specification, rival = lane.problem.specification, lane.incumbent
    if not (suits(lane) and isinstance(specification, Partial)):
        return
    guide, placements = lane.guide, specification.placements(lane.rng)
    few = list(dict.fromkeys(itertools.islice(placements, _FEW_PLACEMENTS + 1)))

    # A gate on all lines would make the circuit odd.
    most_controls = lane.lines - (1 if lane.scenario.library.reaches_odd(lane.lines) else 2)

    def run(attempt: Attempt) -> Iterator[Offer]:
        # The best circuit's own placement is as promising as any.
        own = rival.circuit and specification.placement_in(rival.circuit.simulate().permutation)
        choices = [own or few[0], few[lane.rng.integers(len(few))], next(placements)]
        wanted = specification.wanted(choices[lane.rng.integers(len(choices))])
        gates = 0 if rival.draft is None else len(rival.draft)
        bound = min(guide.weight_to_beat(rival.draft_cost, gates), _MOST_GATES * guide.weights[min(2, lane.lines - 1)])
        beam = Beam(wanted, guide, attempt.size, bound, lane.seed(), lane.stop)
        if (stripped := by_mismatches(beam, lane.rng.uniform(0.4, 0.7), most_controls)).solved:
            yield Offer(draft=circuit_of(stripped.trail, 2))

    yield Strategy(NAME, run, 10 * _SECONDS_A_WORD * _work_a_state(lane), 8, first_size=30)
