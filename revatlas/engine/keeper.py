"""The store's side of a request: the best answer that it has for a specification, and keeping a better one."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from revatlas.db import completions
from revatlas.db.bounds import CacheKey
from revatlas.db.cache import Cache, key_of
from revatlas.db.class_tables import ClassTable
from revatlas.engine.holdings import Holdings, is_better, placed
from revatlas.engine.tables import Tables
from revatlas.synth.exact.coverage import has_class_table, is_tabulated
from revatlas.synth.model.answer import Answer
from revatlas.synth.model.bound import Bound
from revatlas.synth.model.errors import InputError, NotStoredError, StoreError, WrongCircuitError
from revatlas.synth.model.function import Function
from revatlas.synth.model.limits import LOCAL, MOST_GATES
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.model.specification import Reordered, Specification, Whole
from revatlas.synth.runtime.progress import Progress, Reporter

if TYPE_CHECKING:
    from revatlas.synth.search.partial import Partial

BEATEN_TABLE = "holds a table that a circuit beats: run `revatlas verify --repair`"


class Keeper:
    def __init__(self, tables: Tables, holdings: Holdings, report: Reporter) -> None:
        self._tables, self.holdings, self._report = tables, holdings, report
        self.cache = Cache(tables.database)

    def stored(self, specification: Specification, scenario: Scenario) -> Answer:
        """Return what the store has, or raise `NotStoredError`. Never builds or writes."""
        try:
            if answer := self._find(specification, scenario, build=False):
                return answer
        except WrongCircuitError as error:
            if answer := self._without_the_cache(specification, scenario):
                return answer
            raise NotStoredError(str(error)) from None
        subject = specification.function.label if specification.function else "this specification"
        hint = f": run `revatlas build -s {scenario.name}`" * _is_covered_by_classes(specification, scenario)
        raise NotStoredError(f"no circuit for {subject} under {scenario.name} is stored yet{hint}.")

    def known(self, specification: Specification, scenario: Scenario, *, fresh: bool = True) -> Answer | None:
        """As `stored`, but a missing exact table is built, and a damaged entry is dropped for a search to replace.

        Unless a `fresh` search is to follow, a proven record spares building the classes.
        """
        try:
            return self._find(specification, scenario, build=fresh or not self._spares_classes(specification, scenario))
        except WrongCircuitError as error:
            self._report(Progress(f"Searching afresh, because {error}"))
            if specification.function:
                self._discard(specification.function, scenario)
            return self._without_the_cache(specification, scenario)

    def by_class(self, specification: Specification, scenario: Scenario) -> Answer | None:
        """Return what a stored table of classes gives, without the cache."""
        table = self._class_table(specification, scenario, build=False)
        return table.meeting(cast(Whole | Reordered, specification)) if table else None

    def has_cached(self, specification: Specification, scenario: Scenario, answer: Answer) -> bool:
        """Say whether the cache or a record has as good a circuit for this very request, so it has been searched."""
        with contextlib.suppress(WrongCircuitError):
            cached = self.holdings.own(specification, scenario)
            return cached is not None and not is_better(answer, cached)
        return False

    def keep(
        self, specification: Specification, scenario: Scenario, answer: Answer, bound: Bound, seconds: float
    ) -> Answer:
        """Store what is better in an answer. If that fails, the caller still gets it: it may have cost hours."""
        if is_tabulated(scenario, specification.lines):
            return answer
        if self._class_table(specification, scenario, build=False):
            if not answer.optimal:
                return answer
            bound = Bound.by("classes", answer.cost)
        try:
            LOCAL.check(specification.radix, specification.lines)
            if len(answer.circuit.gates) > MOST_GATES:
                raise InputError(f"it has more than {MOST_GATES:,} gates.")
            if specification.function:
                self.cache.keep(answer, scenario, bound, seconds)
            else:
                self._keep_completion(specification, scenario, answer, bound, seconds)
        except (InputError, StoreError) as error:
            return replace(answer, notes=(*answer.notes, f"This circuit was not stored: {error}"))
        return answer

    def _spares_classes(self, specification: Specification, scenario: Scenario) -> bool:
        if not has_class_table(scenario, specification.lines) or self._tables.stored_classes.find(scenario):
            return False
        record = self.holdings.shipped(specification, scenario)
        return record is not None and record.optimal

    def _without_the_cache(self, specification: Specification, scenario: Scenario) -> Answer | None:
        return self.holdings.shipped(specification, scenario) or self.by_class(specification, scenario)

    def _find(self, specification: Specification, scenario: Scenario, *, build: bool) -> Answer | None:
        if is_tabulated(scenario, specification.lines):
            try:
                table = self._tables.exact(scenario, specification.lines, build=build)
            except NotStoredError:
                if record := self.holdings.shipped(specification, scenario):
                    return record
                raise
            if specification.function:
                return placed(table.answer(specification.function), specification, ())
            partial = cast("Partial", specification)
            answer = table.best_among(cast(Sequence[int], partial.completion_ranks()))
            return placed(answer, partial, partial.first_placement_in(answer.function.permutation))
        if classes := self._class_table(specification, scenario, build=build):
            try:
                return self._shortest(classes, cast(Whole | Reordered, specification))
            except InputError as error:
                # The gates cannot make the function.
                raise error if build else NotStoredError(str(error)) from None
        return self.holdings.best(specification, scenario)

    def _class_table(self, specification: Specification, scenario: Scenario, *, build: bool) -> ClassTable | None:
        """Where the table is missing and cannot be stored, the cache and the search still answer."""
        if not _is_covered_by_classes(specification, scenario):
            return None
        table = self._tables.stored_classes.find(scenario)
        if table is None and build and self._tables.database.may_write():
            return self._tables.by_class(scenario)
        return table

    def _shortest(self, table: ClassTable, specification: Whole | Reordered) -> Answer:
        """Return the circuit from the class, or a cached one of that cost in no more gates."""
        best, others = table.meeting(specification), [self.holdings.own(specification, table.scenario)]
        if isinstance(specification, Reordered):
            others.insert(0, placed(self._shortest(table, Whole(specification.in_order)), specification, ()))
        for other in filter(None, others):
            if other.cost < best.cost:
                raise self._tables.database.fault(BEATEN_TABLE)
            if not is_better(best, other):
                best = replace(other, lower_bound=best.lower_bound)
        return best

    def _keep_completion(
        self, specification: Specification, scenario: Scenario, answer: Answer, bound: Bound, seconds: float
    ) -> None:
        held = None
        with contextlib.suppress(WrongCircuitError):
            held = self.holdings.own(specification, scenario)
        try:
            self.cache.find(answer.function, scenario)
        except WrongCircuitError:
            self._discard(answer.function, scenario)
        self.cache.keep(answer, scenario, bound, seconds)
        completions.keep(
            self._tables.database,
            CacheKey(specification.key, scenario.name),
            completions.Completion(answer.function.label, answer.wiring.output_lines, answer.cost, bound),
            tie_wins=held is None or is_better(answer, held),
            lost=held is None,
        )

    def _discard(self, function: Function, scenario: Scenario) -> None:
        with contextlib.suppress(StoreError):
            self.cache.discard(key_of(function, scenario))


def _is_covered_by_classes(specification: Specification, scenario: Scenario) -> bool:
    return has_class_table(scenario, specification.lines) and isinstance(specification, Whole | Reordered)
