"""Strategies that hand smaller problems back to the portfolio."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from revatlas.synth.packed.circuits import inverted, relabelled
from revatlas.synth.packed.simulation import outputs_of
from revatlas.synth.packed.words import CODE_BITS, CONTROLS, unpack
from revatlas.synth.runtime.arrays import (
    GateWords,
    Permutation,
)
from revatlas.synth.search.problem import Task
from revatlas.synth.search.strategy import Attempt, Strategy
from revatlas.synth.search.structure import independent_groups, restricted, selectors

# A function on some lines, the seconds to spend, and the attempt that asks; the result is on local lines.
Solver = Callable[[Permutation, int, float, Attempt], GateWords]

_UNIT = 0.01
_MOST_SEGMENT_ROWS = 243


def recursive_strategies(problem: Task, solve: Solver, *, segments: bool) -> Iterator[Strategy]:
    groups = independent_groups(problem.permutation, problem.radix, problem.lines)
    if len(groups) > 1:
        yield Strategy("groups", functools.partial(_groups, problem, solve, groups), _UNIT, share=4)
    elif passing := selectors(problem.permutation, problem.radix, problem.lines):
        yield Strategy("selector", functools.partial(_selector, problem, solve, passing), _UNIT)
    if segments:
        yield Strategy("segments", functools.partial(_segments, problem, solve), _UNIT, share=0.15, largest_size=30)


def _groups(problem: Task, solve: Solver, groups: list[list[int]], attempt: Attempt) -> GateWords:
    """Solve each independent group of lines alone, with time in proportion to its rows."""
    radix, rows = problem.radix, sum(problem.radix ** len(group) for group in groups)
    parts = []
    for group in groups:
        seconds = _UNIT * attempt.size * radix ** len(group) / rows
        parts.append(
            relabelled(solve(restricted(problem.permutation, radix, group), len(group), seconds, attempt), group, radix)
        )
    return np.concatenate(parts)


def _selector(problem: Task, solve: Solver, passing: list[int], attempt: Attempt) -> GateWords:
    """Apply one branch of a line that only selects to every row, then correct the others under its control."""
    radix, line = problem.radix, int(attempt.rng.choice(passing))
    others = [other for other in range(problem.lines) if other != line]
    branches = [restricted(problem.permutation, radix, others, value * radix**line) for value in range(radix)]
    values, identity = problem.guide.library.control_values, np.arange(len(branches[0]))
    bases = [*branches, identity] if len(values) == radix else branches[:1]
    base = bases[attempt.rng.integers(len(bases))]
    seconds = _UNIT * attempt.size / radix
    parts = [relabelled(solve(base, len(others), seconds, attempt), others, radix)]
    for value in values:
        correction = relabelled(solve(branches[value][np.argsort(base)], len(others), seconds, attempt), others, radix)
        parts.append(_controlled(correction, 1 << value * (CODE_BITS // radix) + line, radix))
    return np.concatenate(parts)


def _controlled(gates: GateWords, control: int, radix: int) -> GateWords:
    """In a conjugate A, G, inverse of A, only G needs the control."""
    half = len(gates) // 2
    outer = int(np.argmin(np.append(gates[:half] == inverted(gates, radix)[:half], False)))
    return np.concatenate([gates[:outer], gates[outer : len(gates) - outer] | control, gates[len(gates) - outer :]])


def _segments(problem: Task, solve: Solver, attempt: Attempt) -> GateWords | None:
    """Synthesize random stretches of the best circuit afresh, on the lines that they touch."""
    gates, radix, polisher = attempt.incumbent.gates, problem.radix, problem.polisher
    if gates is None or len(gates) < 4:
        return None
    cost = polisher.cost(gates)
    for _ in range(attempt.size):
        start = int(attempt.rng.integers(len(gates) - 3))
        touched: set[int] = set()
        end = start
        for word in gates[start : start + int(attempt.rng.integers(4, 20))].tolist():
            gate = unpack(word, radix)
            wider = touched | {gate.target, *(line for line, _ in gate.controls)}
            if radix ** len(wider) > _MOST_SEGMENT_ROWS:
                break
            touched, end = wider, end + 1
        if problem.stop[0] or end - start < 3 or not (gates[start:end] & CONTROLS).any():
            continue
        lines = sorted(touched)
        local = relabelled(
            gates[start:end], [lines.index(k) if k in touched else 0 for k in range(problem.lines)], radix
        )
        fresh = relabelled(solve(outputs_of(local, radix, len(lines)), len(lines), _UNIT, attempt), lines, radix)
        changed = polisher.fit(np.concatenate([gates[:start], fresh, gates[end:]]))
        if (changed_cost := polisher.cost(changed)) <= cost:
            cost, gates = changed_cost, changed
    return gates
