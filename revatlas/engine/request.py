"""Everything about a request but its function."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypedDict

from revatlas.db.scenarios import Scenarios
from revatlas.synth.methods.registry import Setup, find_method
from revatlas.synth.model.errors import InputError, quoted
from revatlas.synth.model.problem import DEFAULT_BUDGET


class SearchTerms(TypedDict, total=False):
    """The keyword arguments that `lookup` and `synth` share."""

    budget: float | None
    seed: int
    effort: float | None
    target: int | None
    extra_lines: int
    free_outputs: bool
    bit_order: str | None


@dataclass(frozen=True)
class Request:
    """With `fresh`, a stored circuit does not spare the search."""

    scenario: str | None = None
    method: str = "best"
    options: Mapping[str, object] | None = None
    budget: float | None = None
    seed: int = 0
    effort: float | None = None
    target: int | None = None
    extra_lines: int = 0
    free_outputs: bool = False
    bit_order: str | None = None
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
        if self.effort is not None and self.budget is not None:
            raise InputError(
                "give a budget or an effort, not both: an effort is a fixed amount of work, however long it takes."
            )

    @property
    def seconds(self) -> float:
        return DEFAULT_BUDGET if self.budget is None else self.budget

    def setup(self, scenarios: Scenarios, radix: int | None = None) -> Setup:
        method = find_method(self.method)
        return method.set_up(scenarios.find(self.scenario or method.default_scenario(radix), radix), self.options)
