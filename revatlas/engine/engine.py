"""The one path of every request: read the SPEC, plan, search, and keep. A stored answer ends it after the plan."""

from __future__ import annotations

import contextlib
import os
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from revatlas.db.scenarios import Scenarios
from revatlas.db.workers import in_order, worker_pool
from revatlas.engine.holdings import Holdings, is_better, merged
from revatlas.engine.keeper import Keeper
from revatlas.engine.request import Request
from revatlas.engine.tables import Tables
from revatlas.results.names import function_labelled
from revatlas.synth.exact.coverage import is_tabulated, may_save_gates
from revatlas.synth.formats.document import Document, Reading
from revatlas.synth.formats.spec import Spec, read_spec
from revatlas.synth.methods.registry import SEARCHES, Setup, find_method, run_method
from revatlas.synth.model.answer import Answer
from revatlas.synth.model.bound import NO_BOUND, Bound
from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.claims import HELD_FIXED
from revatlas.synth.model.errors import InputError, NotStoredError, RevatlasError, StoreError, WrongCircuitError
from revatlas.synth.model.function import Function
from revatlas.synth.model.limits import LOCAL, Limits
from revatlas.synth.model.problem import Problem
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.model.specification import Reordered, Specification
from revatlas.synth.runtime.progress import Reporter, log_progress

_PLAIN_REQUEST = Request()


class _Plan(NamedTuple):
    """A search that is still to be run, here or on a cluster; the notes for its answer, and what that is kept under."""

    problem: Problem
    setup: Setup
    notes: tuple[str, ...]
    specification: Specification


# What a search gives back: its answer, the bound that it proved itself, and its seconds.
_Searched = tuple[Answer, Bound, float]


class Engine:
    def __init__(self, tables: Tables, report: Reporter) -> None:
        self.tables, self.report = tables, report
        self.scenarios = Scenarios(tables.database)
        self.keeper = Keeper(tables, Holdings(tables.database, self.scenarios), report)
        self.cache = self.keeper.cache

    def answer(self, spec: Spec, request: Request) -> Answer:
        planned = self._plan(spec, request)
        return _as_asked(planned if isinstance(planned, Answer) else self._keep(planned, _search(planned)), request)

    def answer_many(
        self, specs: Iterable[Spec], request: Request, scheduler: str | None
    ) -> Iterator[Answer | InputError]:
        find_method(request.method)
        if request.scenario is not None:
            request.setup(self.scenarios)
        if scheduler is not None:
            with worker_pool(scheduler=scheduler) as cluster:
                yield from self._on_a_cluster(cluster, specs, request)
            return
        for spec in specs:
            try:
                yield (answer := self.answer(spec, request))
            except InputError as error:
                yield error
                continue
            if answer.interrupted:
                raise KeyboardInterrupt

    def stored(self, document: Document, request: Request, limits: Limits = LOCAL) -> Answer:
        """Return the answer that the store holds, or raise `NotStoredError`."""
        specification = request.stored_specification(document, limits)
        answer = self.keeper.stored(specification, self.scenarios.find(request.scenario, specification.radix))
        return _with_notes(answer, notes_on(document, specification))

    def read(
        self, spec: Spec, request: Request = _PLAIN_REQUEST, limits: Limits = LOCAL, *, files: bool = True
    ) -> Document:
        """With `files`, a string may name a file."""
        radix = request.radix or (self.scenarios.find(request.scenario).radix if request.scenario else None)
        reading = Reading(
            limits, request.bit_order, radix, self.function, files, request.base, request.inputs, request.oracle
        )
        document = read_spec(spec, reading)
        if request.radix not in (None, document.radix):
            raise InputError(f"the SPEC itself says that its radix is {document.radix}, not {request.radix}.")
        return document

    def function(self, label: str) -> Function | None:
        """Return the function of a digest label, if the store has met it or it has a name."""
        return self.cache.function(label) or function_labelled(label)

    def circuits_at_hand(self, document: Document, request: Request, scenario: Scenario) -> Iterator[Circuit]:
        """Yield what an answer must not be worse than: the SPEC's own circuit, and that stored without freedom."""
        if document.circuit and not request.from_scratch:
            yield document.circuit
        with contextlib.suppress(NotStoredError):
            if not request.ignores_the_cache and (held := _without_freedom(document, request)):
                yield self.keeper.stored(held, scenario).circuit

    def _borrowed(
        self, document: Document, request: Request, specification: Specification, scenario: Scenario
    ) -> Iterator[Circuit]:
        """Yield the circuits of other scenarios from which a search may start."""
        for each in filter(None, (specification, _without_freedom(document, request))):
            if found := merged(self.keeper.holdings.borrowed(each, scenario)):
                yield found.circuit

    def _plan(self, spec: Spec, request: Request) -> Answer | _Plan:
        """Return the answer if the store has it, and else the search to run."""
        received, limits = time.monotonic(), find_method(request.method).limits
        document = self.read(spec, request, limits)
        specification = request.stored_specification(document, limits)
        setup, notes = request.setup(self.scenarios, specification.radix), notes_on(document, specification)
        scenario, searches = setup.scenario, setup.method in SEARCHES
        known = self.keeper.known(specification, scenario, fresh=request.fresh)
        if known and searches and is_tabulated(scenario, specification.lines):
            return _with_notes(known, notes)
        if request.ignores_the_cache and known and (known.source == "cache" or isinstance(specification, Reordered)):
            known = self.keeper.by_class(specification, scenario)
        at_hand = self.circuits_at_hand(document, request, scenario) if searches else ()
        start = _best_start(known, at_hand, specification, scenario)
        if known and start and searches and (settled := self._settled(specification, scenario, request, known, start)):
            return _with_notes(settled, notes)
        if searches and not request.ignores_the_cache:
            borrowed = self._borrowed(document, request, specification, scenario)
            start = _best_start(start, borrowed, specification, scenario)
        problem = Problem(
            request.specification(document, limits) if isinstance(specification, Reordered) else specification,
            scenario,
            request.seconds,
            request.seed,
            request.effort,
            request.target,
            lower_bound=known.lower_bound if known else 0,
            known=start.circuit if start else None,
            folder=self.tables.folder,
            report=self.report,
            received=received,
        )
        return _Plan(problem, setup, notes, specification)

    def _settled(
        self, specification: Specification, scenario: Scenario, request: Request, known: Answer, start: Answer
    ) -> Answer | None:
        """Return the answer if no search is called for. `start` is the stored one, or a better one at hand."""
        if known.optimal and known.cost == start.cost and may_save_gates(scenario, specification.lines):
            # A lookup searches only once, but a circuit that comes straight from its class has not been searched.
            if request.has_time_for_ties and (
                request.fresh or not self.keeper.has_cached(specification, scenario, start)
            ):
                return None
            if start is not known:
                given = replace(start, lower_bound=known.cost, source="synthesized")
                return self.keeper.keep(specification, scenario, given, NO_BOUND, 0)
        elif start is not known or (request.fresh and not known.optimal):
            return None
        if known.source == "cache":
            with contextlib.suppress(StoreError):
                self.cache.remember(known.function)
        return known

    def _keep(self, plan: _Plan, searched: _Searched) -> Answer:
        return _with_notes(self.keeper.keep(plan.specification, plan.problem.scenario, *searched), plan.notes)

    def _on_a_cluster(
        self, cluster: Executor, specs: Iterable[Spec], request: Request
    ) -> Iterator[Answer | InputError]:
        """Send the searches to the cluster. What the store can answer stays here, and so does the keeping."""
        plans: deque[_Plan | None] = deque()

        def submit(spec: Spec) -> Future[_Searched | Answer | InputError]:
            settled: Future[_Searched | Answer | InputError] = Future()
            plans.append(None)
            try:
                planned = self._plan(spec, request)
                if isinstance(planned, _Plan):
                    plans[-1] = planned
                    quiet = replace(planned.problem, report=log_progress)
                    return cluster.submit(_search_remotely, planned._replace(problem=quiet))
                settled.set_result(planned)
            except InputError as error:
                settled.set_result(error)
            return settled

        for result in in_order(map(submit, specs)):
            plan = plans.popleft()
            if isinstance(result, tuple):
                assert plan is not None
                result = _as_asked(self._keep(plan, result), request)
            yield result


