"""The public face: everything that the commands and the site can do.

Modules that need numba are imported where they are used, so that a stored lookup starts quickly.
"""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Self

from revatlas.db.database import Database
from revatlas.db.exact_tables import ExactTables, StoredTable
from revatlas.db.workers import worker_pool
from revatlas.reports import BuildReport, Comparison, ScenarioStatus, Stats, Verification
from revatlas.synth.answer import Answer
from revatlas.synth.errors import InputError, NotStoredError, listed
from revatlas.synth.exact.coverage import tabulated_lines
from revatlas.synth.formats.spec import Spec, parse_cost_range, read_spec
from revatlas.synth.function import Function
from revatlas.synth.gate import width_in_words
from revatlas.synth.progress import Progress, Reporter, log_progress
from revatlas.synth.scenario import DEFAULT_SCENARIO, SCENARIOS, Scenario, find_scenario

_PAGE = 1000


def default_store() -> Path:
    """Return `$REVATLAS_DB`, or else a file in the user's data folder."""
    if named := os.environ.get("REVATLAS_DB"):
        return Path(named)
    import platformdirs

    return platformdirs.user_data_path("revatlas", appauthor=False) / "atlas.sqlite"


class Atlas:
    """A store of circuits, and the engine that fills it. Threads may share one.

    `path` defaults to `$REVATLAS_DB`, else to a file in the user's data folder. With `read_only`,
    nothing is written. `progress` is called during long work; by default that goes to `logging`.
    """

    def __init__(
        self, path: str | os.PathLike[str] | None = None, *, read_only: bool = False, progress: Reporter | None = None
    ) -> None:
        self.path = Path(path or default_store()).expanduser().resolve()
        self._database = Database(self.path, read_only=read_only)
        self._tables = ExactTables(self._database)
        self._report = progress or log_progress

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def lookup(self, spec: Spec, scenario: str | None = None) -> Answer:
        """Return the best circuit for a function, building its table first if that is missing."""
        function = read_spec(spec)
        return self._table(find_scenario(scenario, function.radix), function.lines).answer(function)

    def lookup_many(self, specs: Iterable[Spec], scenario: str | None = None) -> Iterator[Answer | InputError]:
        """Yield an answer for each SPEC in order. A bad one yields its error, and the rest go on."""
        find_scenario(scenario)
        for spec in specs:
            try:
                yield self.lookup(spec, scenario)
            except InputError as error:
                yield error

    def stored(self, spec: Spec, scenario: str | None = None) -> Answer:
        """Return the answer that the store holds, or raise `NotStoredError`. Never searches or writes."""
        function = read_spec(spec)
        return self._table(find_scenario(scenario, function.radix), function.lines, build=False).answer(function)

    def stats(self, scenario: str | None = None, lines: int | None = None, *, build: bool = True) -> Stats:
        """Return the distribution of optimal costs. Without `build`, a missing table raises `NotStoredError`."""
        table = self._table(find_scenario(scenario), lines, build=build)
        return Stats(table.scenario.name, table.scenario.radix, table.lines, "exact", table.functions_by_cost())

    def compare(self, a: str, b: str, lines: int | None = None, *, build: bool = True) -> Comparison:
        """Set the optimal costs of two scenarios side by side, function by function."""
        first, second = find_scenario(a), find_scenario(b)
        if first.radix != second.radix:
            raise InputError(f"{first.name} and {second.name} have different radices, so they share no function.")
        ours, theirs = self._table(first, lines, build=build), self._table(second, lines, build=build)
        return Comparison.of(first.name, second.name, first.radix, ours.lines, ours.joint_costs(theirs))

    def search(
        self,
        cost: int | str | range,
        scenario: str | None = None,
        lines: int | None = None,
        *,
        limit: int | None = None,
        after: Spec | None = None,
        build: bool = True,
    ) -> Iterator[Answer]:
        """Yield the functions of an optimal cost, or of a range such as "5-7", by cost and then by rank.

        `after` is the last function of an earlier page.
        """
        costs = parse_cost_range(cost)
        if limit is not None and limit < 0:
            raise InputError(f"a limit cannot be negative, but it is {limit}.")
        table = self._table(find_scenario(scenario), lines, build=build)
        start = (0, -1)
        if after is not None:
            last = read_spec(after)
            if (last.radix, last.lines) != (table.scenario.radix, table.lines):
                raise InputError(f"{last.label} is not among the functions that are searched.")
            start = (table.answer(last).cost, last.rank)
        return itertools.islice(self._by_cost(table, costs, start, min(limit or _PAGE, _PAGE)), limit)

    def scenarios(self) -> list[ScenarioStatus]:
        """Return every scenario, with what is stored for it."""
        stored = set(self._tables.keys())
        return [
            ScenarioStatus(
                name=name,
                radix=scenario.radix,
                gates=scenario.library.description,
                cost=scenario.costs.describe(),
                default=name in DEFAULT_SCENARIO.values(),
                stored_lines=[lines for lines in tabulated_lines(scenario.radix) if (name, lines) in stored],
                missing_lines=[lines for lines in tabulated_lines(scenario.radix) if (name, lines) not in stored],
            )
            for name, scenario in SCENARIOS.items()
        ]

    def build(self, scenarios: Iterable[str] | str | None = None, *, workers: int | None = None) -> BuildReport:
        """Precompute what is missing for these scenarios, or for all."""
        names = [scenarios] if isinstance(scenarios, str) else scenarios or SCENARIOS
        wanted = [
            (each, lines) for each in dict.fromkeys(map(find_scenario, names)) for lines in tabulated_lines(each.radix)
        ]
        stored = set(self._tables.keys())
        missing = [(scenario, lines) for scenario, lines in wanted if (scenario.name, lines) not in stored]
        with worker_pool(workers) as pool:
            if missing:
                from revatlas.db.precompute import build_exact_tables

                build_exact_tables(self._database, missing, pool, self._report)
        return BuildReport(len(missing), len(wanted) - len(missing))

    def verify(self, *, repair: bool = False) -> Verification:
        """Simulate and price everything stored again. With `repair`, replace what is wrong."""
        from revatlas.verification import verify_store

        verification = verify_store(self._database, repair, self._report)
        self._tables.forget()
        return verification

    def _table(self, scenario: Scenario, lines: int | None, *, build: bool = True) -> StoredTable:
        covered = tabulated_lines(scenario.radix)
        lines = covered[-1] if lines is None else lines
        if lines not in covered:
            raise InputError(f"{scenario.name} has tables for {listed(covered, 'and')} lines, not for {lines}.")
        while (table := self._tables.find(scenario, lines)) is None:
            title = f"{scenario.name} table for {width_in_words(scenario.radix, lines)}"
            if not build or self._database.read_only:
                raise NotStoredError(f"the {title} is not built yet: run `revatlas build -s {scenario.name}`.")
            self._report(Progress(f"Building the {title}. This happens once."))
            from revatlas.db.table_writer import write_table
            from revatlas.synth.exact.shortest_paths import solve_all

            write_table(self._database, solve_all(scenario, lines))
        return table

    @staticmethod
    def _by_cost(table: StoredTable, costs: range, start: tuple[int, int], page: int) -> Iterator[Answer]:
        for cost in range(start[0], len(table.functions_by_cost())):
            last = start[1] if cost == start[0] else -1
            while cost in costs and (ranks := table.ranks(cost, last, page)):
                for last in ranks:
                    yield table.answer(Function.from_rank(table.scenario.radix, table.lines, last))
