"""Compiling or loading, before the clock starts, every kernel that a search may call."""

import functools
from pathlib import Path

import numpy as np

from revatlas.synth.exact.coverage import tabulated_lines
from revatlas.synth.exact.packed_table import packed_table_of
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.packed.circuits import PackedGates
from revatlas.synth.runtime.timer import new_flag
from revatlas.synth.search.beam_strategies import Beams
from revatlas.synth.search.direct_strategies import direct_strategies
from revatlas.synth.search.problem import Incumbent, Task, remainder
from revatlas.synth.search.strategy import Attempt


@functools.cache
def warm_up(scenario: Scenario, folder: Path | None) -> None:
    """Run each strategy once on a small function that moves three rows."""
    radix = scenario.radix
    lines = tabulated_lines(radix)[-1] + (2 if radix == 2 else 0)
    permutation = np.array([1, 2, 0, *range(3, radix**lines)])
    problem, incumbent = Task(permutation, scenario, lines, new_flag()), Incumbent()
    beams, polisher = Beams(problem), problem.polisher
    packed_table_of(polisher.stage, tabulated_lines(radix)[-1])
    gates = beams.first_circuit(0)
    remainder(permutation, gates, radix, lines)
    incumbent.offer(*polisher.polish(polisher.fit(gates), 2, 0, problem.stop), "rows")
    PackedGates(gates, radix, lines).outputs()
    for strategy in (*beams.strategies(incumbent.cost), *direct_strategies(problem)):
        strategy.run(Attempt(1, np.random.default_rng(0), incumbent))
