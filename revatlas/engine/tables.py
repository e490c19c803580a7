"""The precomputed tables, each built when it is first needed."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from revatlas.db import method_tables
from revatlas.db.database import Database
from revatlas.db.exact_tables import ExactTables, StoredTable
from revatlas.db.method_tables import MethodKey
from revatlas.db.workers import worker_pool
from revatlas.reports import BuildReport, Stats
from revatlas.synth.exact.coverage import TABLE_VERSION, TABULATED_ROWS, TableKey, is_outdated, tabulated_lines
from revatlas.synth.methods.registry import SEARCHES, Setup
from revatlas.synth.model.errors import InputError, NotStoredError, listed
from revatlas.synth.model.gate import width_in_words
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.runtime.progress import Progress, Reporter


class Tables:
    def __init__(self, database: Database, report: Reporter) -> None:
        self.database = database
        self.stored = ExactTables(database)
        self.folder = Path(os.environ.get("REVATLAS_TABLES") or f"{database.path}.tables")
        self._report = report

    def exact(self, scenario: Scenario, lines: int | None = None, *, build: bool = True) -> StoredTable:
        """Return a scenario's optima. `lines` defaults to the most that are tabulated."""
        if lines in range(TABULATED_ROWS) and (table := self.stored.find(scenario, lines or 0)):
            return table
        covered = tabulated_lines(scenario.radix)
        lines = covered[-1] if lines is None else lines
        if lines not in covered:
            raise InputError(f"{scenario.name} has tables for {listed(covered, 'and')} lines, not for {lines}.")
        if not self.stored.find(scenario, lines):
            title = f"{scenario.name} table for {width_in_words(scenario.radix, lines)}"
            self._announce(title, f"build -s {scenario.name}", build)
            from revatlas.db.table_writer import write_table
            from revatlas.synth.exact.shortest_paths import solve_all

            write_table(self.database, solve_all(scenario, lines))
        return self.stored.get(scenario, lines)

    def stats(self, setup: Setup, lines: int | None = None, *, build: bool = True) -> Stats:
        table = self.exact(setup.scenario, lines, build=build)
        name, radix, lines = setup.scenario.name, setup.scenario.radix, table.lines
        optima = Stats(name, radix, lines, "exact", table.functions_by_cost())
        if setup.method in SEARCHES:
            return optima
        while not (found := method_tables.summary(self.database, MethodKey.of(setup, lines))):
            title = f"table of {setup.method} under {name} for {width_in_words(radix, lines)}"
            self._announce(title, "build --methods", build)
            self.build([], [(setup, lines)])
        options = setup.options.to_dict()
        return Stats(
            name, radix, lines, setup.method, found.functions_by_cost, options, optima.mean, found.solved_optimally
        )

    def build(
        self,
        exact: Iterable[tuple[Scenario, int]],
        methods: Sequence[tuple[Setup, int]] = (),
        workers: int | None = None,
        scheduler: str | None = None,
        *,
        update: bool = False,
    ) -> BuildReport:
        """Make those of these tables that are missing, and the exact tables that the methods are set against.

        With `update`, also make again those that an earlier release made less well.
        """
        exact = list(dict.fromkeys([*exact, *((setup.scenario, lines) for setup, lines in methods)]))
        stored = {*self.stored.keys(), *method_tables.stored_keys(self.database)}
        versions = self.stored.versions() if update and not self.database.read_only else {}
        stale = {
            (scenario, lines)
            for scenario, lines in exact
            if is_outdated(scenario, lines, versions.get(TableKey(scenario.name, lines), TABLE_VERSION))
        }
        missing_exact = [each for each in exact if each in stale or (each[0].name, each[1]) not in stored]
        missing_methods = [wanted for wanted in methods if MethodKey.of(*wanted) not in stored]
        if (missing := len(missing_exact) + len(missing_methods)) and self.database.read_only:
            raise NotStoredError(f"{missing} tables are not built yet, and the store is read-only.")
        if missing:
            from revatlas.db import precompute

            with worker_pool(workers, scheduler) as pool:
                if missing_exact:
                    precompute.build_exact_tables(self.database, missing_exact, pool, self._report)
                if missing_methods:
                    precompute.build_method_tables(self.database, missing_methods, pool, self._report)
            self.stored.forget()
        return BuildReport(missing, len(exact) + len(methods) - missing)

    def build_search_table(self, scenario: Scenario, lines: int) -> None:
        """Make the file that proves 4-bit optima, unless a sound one is there."""
        from revatlas.synth.exact.meeting import load_search_table

        if not self.database.read_only:
            load_search_table(scenario, lines, self.folder, self._report)

    def _announce(self, title: str, command: str, may_build: bool) -> None:
        if not may_build or self.database.read_only:
            raise NotStoredError(f"the {title} is not built yet: run `revatlas {command}`.")
        self._report(Progress(f"Building the {title}. This happens once."))
