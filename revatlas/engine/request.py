"""A request: everything that a user asks for but the SPEC, and the specification that the two make together."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from revatlas.db.scenarios import Scenarios
from revatlas.synth.exact.coverage import CLASS_LINES
from revatlas.synth.formats.document import BASES, Document
from revatlas.synth.methods.registry import Setup, find_method
from revatlas.synth.model.errors import InputError, listed, quoted
from revatlas.synth.model.gate import RADICES
from revatlas.synth.model.limits import LOCAL, Limits
from revatlas.synth.model.problem import DEFAULT_BUDGET
from revatlas.synth.model.specification import Reordered, Specification, Whole
from revatlas.synth.model.wiring import Wiring


@dataclass(slots=True)
class Request:
    """The fields are `Atlas`'s arguments. With `fresh`, a stored circuit does not spare the search."""

    scenario: str | None = None
    method: str = "best"
    options: Mapping[str, object] | None = None
    budget: float | None = None
    seed: int = 0
    effort: float | None = None
    target: int | None = None
    extra_lines: int = 0
    free_outputs: bool = False
    free_garbage: bool = False
    lines: int | None = None
    oracle: bool = False
    bit_order: str | None = None
    radix: int | None = None
    base: int | None = None
    inputs: int | None = None
    from_scratch: bool = False
    up_to_phase: bool = False
    fresh: bool = False

    def __post_init__(self) -> None:
        for name, kind in (("budget", "a number of seconds"), ("effort", "a number")):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | float) and 0 <= value < math.inf):
                raise InputError(f"the {name} is {kind}, 0 or more, not {quoted(value)}.")
        for name in ("seed", "target", "extra_lines"):
            value = getattr(self, name)
            if (value is not None or name != "target") and not (isinstance(value, int) and value >= 0):
                raise InputError(f"{name.replace('_', '-')} takes a whole number, 0 or more, not {quoted(value)}.")
        if (self.lines, self.radix, self.base, self.inputs) != (None, None, None, None):
            self._check_choices()
        if self.effort is not None and self.budget is not None:
            raise InputError(
                "give a budget or an effort, not both: an effort is a fixed amount of work, however long it takes."
            )

    @classmethod
    def of(cls, arguments: Mapping[str, Any], *, fresh: bool = False) -> Self:
        """Return the request among some arguments, such as a method's `locals()`. Others are passed over."""
        return cls(**{name: arguments[name] for name in arguments.keys() & cls.__slots__}, fresh=fresh)

    def _check_choices(self) -> None:
        for name in ("lines", "inputs"):
            if (value := getattr(self, name)) is not None and not (isinstance(value, int) and value > 0):
                raise InputError(f"{name} takes a whole number, 1 or more, not {quoted(value)}.")
        for name, choices in (("radix", RADICES), ("base", BASES)):
            if (value := getattr(self, name)) is not None and not (isinstance(value, int) and value in choices):
                raise InputError(f"the {name} is {listed(choices)}, not {quoted(value)}.")

    @property
    def ignores_the_cache(self) -> bool:
        """A repeatable result, too, cannot depend on what happens to be stored."""
        return self.fresh and (self.from_scratch or self.effort is not None)

    @property
    def seconds(self) -> float:
        return DEFAULT_BUDGET if self.budget is None else self.budget

    @property
    def work(self) -> float:
        """The effort if there is one, and else the budget."""
        return self.seconds if self.effort is None else self.effort

    @property
    def has_time_for_ties(self) -> bool:
        """Whether a search would go on from a proven cost to fewer gates."""
        return self.target is None and self.work > 0

    def setup(self, scenarios: Scenarios, radix: int | None = None) -> Setup:
        method = find_method(self.method)
        return method.set_up(scenarios.find(self.scenario or method.default_scenario(radix), radix), self.options)

    def stored_specification(self, document: Document, limits: Limits = LOCAL) -> Specification:
        """As `specification`, for the store alone. Four bits with free outputs then do without numpy."""
        is_whole = (document.radix, document.lines) == (2, CLASS_LINES) and self.lines in (None, CLASS_LINES)
        if self.free_outputs and is_whole and not (self.extra_lines or self._frees_garbage(document)):
            return Reordered(document.function(limits), document.wiring.names)
        return self.specification(document, limits)

    def specification(self, document: Document, limits: Limits = LOCAL) -> Specification:
        wiring, free_garbage = document.wiring, self._frees_garbage(document)
        if document.table or self.free_outputs or free_garbage or self.lines not in (None, document.lines):
            return self._partial(document, limits, free_garbage)
        function = document.function(limits)
        if not self.extra_lines:
            return Whole(function, wiring)
        lines = function.lines + self.extra_lines
        limits.check(function.radix, lines)
        borrowed = (*wiring.borrowed, *range(function.lines, lines))
        return Whole(function.widened(self.extra_lines), replace(wiring, borrowed=borrowed))

    def _frees_garbage(self, document: Document) -> bool:
        return self.free_garbage and bool(document.wiring.constants or document.wiring.garbage)

    def _partial(self, document: Document, limits: Limits, free_garbage: bool) -> Specification:
        # Imported here, since a stored lookup of a whole function does without numpy and numba.
        from revatlas.synth.model.truth_table import TruthTable
        from revatlas.synth.search.partial import Partial

        limits = min(limits, LOCAL, key=lambda each: each.rows)
        if document.table:
            table = document.table
        elif free_garbage and document.circuit:
            limits.check(document.circuit.radix, document.circuit.lines)
            table = TruthTable.of_circuit(document.circuit, document.wiring)
        else:
            labels = document.wiring if free_garbage else Wiring(document.wiring.names)
            table = TruthTable.of(document.function(limits), labels)
        return Partial(
            table,
            limits,
            any_order=self.free_outputs,
            extra_lines=self.extra_lines,
            free_garbage=free_garbage,
            lines=self.lines,
        )
