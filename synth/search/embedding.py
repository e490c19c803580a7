"""Making a permutation of a partial or irreversible table, and the freedom that there is in doing so.

The inputs are the lowest lines, and any lines above them start at 0. A placement says which line
carries each output; the other lines end as garbage.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from revatlas.synth.model.function import Function
from revatlas.synth.model.gate import width_in_words
from revatlas.synth.model.limits import Limits
from revatlas.synth.model.truth_table import FREE, TruthTable
from revatlas.synth.model.wiring import Wiring
from revatlas.synth.runtime.arrays import (
    Digits,
    Indices,
    LineMasks,
    Permutation,
    Scores,
    Scratch,
)
from revatlas.synth.runtime.jit import inline, inner, kernel
from revatlas.synth.search.linear import digits_of

Placement = tuple[int, ...]
ONLY_ODD = (
    "every completion that was tried is an odd permutation, and these gates make only even ones on four lines or "
    "more. Use --extra-lines 1 to borrow a top line that passes through unchanged."
)
_FEW_PLACEMENTS = 120


class Freedom:
    """Outputs keep their order unless `any_order`. `extra_lines` more on top pass through unchanged."""

    def __init__(self, table: TruthTable, limits: Limits, *, any_order: bool = False, extra_lines: int = 0) -> None:
        self.table, self.radix, self.any_order, self.extra_lines = table, table.radix, any_order, extra_lines
        whole = table.digits[(table.digits != FREE).all(axis=1)] @ self.radix ** np.arange(table.outputs)
        repeats = int(np.bincount(whole).max()) if len(whole) else 1
        self.own_lines = max(
            table.inputs, table.outputs + next(k for k in itertools.count() if self.radix**k >= repeats)
        )
        while True:
            if self.lines > limits.lines[self.radix]:
                raise limits.too_wide(f"{width_in_words(self.radix, self.lines)} or more once it is made reversible")
            if self._matched(tuple(range(table.outputs)), np.random.default_rng(0)) is not None:
                break
            self.own_lines += 1

    @property
    def lines(self) -> int:
        return self.own_lines + self.extra_lines

    @property
    def is_whole(self) -> bool:
        """Whether each placement has just one completion."""
        return self.own_lines == self.table.inputs == self.table.outputs and bool((self.table.digits != FREE).all())

    def few_placements(self) -> list[Placement] | None:
        count, choose = (math.perm, itertools.permutations) if self.any_order else (math.comb, itertools.combinations)
        if count(self.own_lines, self.table.outputs) > _FEW_PLACEMENTS:
            return None
        return list(choose(range(self.own_lines), self.table.outputs))

    def placements(self, rng: np.random.Generator) -> Iterator[Placement]:
        """Yield placements without end, the likelier ones first."""
        outputs, agreement = self.table.outputs, self._agreement().max(axis=0)
        yield tuple(range(self.own_lines - outputs, self.own_lines))
        if few := self.few_placements():
            yield from itertools.cycle(
                sorted(few, key=lambda lines: -agreement[range(outputs), lines].sum() + 0.1 * rng.random())
            )
        for noise in itertools.cycle((0.0, 0.05, 0.2, 1.0)):
            merit = agreement + noise * rng.random(agreement.shape)
            lines = [0] * outputs
            for _ in range(outputs):
                output, line = divmod(int(merit.argmax()), self.own_lines)
                lines[output], merit[output], merit[:, line] = line, -1, -1
            yield tuple(lines if self.any_order else sorted(lines))

    def wanted(self, placement: Placement) -> Digits:
        """Return the digit that each line must end with, or FREE, for each input of the whole circuit."""
        own = self._own_digits(placement)
        top = digits_of(np.arange(self.radix**self.extra_lines), self.radix, self.extra_lines)
        return np.hstack([np.tile(own, (len(top), 1)), top.repeat(len(own), axis=0)])

    def allows(self, function: Function, placement: Placement) -> bool:
        if (function.radix, function.lines) != (self.radix, self.lines):
            return False
        wanted = self.wanted(placement)
        return bool(
            ((wanted == FREE) | (wanted == digits_of(np.array(function.permutation), self.radix, self.lines))).all()
        )

    def completion(self, placement: Placement, rng: np.random.Generator, *, even: bool = False) -> Function | None:
        """Return a permutation that is near the identity where it is free, or None if none was found that is even."""
        outputs = self._matched(placement, rng)
        assert outputs is not None
        if even and not self.extra_lines and Function(outputs.tolist()).is_odd:
            # Two rows that ask for the same can trade outputs.
            _, kinds, counts = np.unique(self._own_digits(placement), axis=0, return_inverse=True, return_counts=True)
            if counts.max() < 2:
                return None
            pair = rng.choice(np.flatnonzero(kinds.ravel() == counts.argmax()), 2, replace=False)
            outputs[pair] = outputs[pair[::-1]]
        return Function(outputs.tolist()).widened(self.extra_lines)

    def lower_bound(self) -> int:
        """An output that is no input, shifted or not, needs a controlled gate on its line, and those cost 1 or more."""
        return int((self._agreement().max(axis=(0, 2)) < 1).sum())

    def wiring(self, placement: Placement) -> Wiring:
        labels = self.table.labels
        return Wiring(
            labels.names,
            output_labels={line: labels.output_labels.get(k, f"y{k}") for k, line in enumerate(placement)},
            constants=dict.fromkeys(range(self.table.inputs, self.own_lines), 0),
            garbage=tuple(line for line in range(self.own_lines) if line not in placement),
            output_lines=placement,
        )

    def _agreement(self) -> Scores:
        """Return, by [shift, output, line], the share of rows where the output is the line's input plus the shift."""
        inputs = digits_of(np.arange(len(self.table.digits)), self.radix, self.own_lines).astype(np.int8)
        return np.array(
            [
                [
                    ((column[:, None] == (inputs + shift) % self.radix) | (column[:, None] == FREE)).mean(axis=0)
                    for column in self.table.digits.T
                ]
                for shift in range(self.radix)
            ]
        )

    def _own_digits(self, placement: Placement) -> Digits:
        digits = np.full((self.radix**self.own_lines, self.own_lines), FREE, np.int8)
        digits[: len(self.table.digits), list(placement)] = self.table.digits
        return digits

    def _matched(self, placement: Placement, rng: np.random.Generator) -> Permutation | None:
        digits = self._own_digits(placement)
        rows, places = np.arange(len(digits)), self.radix ** rng.permutation(self.own_lines)
        own = digits_of(rows, self.radix, self.own_lines)
        nearest = np.where(digits == FREE, own, digits) @ np.sort(places)
        free = (digits == FREE) @ (1 << np.arange(self.own_lines))
        cubes = np.unique(np.maximum(digits, 0) @ np.sort(places) << 16 | free, return_inverse=True)[1]
        # The most constrained rows choose first, and among equals those that can stay where they are.
        order = np.lexsort((rng.random(len(rows)), nearest != rows, (digits == FREE).sum(axis=1)))
        order = order[(digits != FREE).any(axis=1)[order]]
        outputs, scratch = np.full(len(rows), -1), np.full((4, len(rows)), -1)
        lines = np.searchsorted(np.sort(places), places)
        return outputs if _match(order, nearest, free, cubes, lines, self.radix, outputs, scratch) else None


