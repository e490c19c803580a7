"""Fitting any circuit of permutation gates to a scenario, and making it cheaper by local changes."""

import functools
from dataclasses import replace

import numpy as np

from revatlas.synth.exact.coverage import tabulated_lines
from revatlas.synth.exact.packed_table import packed_table_of
from revatlas.synth.model.costs import PeresCost
from revatlas.synth.model.scenario import SCENARIOS, TRIT_OPS, Scenario
from revatlas.synth.packed.circuits import inverted
from revatlas.synth.packed.prices import prices_of, total_price
from revatlas.synth.published.options import native_ops
from revatlas.synth.runtime.arrays import (
    GateWords,
    StopFlag,
)
from revatlas.synth.simplify.frames import place_shifts
from revatlas.synth.simplify.lowering import to_nct
from revatlas.synth.simplify.mapping import mapped_by_table
from revatlas.synth.simplify.reduce import reduce_gates
from revatlas.synth.simplify.routing import route
from revatlas.synth.simplify.windows import replace_windows

_BEFORE_NCV = replace(SCENARIOS["nct"], name="nct-peres", costs=PeresCost())
_LONGEST_NCV_RUN = 12


class Polisher:
    """Under `ncv-*` and users' scenarios those are NCT gates, and `finish` maps them."""

    def __init__(self, scenario: Scenario, lines: int) -> None:
        self.scenario, self.lines = scenario, lines
        self.is_mapped = "V" in scenario.library.ops or scenario.is_custom
        self.stage = _BEFORE_NCV if self.is_mapped else scenario
        self._prices = prices_of(self.stage, lines)
        self._has_frames = scenario.radix == 3 and (scenario.family == "ms" or native_ops(scenario) != TRIT_OPS)

    def fit(self, gates: GateWords) -> GateWords:
        """Return the circuit in gates of the library. Negative controls must be allowed by it, or absent."""
        if self.stage.library.max_controls is not None:
            return to_nct(gates, self.lines)
        return place_shifts(gates, self.scenario, self.lines) if self._has_frames else gates

    def finish(self, gates: GateWords) -> GateWords:
        if not self.is_mapped:
            return gates
        routed = route(gates, self.lines) if self.scenario.library.neighbours_only else gates
        mapped = mapped_by_table(routed, self.scenario, self.lines, _LONGEST_NCV_RUN if len(gates) < 10**5 else 2)
        return mapped[: reduce_gates(mapped, 2, np.empty_like(mapped))]

    def cost(self, gates: GateWords) -> int:
        """Return the scenario's own cost of the finished circuit."""
        return total_price(self.finish(gates), prices_of(self.scenario, self.lines))

    def polish(self, gates: GateWords, passes: int, seed: int, stop: StopFlag) -> tuple[int, GateWords]:
        """Return the cheapest circuit met, and its cost. Passes alternate in direction, and later ones wander."""
        radix = self.scenario.radix
        best = self.cost(gates), gates
        for turn in range(passes):
            if stop[0]:
                break
            sweep = functools.partial(
                replace_windows,
                table=packed_table_of(self.stage, min(self.lines, tabulated_lines(radix)[-1])),
                prices=self._prices,
                seed=0 if turn < 2 else seed + turn << 24,
            )
            gates = inverted(sweep(inverted(gates, radix)), radix) if turn % 2 else sweep(gates)
            if self._has_frames:
                gates = self.fit(gates)
            if (cost := self.cost(gates)) <= best[0]:
                best = cost, gates
        return best
