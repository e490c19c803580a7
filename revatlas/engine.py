"""Answering a request: from the store where it can, and else by a method, keeping what that finds."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from revatlas.db.cache import Cache, CacheKey
from revatlas.db.workers import in_order, worker_pool
from revatlas.synth.answer import Answer
from revatlas.synth.errors import InputError, NotStoredError, RevatlasError, StoreError, WrongCircuitError
from revatlas.synth.exact.coverage import TABULATED_ROWS
from revatlas.synth.formats.spec import Spec, read_spec
from revatlas.synth.function import Function
from revatlas.synth.limits import LOCAL, MOST_GATES, Limits
from revatlas.synth.methods import Setup, check_reachable, find_method, run_method
from revatlas.synth.progress import Progress, Reporter, log_progress
from revatlas.synth.request import Request
from revatlas.synth.scenario import Scenario
from revatlas.tables import Tables
from revatlas.terms import Terms


class _Search(NamedTuple):
    request: Request
    setup: Setup


class _Result(NamedTuple):
    answer: Answer
    scenario: Scenario
    seconds: float


class Engine:
    def __init__(self, tables: Tables, report: Reporter) -> None:
        self._tables, self._report = tables, report
        self.cache = Cache(tables.database)

    def function(self, spec: Spec, limits: Limits = LOCAL) -> Function:
        return read_spec(spec, limits, self.cache.function)

    def answer(self, spec: Spec, terms: Terms) -> Answer:
        planned = self._plan(spec, terms)
        return planned if isinstance(planned, Answer) else self._kept(_solve(planned))

    def answer_many(self, specs: Iterable[Spec], terms: Terms, scheduler: str | None) -> Iterator[Answer | InputError]:
        find_method(terms.method)
        if terms.scenario is not None:
            terms.setup()
        if scheduler is not None:
            with worker_pool(scheduler=scheduler) as cluster:
                for result in in_order(self._submit(cluster, spec, terms) for spec in specs):
                    yield self._kept(result) if isinstance(result, _Result) else result
            return
        for spec in specs:
            try:
                yield (answer := self.answer(spec, terms))
            except InputError as error:
                yield error
                continue
            if answer.interrupted:
                raise KeyboardInterrupt

    def stored(self, function: Function, scenario: Scenario) -> Answer:
        if len(function.permutation) <= TABULATED_ROWS:
            return self._tables.exact(scenario, function.lines, build=False).answer(function)
        try:
            if answer := self.cache.find(function, scenario):
                return answer
        except WrongCircuitError as error:
            raise NotStoredError(str(error)) from None
        raise NotStoredError(f"no circuit for {function.label} under {scenario.name} is stored yet.")

    def _known(self, function: Function, scenario: Scenario) -> Answer | None:
        """Return what the store has. A damaged cache entry is dropped, so that a search can replace it."""
        if len(function.permutation) <= TABULATED_ROWS:
            return self._tables.exact(scenario, function.lines).answer(function)
        if function.lines > LOCAL.lines[function.radix]:
            return None
        try:
            return self.cache.find(function, scenario)
        except WrongCircuitError as error:
            from revatlas.synth.symmetry import representative

            self._report(Progress(f"Searching afresh, because {error}"))
            with contextlib.suppress(StoreError):
                self.cache.discard(CacheKey(representative(function, scenario)[0].label, scenario.name))
            return None

    def _plan(self, spec: Spec, terms: Terms) -> Answer | _Search:
        """Return the answer if the store has it, and else the search to run."""
        received = time.monotonic()
        limits = find_method(terms.method).limits
        function = self.function(spec, limits)
        if terms.extra_lines:
            limits.check(function.radix, function.lines + terms.extra_lines)
            function = function.widened(terms.extra_lines)
        setup = terms.setup(function.radix)
        known = self._known(function, setup.scenario)
        if known and known.source == "cache" and terms.effort is not None and terms.fresh:
            # A repeatable result cannot depend on what happens to be stored.
            known = None
        if known and setup.method in ("best", "exact") and (known.optimal or not terms.fresh):
            if known.source == "cache":
                with contextlib.suppress(StoreError):
                    self.cache.remember(function)
            return known
        check_reachable(function, setup.scenario)
        request = Request(
            function,
            setup.scenario,
            terms.seconds,
            terms.seed,
            terms.effort,
            terms.target,
            lower_bound=known.lower_bound if known else 0,
            known=known.circuit if known else None,
            folder=self._tables.folder,
            report=self._report,
            received=received,
        )
        return _Search(request, setup)

    def _submit(self, cluster: Executor, spec: Spec, terms: Terms) -> Future[_Result | Answer | InputError]:
        """Send a search to the cluster. What the store can answer stays here."""
        settled: Future[_Result | Answer | InputError] = Future()
        try:
            planned = self._plan(spec, terms)
            if isinstance(planned, _Search):
                return cluster.submit(_solve_remotely, replace(planned.request, report=log_progress), planned.setup)
            settled.set_result(planned)
        except InputError as error:
            settled.set_result(error)
        return settled

    def _kept(self, result: _Result) -> Answer:
        """Store a search's result. If that fails, the caller still gets it: it may have cost hours."""
        answer, function = result.answer, result.answer.function
        if len(function.permutation) > TABULATED_ROWS:
            try:
                LOCAL.check(function.radix, function.lines)
                if len(answer.circuit.gates) > MOST_GATES:
                    raise InputError(f"it has more than {MOST_GATES:,} gates.")
                self.cache.keep(answer, result.scenario, result.seconds)
            except (InputError, StoreError) as error:
                answer = replace(answer, notes=(*answer.notes, f"This circuit was not stored: {error}"))
        if answer.method == "exact" and not answer.optimal:
            raise RevatlasError(
                f"the optimum lies between {answer.lower_bound} and {answer.cost}, and was not proven: the budget "
                "ran out, or no exact search reaches that far. `lookup` gives the best circuit found."
            )
        return answer


def _solve(search: _Search) -> _Result:
    started = time.monotonic()
    answer = run_method(search.request, search.setup.method, search.setup.options)
    return _Result(answer, search.setup.scenario, time.monotonic() - started)


def _solve_remotely(request: Request, setup: Setup) -> _Result | InputError:
    import platformdirs

    folder = Path(os.environ.get("REVATLAS_TABLES") or platformdirs.user_cache_path("revatlas", appauthor=False))
    try:
        return _solve(_Search(replace(request, folder=folder, received=time.monotonic()), setup))
    except InputError as error:
        return error