@inline
def _stepped(pattern: int, start: int, free: int, lines: Indices, radix: int) -> int:
    """Count through the free digits of a pattern, from `start` round to it again."""
    for line in lines:
        if free >> line & 1:
            place = radix**line
            value = pattern // place % radix
            pattern += ((value + 1) % radix - value) * place
            if pattern // place % radix != start // place % radix:
                break
    return pattern


@inner
def _augment(
    row: int,
    nearest: Indices,
    free: LineMasks,
    cubes: Indices,
    lines: Indices,
    radix: int,
    outputs: Permutation,
    scratch: Scratch,
) -> bool:
    """Give a row an output, moving others along a shortest chain if all of its own are taken."""
    owner, reached_from, queue, cube_seen_by = scratch[0], scratch[1], scratch[2], scratch[3]
    queue[0], head, tail, cube_seen_by[cubes[row]] = row, 0, 1, row
    while head < tail:
        asking, head = queue[head], head + 1
        pattern = nearest[asking]
        while True:
            holder = owner[pattern]
            if holder < 0:
                while True:
                    owner[pattern], outputs[asking], pattern = asking, pattern, outputs[asking]
                    if asking == row:
                        return True
                    asking = reached_from[asking]
            if cube_seen_by[cubes[holder]] != row:
                cube_seen_by[cubes[holder]], reached_from[holder], queue[tail], tail = row, asking, holder, tail + 1
            pattern = _stepped(pattern, nearest[asking], free[asking], lines, radix)
            if pattern == nearest[asking]:
                break
    return False


@kernel
def _match(
    order: Indices,
    nearest: Indices,
    free: LineMasks,
    cubes: Indices,
    lines: Indices,
    radix: int,
    outputs: Permutation,
    scratch: Scratch,
) -> bool:
    """Match rows to distinct outputs that they allow. Rows that ask for nothing then close the chains."""
    owner = scratch[0]
    for row in order:
        if owner[nearest[row]] < 0:
            owner[nearest[row]], outputs[row] = row, nearest[row]
    for row in order:
        if outputs[row] < 0 and not _augment(row, nearest, free, cubes, lines, radix, outputs, scratch):
            return False
    for row in range(len(outputs)):
        if outputs[row] < 0:
            start = row
            while owner[start] >= 0:
                start = owner[start]
            outputs[row], owner[start] = start, row
    return True
