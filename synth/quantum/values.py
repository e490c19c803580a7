"""Following the values of a circuit's lines as formulas, at any width.

A value is a sum of atoms, one bit each: the constant 1, the inputs, and one product for each set of control values.
Equal sums are equal functions, so what is concluded from them holds for every input.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from revatlas.synth.model.cx_circuit import CxCircuit
from revatlas.synth.model.gate import Gate

Value: TypeAlias = int
ONE: Value = 1


class Block(NamedTuple):
    """Some gates, and a compiled circuit for them whose qubit k is `lines[k]`."""

    gates: Sequence[Gate]
    lines: Sequence[int]
    circuit: CxCircuit


Step: TypeAlias = Gate | Block


class Use(NamedTuple):
    """A gate of two controls or more. They are in the order of `asked`, the values that must be 1 for it to fire."""

    place: int
    target: int
    controls: tuple[tuple[int, int], ...]
    asked: tuple[Value, ...]
    before: Value
    after: Value


class Spot(NamedTuple):
    """Where a value is at hand: as the sum of these lines, before the step at this place."""

    place: int
    lines: tuple[int, ...]
    value: Value


def followed(steps: Sequence[Step], lines: int) -> tuple[list[Use], dict[Value, Spot]]:
    """Return the nonlinear gates outside blocks, and where a line first holds each value, less its constant."""
    values, products = [2 << line for line in range(lines)], dict[tuple[Value, ...], Value]()
    uses, held = list[Use](), dict[Value, Spot]()

    def apply(gate: Gate, place: int) -> Use:
        by_value = sorted((values[line] ^ ONE ^ value, (line, value)) for line, value in gate.controls)
        asked, before = tuple(each for each, _ in by_value), values[gate.target]
        if len(asked) < 2:
            values[gate.target] ^= asked[0] if asked else ONE
        else:
            values[gate.target] ^= products.setdefault(asked, 2 << (lines + len(products)))
        return Use(place, gate.target, tuple(control for _, control in by_value), asked, before, values[gate.target])

    def note(place: int, changed: Iterable[int]) -> None:
        for line in changed:
            held.setdefault(values[line] & ~ONE, Spot(place, (line,), values[line]))

    note(0, range(lines))
    for place, step in enumerate(steps):
        if isinstance(step, Block):
            for gate in step.gates:
                apply(gate, place)
            note(place + 1, step.lines)
        else:
            if len((use := apply(step, place)).controls) > 1:
                uses.append(use)
            note(place + 1, [step.target])
    return uses, held
