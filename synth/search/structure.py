"""What can be read off a truth table: independent groups of lines, lines that only select, and a lower bound."""

import numpy as np

from revatlas.synth.model.costs import NcvCost, QuantumCost, toffoli_cost
from revatlas.synth.model.function import Function
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.runtime.arrays import (
    Digits,
    Permutation,
)
from revatlas.synth.search.linear import affine_form


def digit_changes(permutation: Permutation, radix: int, line: int) -> Digits:
    return np.asarray((permutation // radix**line - np.arange(len(permutation)) // radix**line) % radix)


def independent_groups(permutation: Permutation, radix: int, lines: int) -> list[list[int]]:
    """Return the finest split of the lines in which no output depends on another group's inputs."""
    groups = [{line} for line in range(lines)]
    for output in range(lines):
        table = (permutation // radix**output % radix).astype(np.int8).reshape([radix] * lines)
        linked = {output} | {line for line in range(lines) if np.diff(table, axis=lines - 1 - line).any()}
        groups = [group for group in groups if not group & linked] + [set().union(*(g for g in groups if g & linked))]
        if len(groups) == 1:
            break
    return [sorted(group) for group in groups]


def selectors(permutation: Permutation, radix: int, lines: int) -> list[int]:
    """Return the lines that pass through unchanged."""
    return [line for line in range(lines) if not digit_changes(permutation, radix, line).any()]


def restricted(permutation: Permutation, radix: int, kept: list[int], offset: int = 0) -> Permutation:
    """Return the function on the lines `kept`, with the others held at the pattern `offset`."""
    local = np.arange(radix ** len(kept))
    outputs = permutation[offset + sum(local // radix**place % radix * radix**line for place, line in enumerate(kept))]
    return np.array(sum(outputs // radix**line % radix * radix**place for place, line in enumerate(kept)))


def structural_bound(function: Function, scenario: Scenario) -> int:
    """Return a cost that no circuit goes below: each line that changes is the target of some gate.

    Under quantum cost, a nonlinear function also needs a Toffoli gate among them, and an odd one a gate on all lines.
    """
    permutation, radix, lines = np.array(function.permutation), function.radix, function.lines
    changes = [digit_changes(permutation, radix, line) for line in range(lines)]
    model = scenario.costs
    if isinstance(model, NcvCost):
        controlled = min(model.cnot_cost, model.v_cost)
        return sum(
            min(model.not_cost, controlled) if change.all() else controlled for change in changes if change.any()
        )
    bound = sum(bool(np.ptp(change) if scenario.is_custom else change.any()) for change in changes)
    if isinstance(model, QuantumCost) and lines > 3 and function.is_odd:
        return bound + toffoli_cost(lines - 1, lines) - 1
    if isinstance(model, QuantumCost) and affine_form(permutation, radix, lines) is None:
        # A Peres pair costs 4 and has two targets.
        return bound + (2 if model.prices_pairs else 4)
    return bound
