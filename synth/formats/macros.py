"""Gates and named sequences of them, as circuit files have. Sizes are known before anything expands."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from revatlas.synth.model.errors import InputError
from revatlas.synth.model.gate import Gate
from revatlas.synth.model.limits import Limits

Controls = tuple[tuple[int, int], ...]
# Expanding a macro recurses this deep.
DEEPEST = 100


class Call(NamedTuple):
    macro: Macro
    operands: tuple[int, ...]
    controls: Controls = ()
    inverted: bool = False

    @property
    def lines(self) -> list[int]:
        return [*self.operands, *(line for line, _ in self.controls)]


@dataclass(eq=False)
class Macro:
    """A sequence of calls on `width` lines of its own, or else a leaf: one `op`, which may need a `value`.

    `size` and `controls` count the gates and their controls once it is expanded. It `is_plain` if all are X or V.
    """

    width: int
    op: str = ""
    value: Any = None
    calls: list[Call] = field(default_factory=list)
    size: int = 0
    controls: int = 0
    depth: int = 0
    is_plain: bool = True

    @classmethod
    def of(cls, width: int, calls: Sequence[Call]) -> Macro:
        """Return a macro of calls that are known to be few and well formed."""
        macro = cls(width)
        for call in calls:
            macro.append(call)
        return macro

    def add(self, call: Call, limits: Limits) -> None:
        lines = call.lines
        if len(set(lines)) < len(lines):
            raise InputError("the gate uses a line twice.")
        self.append(call)
        limits.check_gates(self.size)
        limits.check_controls(self.controls)
        if self.depth > DEEPEST:
            raise InputError(f"definitions are nested more than {DEEPEST} deep, which is the limit.")

    def append(self, call: Call) -> None:
        macro = call.macro
        if macro.size:
            self.calls.append(call)
            self.size += macro.size
            self.controls += macro.controls + macro.size * len(call.controls)
            self.depth = max(self.depth, macro.depth + 1)
            self.is_plain &= macro.is_plain

    def leaves(self, lines: Sequence[int], controls: Controls = (), inverted: bool = False) -> Iterator[Call]:
        """Yield a call for each leaf, on the caller's lines and in the order in which they apply."""
        if self.op:
            yield Call(self, tuple(lines), controls, inverted)
        for macro, operands, own, flipped in reversed(self.calls) if inverted else self.calls:
            every = controls + tuple([(lines[line], value) for line, value in own])
            placed = tuple([lines[line] for line in operands])
            if macro.op:
                yield Call(macro, placed, every, inverted != flipped)
            else:
                yield from macro.leaves(placed, every, inverted != flipped)

    def gates(self, lines: Sequence[int]) -> Iterator[Gate]:
        """Yield the gates of a plain macro."""
        for leaf, (target,), controls, inverted in self.leaves(lines):
            yield _gate("V+" if inverted and leaf.op == "V" else leaf.op, target, controls)


_gate = functools.lru_cache(maxsize=1 << 16)(Gate)
NOT, HALF_NOT = Macro(1, "X", size=1), Macro(1, "V", size=1)
PERES = Macro.of(3, [Call(NOT, (2,), ((0, 1), (1, 1))), Call(NOT, (1,), ((0, 1),))])


def swap(first: int, second: int, controls: Controls) -> list[Call]:
    """Only the middle of the three gates needs the controls."""
    outer = Call(NOT, (first,), ((second, 1),))
    return [outer, Call(NOT, (second,), (*controls, (first, 1))), outer]
