"""Every method: the scenarios and options that it supports, and how to run it. Imports numba only to run one."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from revatlas.synth.model.answer import Answer, checked_cost
from revatlas.synth.model.errors import InputError, WrongCircuitError, listed, quoted
from revatlas.synth.model.function import Function
from revatlas.synth.model.limits import LOCAL, SORT, Limits
from revatlas.synth.model.problem import Offer, Problem
from revatlas.synth.model.scenario import SCENARIOS, Scenario
from revatlas.synth.published.options import Options, SortOptions, TbsOptions, TbsSearchOptions, UctgOptions

_TOFFOLI = ("nct", "mct", "mpmct", "mct-qc", "mpmct-qc", "mct-peres")
_NCV = ("ncv-111", "ncv-012", "ncv-155")
_TBS = (*_TOFFOLI, "ternary-*", "ms-*")


@dataclass(frozen=True)
class Method:
    """`entry` names a function of a `Problem` and the options. `scenarios` holds names, `family-*` or `*`."""

    name: str
    entry: str
    scenarios: tuple[str, ...]
    options: type[Options] = Options
    limits: Limits = LOCAL

    @property
    def is_published(self) -> bool:
        return self.entry.startswith("published.")

    def supports(self, scenario: Scenario) -> bool:
        return "*" in self.scenarios or not (
            scenario.is_custom or {scenario.name, f"{scenario.family}-*"}.isdisjoint(self.scenarios)
        )

    def default_scenario(self, radix: int | None = None) -> str | None:
        """Return a scenario for a method that supports neither of the usual defaults."""
        if self.supports(SCENARIOS["mct"]):
            return None
        return self.scenarios[0] if radix in (None, SCENARIOS[self.scenarios[0]].radix) else None

    def set_up(self, scenario: Scenario, options: Mapping[str, object] | None = None) -> Setup:
        if not self.supports(scenario):
            raise InputError(
                f"{self.name} does not support {scenario.name}: it supports {listed(self.scenarios, 'and')}."
            )
        return Setup(scenario, self.name, self.options.parse(options or {}, self.name, scenario))


class Setup(NamedTuple):
    scenario: Scenario
    method: str
    options: Options


METHODS = {
    method.name: method
    for method in (
        Method("tbs", "published.tbs:method_1", _TBS, TbsOptions),
        Method("tbs-multi", "published.tbs:method_2", _TBS, TbsOptions),
        Method("tbs-search", "published.tbs:method_3", _TBS, TbsSearchOptions),
        Method("sort", "published.sort:synthesize", _TOFFOLI + _NCV, SortOptions, SORT),
        Method("uctg", "published.uctg:synthesize", ("uctg",), UctgOptions),
        Method("nct-mapped", "published.nct_mapped:synthesize", _NCV),
        Method("best", "search.best:synthesize", ("*",)),
        Method("exact", "search.best:synthesize", ("*",)),
    )
}


def find_method(name: str) -> Method:
    method = METHODS.get(str(name).strip().lower())
    if method is None:
        raise InputError(f"there is no method {quoted(name)}: use {listed(METHODS)}.")
    return method


def check_reachable(function: Function, scenario: Scenario) -> None:
    """Refuse an odd permutation where every gate leaves a line idle, and is therefore even."""
    if scenario.library.max_controls is not None and function.lines > 3 and function.is_odd:
        gates = (
            "gates on three lines, from which it would be built,"
            if scenario.is_custom
            else f"the gates of {scenario.name}"
        )
        raise InputError(
            f"the function is an odd permutation, and {gates} make only even ones on four lines or more. "
            "Use --extra-lines 1 to borrow a top line that passes through unchanged."
        )


def run_method(problem: Problem, method: str, options: Options) -> Answer:
    """Return the method's circuit, simulated and priced."""
    check_reachable(problem.function, problem.scenario)
    module, name = METHODS[method].entry.split(":")
    found: Offer = getattr(importlib.import_module(f"revatlas.synth.{module}"), name)(problem, options)
    cost = checked_cost(found.circuit, problem.function, problem.scenario)
    bound = max(found.lower_bound, problem.lower_bound)
    if bound > cost:
        raise WrongCircuitError(f"a circuit of cost {cost} for {problem.function.label} is below its bound of {bound}.")
    return Answer(
        problem.function,
        problem.scenario.name,
        found.circuit,
        cost,
        bound,
        method,
        "synthesized",
        options.to_dict(),
        tuple(found.notes),
        found.interrupted,
    )
