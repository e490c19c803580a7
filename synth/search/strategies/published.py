"""The papers' methods as strategies: Miller and Dueck's three, and Susam and Altun's sort.

Their results depend on the order of the lines and on the direction, so each run takes another.
"""

import functools
from collections.abc import Iterator

import numpy as np

from revatlas.synth.model.built_in import SCENARIOS
from revatlas.synth.model.problem import Offer
from revatlas.synth.packed.circuits import inverted, relabelled
from revatlas.synth.published import sort, tbs
from revatlas.synth.published.options import SortOptions, TbsOptions
from revatlas.synth.runtime.arrays import Permutation
from revatlas.synth.search.lane import Lane
from revatlas.synth.search.strategy import Attempt, Strategy
from revatlas.synth.search.structure import digit_changes, restricted

# Steps of Method 3 for each unit of size. One takes about a microsecond.
_STEPS_A_UNIT = 2000
# Method 3 backs up from the last rows, so on more than this it never gets to reconsider much.
_MOST_SEARCHED_ROWS = 729
# Sorting pays only for functions that move few rows. Set by hand.
_MOST_SORTED_SHARE = 0.3


def is_sparse(permutation: Permutation) -> bool:
    return bool(np.mean(permutation != np.arange(len(permutation))) < _MOST_SORTED_SHARE)


def starters(lane: Lane) -> Iterator[Strategy]:
    if lane.permutation is not None and lane.has_drafts:
        yield Strategy("tbs", functools.partial(_transform, lane, lane.permutation, 1))


def strategies(lane: Lane) -> Iterator[Strategy]:
    permutation = lane.permutation
    if permutation is None or not lane.has_drafts:
        return
    rows = len(permutation)
    if lane.radix == 2 and lane.depth == 0 and is_sparse(permutation):
        yield Strategy("sort", functools.partial(_sort, lane, permutation), 3e-6 * rows, largest_size=1, most_runs=1)
    for method, name in ((1, "tbs"), (2, "tbs-multi")):
        unit = rows * (2e-6 + method**2 * 1e-10 * rows * lane.lines)
        yield Strategy(name, functools.partial(_transform, lane, permutation, method), unit, 0.3, largest_size=1)
    if rows <= _MOST_SEARCHED_ROWS:
        run = functools.partial(_transform, lane, permutation, 3)
        yield Strategy("tbs-search", run, _STEPS_A_UNIT * 1e-6, 0.5, largest_size=200)


def _sort(lane: Lane, permutation: Permutation, _: Attempt) -> Iterator[Offer]:
    scenario = SCENARIOS["mpmct" if 0 in lane.guide.control_values else "mct"]
    yield Offer(draft=sort.sweep(scenario, SortOptions(gates=""), lane.lines, permutation[None])[0])


def _transform(lane: Lane, permutation: Permutation, method: int, attempt: Attempt) -> Iterator[Offer]:
    radix, order, backwards = lane.radix, lane.rng.permutation(lane.lines).tolist(), lane.rng.random() < 0.5
    if lane.rng.random() < 0.5:
        # Arithmetic is cheapest with its low digits on the low lines, and those change most often.
        order.sort(key=lambda line: -np.count_nonzero(digit_changes(permutation, radix, line)))
    function, stage = restricted(permutation, radix, order), lane.polisher.stage
    # The methods make gates of every width. If those are to be narrowed, quantum cost says how dear that is.
    scenario = stage if stage.library.has_every_width(lane.lines) else SCENARIOS["mct-qc"]
    function = np.argsort(function) if backwards else function
    setup = scenario, TbsOptions().settled(scenario)
    gates = tbs.attempt(method, setup, function, lane.stop, attempt.size * _STEPS_A_UNIT).gates
    yield Offer(draft=relabelled(inverted(gates, radix) if backwards else gates, order, radix))