def notes_on(document: Document, specification: Specification) -> tuple[str, ...]:
    """Say how the SPEC was read, and if it offers freedom that was not used."""
    wiring = document.wiring
    unused = (wiring.constants or wiring.garbage) and not specification.frees_garbage
    return (*document.remarks, *specification.notes, *[HELD_FIXED] * bool(unused))


def _with_notes(answer: Answer, notes: tuple[str, ...]) -> Answer:
    return replace(answer, notes=notes + answer.notes) if notes else answer


def _without_freedom(document: Document, request: Request) -> Specification | None:
    """Return what would be asked without the request's liberties, if it takes any."""
    if request.free_outputs or request.free_garbage or request.lines:
        with contextlib.suppress(InputError):
            return replace(request, free_outputs=False, free_garbage=False, lines=None).specification(document)
    return None


def _best_start(
    start: Answer | None, circuits: Iterable[Circuit], specification: Specification, scenario: Scenario
) -> Answer | None:
    for circuit in circuits:
        if (given := _as_given(circuit, specification, scenario)) and (not start or is_better(given, start)):
            start = given
    return start


def _as_given(circuit: Circuit, specification: Specification, scenario: Scenario) -> Answer | None:
    if circuit.lines > specification.lines or not all(map(scenario.library.admits, circuit.gates)):
        return None
    try:
        return specification.answer(
            Circuit(circuit.radix, specification.lines, circuit.gates), scenario, "best", "cache"
        )
    except (InputError, WrongCircuitError):
        # Its UCTGs do not fit borrowed lines, or it is Boolean only on the inputs that count.
        return None


def _as_asked(answer: Answer, request: Request) -> Answer:
    if request.method == "exact" and not answer.optimal:
        raise RevatlasError(
            f"the optimum lies between {answer.lower_bound} and {answer.cost}, and was not proven: the budget "
            "ran out, or no exact search reaches that far. `lookup` gives the best circuit found."
        )
    return answer


def _search(plan: _Plan) -> _Searched:
    started = time.monotonic()
    return *run_method(plan.problem, plan.setup.method, plan.setup.options), time.monotonic() - started


def _search_remotely(plan: _Plan) -> _Searched | InputError:
    import platformdirs

    folder = Path(os.environ.get("REVATLAS_TABLES") or platformdirs.user_cache_path("revatlas", appauthor=False))
    try:
        return _search(plan._replace(problem=replace(plan.problem, folder=folder, received=time.monotonic())))
    except InputError as error:
        return error
