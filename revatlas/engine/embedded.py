"""Answering for a partial table, or for a function whose outputs may come in any order."""

import contextlib
import time
from dataclasses import replace

import numpy as np

from revatlas.db import completions
from revatlas.db.cache import CacheKey
from revatlas.engine.engine import Engine, Result
from revatlas.engine.request import Request
from revatlas.synth.exact.coverage import TABULATED_ROWS
from revatlas.synth.formats.document import Document
from revatlas.synth.methods.registry import Setup
from revatlas.synth.model.answer import Answer, checked_cost
from revatlas.synth.model.errors import InputError, NotStoredError, StoreError, WrongCircuitError
from revatlas.synth.model.function import Function
from revatlas.synth.model.limits import Limits
from revatlas.synth.model.own_scenario import check_searchable
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.model.truth_table import TruthTable
from revatlas.synth.model.wiring import Wiring
from revatlas.synth.search.completions import cheapest_tabulated, synthesize
from revatlas.synth.search.embedding import ONLY_ODD, Freedom, Placement


class Embedded:
    def __init__(self, engine: Engine, document: Document, terms: Request, limits: Limits) -> None:
        table = document.table or TruthTable.of(document.function(limits), Wiring(document.wiring.names))
        self._engine, self._terms = engine, terms
        self.freedom = Freedom(table, limits, any_order=terms.free_outputs, extra_lines=terms.extra_lines)
        self._request = f"{table.digest} {'any' if terms.free_outputs else 'ordered'} +{terms.extra_lines}"

    def first_completion(self, *, even: bool = False) -> tuple[Function, Placement]:
        rng = np.random.default_rng(0)
        for placement, _ in zip(self.freedom.placements(rng), range(20), strict=False):
            if function := self.freedom.completion(placement, rng, even=even):
                return function, placement
        raise InputError(ONLY_ODD)

    def stored(self, scenario: Scenario, *, build: bool = False) -> Answer:
        freedom = self.freedom
        if freedom.radix**freedom.lines <= TABULATED_ROWS:
            table = self._engine.tables.exact(scenario, freedom.lines, build=build)
            function, placement = cheapest_tabulated(freedom, table.costs())
            return self._placed(table.answer(function), placement)
        if entry := completions.find(self._engine.tables.database, CacheKey(self._request, scenario.name)):
            with contextlib.suppress(IndexError, InputError, ValueError, WrongCircuitError):
                answer = self._engine.stored(self._engine.read(entry.label).function(), scenario)
                if entry.lower_bound <= answer.cost and entry.output_lines:
                    return self._placed(replace(answer, lower_bound=entry.lower_bound), entry.output_lines)
        raise NotStoredError(f"no circuit for this specification under {scenario.name} is stored yet.")

    def answer(self, setup: Setup) -> Answer:
        terms, scenario, freedom = self._terms, setup.scenario, self.freedom
        known = None
        if terms.effort is None or not terms.fresh or freedom.radix**freedom.lines <= TABULATED_ROWS:
            with contextlib.suppress(NotStoredError):
                known = self.stored(scenario, build=True)
        if known and setup.method in ("best", "exact") and (known.optimal or not terms.fresh):
            return known
        function, placement = self.first_completion(
            even=scenario.library.max_controls is not None and freedom.lines > 3
        )
        bound = known.lower_bound if known else freedom.lower_bound()
        if setup.method not in ("best", "exact"):
            # The published methods know only permutations, so they get one completion.
            answer = self._engine.answer(function, replace(terms, free_outputs=False, extra_lines=0, bit_order=None))
            return self._placed(replace(answer, lower_bound=bound), placement)
        check_searchable(scenario)
        started = time.monotonic()
        found, placement = synthesize(freedom, self._engine.request(function, scenario, terms, started))
        function = found.circuit.simulate()
        cost, bound = checked_cost(found.circuit, function, scenario), max(bound, found.lower_bound)
        answer = Answer(
            function,
            scenario.name,
            found.circuit,
            cost,
            bound,
            "best",
            "synthesized",
            {},
            tuple(found.notes),
            found.interrupted,
        )
        answer = self._engine.kept(Result(self._placed(answer, placement), scenario, time.monotonic() - started))
        if known and known.cost < cost:
            answer = replace(known, lower_bound=bound)
        entry = completions.Completion(answer.function.label, answer.wiring.output_lines, answer.cost, bound)
        with contextlib.suppress(StoreError):
            key = CacheKey(self._request, scenario.name)
            completions.keep(self._engine.tables.database, key, entry, force=known is None and terms.effort is None)
        return replace(answer, method=setup.method)

    def _placed(self, answer: Answer, placement: Placement) -> Answer:
        if not self.freedom.allows(answer.function, placement) or answer.lower_bound > answer.cost:
            raise WrongCircuitError(f"the circuit for {answer.function.label} does not meet the specification.")
        return replace(
            answer, wiring=self.freedom.wiring(placement), freedom="any order" if self.freedom.any_order else "in order"
        )
