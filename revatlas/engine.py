"""Answering a request: from the store where it can, and else by a method."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace

from revatlas.db.workers import in_order, worker_pool
from revatlas.synth.answer import Answer
from revatlas.synth.errors import InputError, quoted
from revatlas.synth.exact.coverage import TABULATED_ROWS
from revatlas.synth.formats.spec import Spec, read_spec
from revatlas.synth.function import Function
from revatlas.synth.methods import Setup, check_reachable, find_method, run_method
from revatlas.synth.progress import Reporter, log_progress
from revatlas.synth.request import DEFAULT_BUDGET, Request
from revatlas.synth.scenario import Scenario, find_scenario
from revatlas.tables import Tables


@dataclass(frozen=True)
class Terms:
    """Everything about a request but its function. With `fresh`, a stored circuit does not spare the search."""

    scenario: str | None = None
    method: str = "best"
    options: Mapping[str, object] | None = None
    budget: float | None = None
    extra_lines: int = 0
    fresh: bool = False

    def __post_init__(self) -> None:
        if self.budget is not None and not (isinstance(self.budget, int | float) and 0 <= self.budget < math.inf):
            raise InputError(f"a budget is a number of seconds, 0 or more, not {quoted(self.budget)}.")
        if not isinstance(self.extra_lines, int) or self.extra_lines < 0:
            raise InputError(f"the number of extra lines is a whole number, 0 or more, not {quoted(self.extra_lines)}.")

    def setup(self, radix: int | None = None) -> Setup:
        method = find_method(self.method)
        return method.set_up(find_scenario(self.scenario or method.default_scenario(radix), radix), self.options)


class Engine:
    def __init__(self, tables: Tables, report: Reporter) -> None:
        self._tables = tables
        self._report = report

    def answer(self, spec: Spec, terms: Terms) -> Answer:
        planned = self._plan(spec, terms)
        return planned if isinstance(planned, Answer) else self._keep(_solve(*planned))

    def answer_many(self, specs: Iterable[Spec], terms: Terms, scheduler: str | None) -> Iterator[Answer | InputError]:
        if terms.scenario is not None:
            terms.setup()
        find_method(terms.method)
        if scheduler is None:
            for spec in specs:
                try:
                    yield self.answer(spec, terms)
                except InputError as error:
                    yield error
            return
        with worker_pool(scheduler=scheduler) as cluster:
            for result in in_order(self._submit(cluster, spec, terms) for spec in specs):
                yield self._keep(result) if isinstance(result, Answer) else result

    def stored(self, function: Function, scenario: Scenario, *, build: bool) -> Answer:
        return self._tables.exact(scenario, function.lines, build=build).answer(function)

    def _submit(self, cluster: Executor, spec: Spec, terms: Terms) -> Future[Answer | InputError]:
        """Send a search to the cluster. What the store can answer stays here."""
        settled: Future[Answer | InputError] = Future()
        try:
            planned = self._plan(spec, terms)
            if not isinstance(planned, Answer):
                request, setup = planned
                return cluster.submit(_solve_or_refuse, replace(request, report=log_progress, folder=None), setup)
            settled.set_result(planned)
        except InputError as error:
            settled.set_result(error)
        return settled

    def _plan(self, spec: Spec, terms: Terms) -> Answer | tuple[Request, Setup]:
        """Return the answer if the store has it, and else the search to run."""
        method = find_method(terms.method)
        function = read_spec(spec, method.limits)
        if terms.extra_lines:
            method.limits.check(function.radix, function.lines + terms.extra_lines)
            function = function.widened(terms.extra_lines)
        setup = terms.setup(function.radix)
        known = (
            self.stored(function, setup.scenario, build=True) if len(function.permutation) <= TABULATED_ROWS else None
        )
        if known and setup.method in ("best", "exact"):
            return known
        check_reachable(function, setup.scenario)
        budget = DEFAULT_BUDGET if terms.budget is None else terms.budget
        bound = known.lower_bound if known else 0
        return Request(function, setup.scenario, budget, report=self._report, lower_bound=bound), setup

    def _keep(self, answer: Answer) -> Answer:
        return answer


def _solve(request: Request, setup: Setup) -> Answer:
    return run_method(request, setup.method, setup.options)


def _solve_or_refuse(request: Request, setup: Setup) -> Answer | InputError:
    try:
        return _solve(request, setup)
    except InputError as error:
        return error
