"""Strategies that build a circuit outright: the published methods, linear algebra, single-target gates."""

import functools
from collections.abc import Iterator

import numpy as np

from revatlas.synth.model.scenario import SCENARIOS
from revatlas.synth.packed.circuits import inverted, relabelled
from revatlas.synth.packed.encoding import X
from revatlas.synth.packed.words import CODE_BITS, OP_SHIFT
from revatlas.synth.published import sort, tbs
from revatlas.synth.published.options import SortOptions, TbsOptions
from revatlas.synth.runtime.arrays import (
    GateWords,
)
from revatlas.synth.search.esop import mixed_products, positive_products
from revatlas.synth.search.linear import affine_form, synthesize_affine
from revatlas.synth.search.problem import Task
from revatlas.synth.search.single_target import SingleTarget, decompose
from revatlas.synth.search.strategy import Attempt, Strategy
from revatlas.synth.search.structure import restricted

_STEPS_A_UNIT = 2000
# Sorting pays only for functions that move few rows.
_MOST_SORTED_SHARE = 0.3


def direct_strategies(problem: Task) -> Iterator[Strategy]:
    rows, lines = len(problem.permutation), problem.lines
    if affine := affine_form(problem.permutation, problem.radix, lines):
        yield Strategy(
            "linear", lambda attempt: synthesize_affine(*affine, problem.radix, attempt.rng), 3e-3, largest_size=1
        )
    if problem.radix == 2:
        if np.mean(problem.permutation != np.arange(rows)) < _MOST_SORTED_SHARE:
            yield Strategy("sort", functools.partial(_sort, problem), 3e-6 * rows, largest_size=1, most_runs=1)
        if lines > 4:
            mixed = 0 in problem.guide.library.control_values
            unit = lines * (5e-4 + 2e-7 * rows * lines + 1e-7 * 3**lines * mixed)
            yield Strategy(
                "single-target",
                functools.partial(_single_target, problem, mixed),
                unit,
                1 if mixed else 0.3,
                largest_size=64 if mixed else 1,
            )
    for method, name in ((1, "tbs"), (2, "tbs-multi")):
        unit = rows * (2e-6 + method**2 * 1e-10 * rows * lines)
        yield Strategy(name, functools.partial(_published, problem, method), unit, 0.3, largest_size=1)
    if rows <= 729:
        yield Strategy(
            "tbs-search", functools.partial(_published, problem, 3), _STEPS_A_UNIT * 1e-6, 0.5, largest_size=200
        )


def _sort(problem: Task, _: Attempt) -> GateWords:
    scenario = SCENARIOS["mpmct" if 0 in problem.guide.library.control_values else "mct"]
    return sort.sweep(scenario, SortOptions(gates=""), problem.lines, problem.permutation[None])[0]


def _published(problem: Task, method: int, attempt: Attempt) -> GateWords:
    """The methods depend on the order of the lines and on the direction, so each run takes another."""
    radix, order, backwards = problem.radix, attempt.rng.permutation(problem.lines).tolist(), attempt.rng.random() < 0.5
    if attempt.rng.random() < 0.5:
        order = _most_changed_first(problem, order)
    function = restricted(problem.permutation, radix, order)
    scenario = problem.guide if problem.guide.library.max_controls is None else SCENARIOS["mct-qc"]
    setup = scenario, TbsOptions().settled(scenario)
    function = np.argsort(function) if backwards else function
    gates = tbs.attempt(method, setup, function, problem.stop, attempt.size * _STEPS_A_UNIT).gates
    return relabelled(inverted(gates, radix) if backwards else gates, order, radix)


def _most_changed_first(problem: Task, order: list[int]) -> list[int]:
    """Arithmetic is cheapest with its low digits on the low lines, and those change most often."""
    rows, radix = np.arange(len(problem.permutation)), problem.radix
    return sorted(
        order, key=lambda line: -np.count_nonzero((problem.permutation // radix**line - rows // radix**line) % radix)
    )


def _single_target(problem: Task, mixed: bool, attempt: Attempt) -> GateWords | None:
    parts = [np.empty(0, np.int64)]
    for gate in decompose(problem.permutation, 2, problem.lines, attempt.rng, greedy=True):
        if problem.stop[0]:
            return None
        parts.append(_toffolis(gate, problem.lines, mixed, attempt))
    return np.concatenate(parts)


def _toffolis(gate: SingleTarget, lines: int, mixed: bool, attempt: Attempt) -> GateWords:
    others = [line for line in range(lines) if line != gate.target]
    table = gate.images[:, 0]
    products, order = positive_products(table), others
    for _ in range(attempt.size * mixed):
        shuffled = attempt.rng.permutation(lines - 1)
        reordered = table.reshape([2] * (lines - 1)).transpose(lines - 2 - shuffled[::-1]).ravel()
        if len(found := mixed_products(reordered, thorough=attempt.size > 1)) < len(products):
            products, order = found, [others[place] for place in shuffled]
    return relabelled(products | X << OP_SHIFT | (lines - 1) << CODE_BITS, [*order, gate.target], 2)
