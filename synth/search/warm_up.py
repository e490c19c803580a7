"""Compiling or loading, before the clock starts, every kernel and exact table that a search may call."""

import functools

import numpy as np

from revatlas.synth.exact.coverage import tabulated_lines
from revatlas.synth.model.function import Function
from revatlas.synth.model.problem import Problem
from revatlas.synth.model.resources import merit_of
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.model.specification import Whole
from revatlas.synth.packed.circuits import inverted, packed_circuit, to_words
from revatlas.synth.packed.simulation import outputs_of
from revatlas.synth.runtime.timer import Clock, new_flag
from revatlas.synth.search.beams.running import Beam, by_mismatches
from revatlas.synth.search.beams.trails import remainder
from revatlas.synth.search.esop import mixed_products
from revatlas.synth.search.incumbent import Incumbent
from revatlas.synth.search.lane import Lane, Team
from revatlas.synth.search.strategies import IMPROVERS, STARTERS, hidden_oracles, parts, specified_bits, toffolis
from revatlas.synth.search.strategy import Attempt
from revatlas.synth.search.structure import selectors
from revatlas.synth.simplify.pruning import pruned


@functools.lru_cache(maxsize=64)
def warm_up_checks(scenario: Scenario) -> None:
    """Run what a lane needs to take a prover's circuit."""
    if not scenario.library.has_table_gates:
        gates = inverted(to_words([next(scenario.library.gates(2))]), scenario.radix)
        circuit = packed_circuit(gates, scenario.radix, 2)
        merit_of(circuit, scenario.price(circuit))
        outputs_of(gates[:0], scenario.radix, 2)


def warm_up(lane: Lane) -> None:
    if lane.has_drafts:
        _run_each_strategy(lane.polisher.stage)
        # The weights come from finished gates, so this also runs the scenario's passes.
        _ = lane.guide
        toffolis.warm_up(lane)
        hidden_oracles.warm_up(lane)
        if lane.permutation is None:
            pruned(to_words(()), lane.radix, 1, np.arange(1), 1)
        if specified_bits.suits(lane):
            by_mismatches(Beam(np.zeros((1, lane.lines), np.int8), lane.guide, 1, 2, 0, new_flag()), 1, lane.lines)
        if lane.radix == 2 and (lane.permutation is None or selectors(lane.permutation, 2, lane.lines)):
            mixed_products(np.zeros(16, np.int8), thorough=False)
    else:
        _run_each_strategy(lane.scenario)


@functools.cache
def _run_each_strategy(scenario: Scenario) -> None:
    """The function moves three rows, on the fewest lines that suit every strategy."""
    lines = tabulated_lines(scenario.radix)[-1] + (2 if scenario.radix == 2 else 0)
    problem = Problem(Whole(Function([1, 2, 0, *range(3, scenario.radix**lines)])), scenario)
    starters = [source for source in STARTERS if source is not parts.starters]
    lane = Lane(problem, Team(starters, (), new_flag()), Incumbent(), np.random.default_rng(0), Clock(True))
    lane.start()
    improvers = [source for source in IMPROVERS if source not in (parts.strategies, toffolis.strategies)]
    for strategy in [each for source in improvers for each in source(lane)]:
        lane.run(strategy, Attempt(1, 0))
    if lane.incumbent.draft is not None and lane.permutation is not None:
        remainder(lane.permutation, lane.incumbent.draft, lane.radix, lines)
