"""Gates and named sequences of them, as `.real`, `.tfc` and OpenQASM have. Sizes are known before anything expands."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from revatlas.synth.model.errors import InputError, quoted
from revatlas.synth.model.gate import Gate
from revatlas.synth.model.limits import Limits

Controls = tuple[tuple[int, int], ...]
_DEEPEST = 40
_SIZED = re.compile(r"(t|f|p|pi|v|v\+)([0-9]{0,4})")


class Call(NamedTuple):
    macro: Macro
    operands: tuple[int, ...]
    controls: Controls = ()
    inverted: bool = False


@dataclass(eq=False)
class Macro:
    """A sequence of calls on `width` lines of its own, or else one operator on one line."""

    width: int
    op: str = ""
    calls: list[Call] = field(default_factory=list)
    size: int = 0
    depth: int = 0

    def add(self, call: Call, limits: Limits) -> None:
        lines = [*call.operands, *(line for line, _ in call.controls)]
        if len(set(lines)) < len(lines):
            raise InputError("the gate uses a line twice.")
        self.size += call.macro.size
        self.depth = max(self.depth, call.macro.depth + 1)
        limits.check_gates(self.size)
        if self.depth > _DEEPEST:
            raise InputError(f"definitions are nested more than {_DEEPEST} deep, which is the limit.")
        if call.macro.size:
            self.calls.append(call)

    def gates(self, lines: Sequence[int], controls: Controls = (), inverted: bool = False) -> Iterator[Gate]:
        for macro, operands, own, flipped in reversed(self.calls) if inverted else self.calls:
            every = controls + tuple([(lines[line], value) for line, value in own])
            if macro.op:
                gate = _gate(macro.op, lines[operands[0]], every)
                yield gate.inverse() if inverted != flipped else gate
            else:
                yield from macro.gates([lines[line] for line in operands], every, inverted != flipped)


_gate = functools.lru_cache(maxsize=1 << 16)(Gate)

NOT, HALF_NOT = Macro(1, "X", size=1), Macro(1, "V", size=1)
PERES = Macro(3, calls=[Call(NOT, (2,), ((0, 1), (1, 1))), Call(NOT, (1,), ((0, 1),))], size=2)
_EXCHANGE = Macro(2, calls=[Call(NOT, (0,), ((1, 1),))], size=1)


def swap(first: int, second: int, controls: Controls) -> list[Call]:
    """Only the middle of the three gates needs the controls."""
    return [
        Call(_EXCHANGE, (first, second)),
        Call(_EXCHANGE, (second, first), controls),
        Call(_EXCHANGE, (first, second)),
    ]


def split_operands(name: str, operands: Controls, width: int) -> tuple[tuple[int, ...], Controls]:
    """Return the last `width` operands, and those before them as controls."""
    if len(operands) < width:
        raise InputError(f"{quoted(name)} takes at least {width} lines, not {len(operands)}.")
    controls, own = operands[: len(operands) - width], operands[len(operands) - width :]
    if not all(value for _, value in own):
        raise InputError(f"only a control of {quoted(name)} can be negative.")
    return tuple(line for line, _ in own), controls


def standard_calls(name: str, operands: Controls) -> list[Call]:
    """Return a Toffoli, Fredkin, Peres or V gate of RevLib's or Maslov's files. An operand is (line, polarity)."""
    match = _SIZED.fullmatch(name.lower())
    if not match:
        raise InputError(
            f"the gate {quoted(name)} is not a reversible gate (t, f, p, pi, v, v+), nor defined before this line."
        )
    kind, size = match.groups()
    if size and int(size) != len(operands):
        raise InputError(f"{name} takes {size} lines, not {len(operands)}.")
    own, controls = split_operands(name, operands, {"f": 2, "p": 3, "pi": 3}.get(kind, 1))
    if kind == "f":
        return swap(own[0], own[1], controls)
    return [Call({"t": NOT, "p": PERES, "v": HALF_NOT}[kind[0]], own, controls, kind in ("pi", "v+"))]


def line_numbers(names: Sequence[str]) -> dict[str, int]:
    numbers = {name: number for number, name in enumerate(names)}
    if len(numbers) < len(names):
        raise InputError(
            f"the line {quoted(next(n for k, n in enumerate(names) if numbers[n] != k))} is declared twice."
        )
    return numbers


def operand(word: str, numbers: dict[str, int], bare: str) -> tuple[int, int]:
    """Return (line, polarity), where `bare` is the word without its mark of negation."""
    if word in numbers:
        return numbers[word], 1
    if bare not in numbers:
        raise InputError(f"there is no line {quoted(bare)}.")
    return numbers[bare], 0
