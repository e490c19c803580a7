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
from revatlas.db.scenarios import Scenarios
from revatlas.db.workers import in_order, worker_pool
from revatlas.engine.request import Request
from revatlas.engine.tables import Tables
from revatlas.synth.exact.coverage import TABULATED_ROWS
from revatlas.synth.formats.document import Document, Reading
from revatlas.synth.formats.spec import Spec, read_spec
from revatlas.synth.methods.registry import Setup, check_reachable, find_method, run_method
from revatlas.synth.model.answer import Answer
from revatlas.synth.model.errors import InputError, NotStoredError, RevatlasError, StoreError, WrongCircuitError
from revatlas.synth.model.function import Function
from revatlas.synth.model.limits import LOCAL, MOST_GATES, Limits
from revatlas.synth.model.problem import Problem
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.model.wiring import PLAIN
from revatlas.synth.runtime.progress import Progress, Reporter, log_progress

_PLAIN_TERMS = Request()


class _Search(NamedTuple):
    request: Problem
    setup: Setup
    document: Document


class Result(NamedTuple):
    answer: Answer
    scenario: Scenario
    seconds: float


class Engine:
    def __init__(self, tables: Tables, report: Reporter) -> None:
        self.tables, self.report = tables, report
        self.cache, self.scenarios = Cache(tables.database), Scenarios(tables.database)

    def read(
        self, spec: Spec, limits: Limits = LOCAL, terms: Request = _PLAIN_TERMS, *, files: bool = False
    ) -> Document:
        radix = self.scenarios.find(terms.scenario).radix if terms.scenario and isinstance(spec, str | Path) else None
        return read_spec(spec, Reading(limits, terms.bit_order, radix, self.cache.function, files))

    def answer(self, spec: Spec, terms: Request, given: Answer | None = None) -> Answer:
        """`given` is a circuit for the same function that the result must not be worse than."""
        planned = self._plan(spec, terms, given)
        return _as_asked(planned if isinstance(planned, Answer) else self.kept(_solve(planned)), terms)

    def answer_many(
        self, specs: Iterable[Spec], terms: Request, scheduler: str | None
    ) -> Iterator[Answer | InputError]:
        find_method(terms.method)
        if terms.scenario is not None:
            terms.setup(self.scenarios)
        if scheduler is not None:
            with worker_pool(scheduler=scheduler) as cluster:
                for result in in_order(self._submit(cluster, spec, terms) for spec in specs):
                    yield _as_asked(self.kept(result), terms) if isinstance(result, Result) else result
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
            return self.tables.exact(scenario, function.lines, build=False).answer(function)
        try:
            if answer := self.cache.find(function, scenario):
                return answer
        except WrongCircuitError as error:
            raise NotStoredError(str(error)) from None
        raise NotStoredError(f"no circuit for {function.label} under {scenario.name} is stored yet.")

    def stored_for(self, document: Document, scenario: str | None, limits: Limits = LOCAL) -> Answer:
        function = document.function(limits)
        return described(self.stored(function, self.scenarios.find(scenario, function.radix)), document)

    def known(self, function: Function, scenario: Scenario) -> Answer | None:
        """Return what the store has. A damaged cache entry is dropped, so that a search can replace it."""
        if len(function.permutation) <= TABULATED_ROWS:
            return self.tables.exact(scenario, function.lines).answer(function)
        if function.lines > LOCAL.lines[function.radix]:
            return None
        try:
            return self.cache.find(function, scenario)
        except WrongCircuitError as error:
            from revatlas.synth.model.symmetry import representative

            self.report(Progress(f"Searching afresh, because {error}"))
            with contextlib.suppress(StoreError):
                self.cache.discard(CacheKey(representative(function, scenario)[0].label, scenario.name))
            return None

    def request(self, function: Function, scenario: Scenario, terms: Request, received: float) -> Problem:
        search = terms.seconds, terms.seed, terms.effort, terms.target
        return Problem(function, scenario, *search, folder=self.tables.folder, report=self.report, received=received)

    def _plan(self, spec: Spec, terms: Request, given: Answer | None = None) -> Answer | _Search:
        """Return the answer if the store has it, and else the search to run."""
        received = time.monotonic()
        limits = find_method(terms.method).limits
        document = self.read(spec, limits, terms, files=True)
        if document.table or terms.free_outputs:
            from revatlas.engine.embedded import Embedded

            free = Embedded(self, document, terms, LOCAL)
            answer = free.answer(terms.setup(self.scenarios, free.freedom.radix))
            return replace(answer, notes=document.remarks + answer.notes)
        function = document.function(limits)
        if terms.extra_lines:
            limits.check(function.radix, function.lines + terms.extra_lines)
            function = function.widened(terms.extra_lines)
        setup = terms.setup(self.scenarios, function.radix)
        known = self.known(function, setup.scenario)
        if known and known.source == "cache" and terms.effort is not None and terms.fresh:
            # A repeatable result cannot depend on what happens to be stored.
            known = None
        if known and setup.method in ("best", "exact") and (known.optimal or not terms.fresh):
            if known.source == "cache":
                with contextlib.suppress(StoreError):
                    self.cache.remember(function)
            return described(known, document)
        if setup.scenario.is_custom:
            from revatlas.synth.model.own_scenario import check_searchable

            check_searchable(setup.scenario)
        check_reachable(function, setup.scenario)
        start = min(filter(None, (known, given)), key=lambda answer: answer.cost, default=None)
        request = self.request(function, setup.scenario, terms, received)
        request = replace(
            request, lower_bound=known.lower_bound if known else 0, known=start.circuit if start else None
        )
        return _Search(request, setup, Document(document.format, wiring=document.wiring, notes=document.remarks))

    def _submit(self, cluster: Executor, spec: Spec, terms: Request) -> Future[Result | Answer | InputError]:
        """Send a search to the cluster. What the store can answer stays here."""
        settled: Future[Result | Answer | InputError] = Future()
        try:
            planned = self._plan(spec, terms)
            if isinstance(planned, _Search):
                return cluster.submit(
                    _solve_remotely, planned._replace(request=replace(planned.request, report=log_progress))
                )
            settled.set_result(planned)
        except InputError as error:
            settled.set_result(error)
        return settled

    def kept(self, result: Result) -> Answer:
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
        return answer


def described(answer: Answer, document: Document) -> Answer:
    """Add what the user's file says of the lines, and how it was read."""
    if document.wiring is PLAIN and not document.remarks:
        return answer
    return replace(answer, wiring=document.wiring, notes=document.remarks + answer.notes)


def _as_asked(answer: Answer, terms: Request) -> Answer:
    if terms.method == "exact" and not answer.optimal:
        raise RevatlasError(
            f"the optimum lies between {answer.lower_bound} and {answer.cost}, and was not proven: the budget "
            "ran out, or no exact search reaches that far. `lookup` gives the best circuit found."
        )
    return answer


def _solve(search: _Search) -> Result:
    started = time.monotonic()
    answer = run_method(search.request, search.setup.method, search.setup.options)
    return Result(described(answer, search.document), search.setup.scenario, time.monotonic() - started)


def _solve_remotely(search: _Search) -> Result | InputError:
    import platformdirs

    folder = Path(os.environ.get("REVATLAS_TABLES") or platformdirs.user_cache_path("revatlas", appauthor=False))
    try:
        return _solve(search._replace(request=replace(search.request, folder=folder, received=time.monotonic())))
    except InputError as error:
        return error
