"""A user's own scenario, from a small TOML file."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass
from typing import Any

from revatlas.synth.model.costs import CostModel
from revatlas.synth.model.errors import InputError, listed, quoted
from revatlas.synth.model.gate import IMAGES, RADICES, Gate
from revatlas.synth.model.scenario import SCENARIOS, Library, Scenario

HIGHEST_WEIGHT = 255
_KEYS = ("name", "gates", "control_values", "pairs")
_NAME = re.compile(r"[a-z][a-z0-9-]{0,39}")


@dataclass(frozen=True)
class Weights(CostModel):
    """`table` holds (operator, number of controls, cost)."""

    table: tuple[tuple[str, int, int], ...]

    def describe(self) -> str:
        return ", ".join(
            f"{op} with {controls} control{'s' * (controls != 1)} {cost}" for op, controls, cost in self.table
        )

    def gate_cost(self, gate: Gate, lines: int) -> int:
        return next(cost for op, controls, cost in self.table if (op, controls) == (gate.op, len(gate.controls)))


@dataclass(frozen=True)
class OwnLibrary(Library):
    """`shapes` holds (operator, number of controls). With `pairs`, each control and its target must be one of them."""

    shapes: frozenset[tuple[str, int]] = frozenset()
    pairs: frozenset[frozenset[int]] | None = None

    def admits(self, gate: Gate) -> bool:
        if self.pairs is not None and not all(
            frozenset((line, gate.target)) in self.pairs for line, _ in gate.controls
        ):
            return False
        return (gate.op, len(gate.controls)) in self.shapes and super().admits(gate)

    def relabellings(self, lines: int) -> list[list[int]] | None:
        return None if self.pairs is None else [list(range(lines))]


def parse_scenario(text: str) -> Scenario:
    try:
        fields = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the scenario is not valid TOML: {error}.") from None
    if unknown := set(fields).difference(_KEYS):
        raise InputError(f"a scenario has no key {quoted(min(unknown))}: its keys are {listed(_KEYS, 'and')}.")
    name = fields.get("name")
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError("a scenario needs a name of up to 40 lower-case letters, digits and hyphens.")
    if name.partition("-")[0] in {scenario.family for scenario in SCENARIOS.values()}:
        raise InputError(f"names that start as {name} does are kept for revatlas's own scenarios: try my-{name}.")
    table = _weights(fields.get("gates"))
    ops = tuple(dict.fromkeys(op for op, _, _ in table))
    radix = Gate(ops[0], 0).radix
    if any(Gate(op, 0).radix != radix for op in ops):
        raise InputError("the gates mix binary and ternary operators.")
    values = fields.get("control_values", [1] if radix == 2 else list(range(radix)))
    if not _whole_numbers(values, radix) or not values:
        raise InputError(f"control_values lists one or more of {listed(range(radix), 'and')}.")
    values, pairs = tuple(sorted(set(values), reverse=True)), _pairs(fields.get("pairs"))
    description = f"{listed(ops, 'and')} with control value {listed(values)}"
    if pairs is not None:
        description += ", between lines " + (", ".join(sorted(f"{min(pair)}-{max(pair)}" for pair in pairs)) or "none")
    shapes = frozenset((op, controls) for op, controls, _ in table)
    library = OwnLibrary(description, radix, ops, values, max(count for _, count in shapes), shapes=shapes, pairs=pairs)
    return Scenario(name, library, Weights(table), is_custom=True)


def _whole_numbers(values: Any, below: int) -> bool:
    return isinstance(values, list) and all(type(value) is int and 0 <= value < below for value in values)


def _weights(gates: Any) -> tuple[tuple[str, int, int], ...]:
    if not isinstance(gates, dict):
        raise InputError("a scenario needs a [gates] table, such as X = [1, 1, 5].")
    found: dict[tuple[str, int], int] = {}
    for op, costs in gates.items():
        if op not in IMAGES:
            known = listed(op for radix in RADICES.values() for op in radix.images)
            raise InputError(f"there is no operator {quoted(op)}: use {known}.")
        if not isinstance(costs, list) or not _whole_numbers([c for c in costs if c is not False], HIGHEST_WEIGHT + 1):
            raise InputError(f"{op} lists a cost from 0 to {HIGHEST_WEIGHT}, or false, for 0, 1, 2... controls.")
        for controls, cost in ((count, cost) for count, cost in enumerate(costs) if cost is not False):
            if (controls and not cost) or (op in ("V", "V+") and controls != 1):
                raise InputError(
                    f"{op} with {controls} controls: controlled gates cost 1 or more, and V has one control."
                )
            # A circuit and its inverse must cost the same, or they could not share a cache entry.
            for each in {op, Gate(op, 0).inverse().op}:
                if found.setdefault((each, controls), cost) != cost:
                    raise InputError(f"{op} and its inverse must cost the same.")
    if not found:
        raise InputError("the [gates] table allows no gate.")
    return tuple((*shape, cost) for shape, cost in sorted(found.items()))


def _pairs(pairs: Any) -> frozenset[frozenset[int]] | None:
    if pairs is None:
        return None
    if not isinstance(pairs, list) or not all(
        _whole_numbers(pair, 1000) and len(set(pair)) == len(pair) == 2 for pair in pairs
    ):
        raise InputError("pairs lists the lines that may interact, as in [[0, 1], [1, 2]].")
    return frozenset(map(frozenset, pairs))


def check_searchable(scenario: Scenario) -> None:
    """Above the tables, a user's scenario is served by mapping NCT circuits three lines at a time."""
    if isinstance(scenario.library, OwnLibrary) and (scenario.radix != 2 or scenario.library.pairs is not None):
        raise InputError(
            f"{scenario.name} reaches only the tables, up to 3 bits or 2 trits: larger functions need a binary "
            "scenario without pairs."
        )
