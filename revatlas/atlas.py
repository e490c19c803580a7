"""The public face: everything that the commands and the site can do.

Modules that need numba are imported where they are used, so that a stored lookup starts quickly.
"""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Self, Unpack

from revatlas.db.database import Database
from revatlas.engine.engine import Engine
from revatlas.engine.request import Request, SearchTerms
from revatlas.engine.tables import Tables
from revatlas.reports import (
    BuildReport,
    Comparison,
    MergeReport,
    Reproduction,
    ScenarioStatus,
    Shown,
    Stats,
    Submission,
    Verification,
)
from revatlas.synth.exact.coverage import tabulated_lines
from revatlas.synth.formats.decoding import read_file
from revatlas.synth.formats.spec import Spec, parse_cost_range
from revatlas.synth.model.answer import Answer, WideAnswer
from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.claims import assumptions, what_is_proven
from revatlas.synth.model.errors import InputError, listed, quoted
from revatlas.synth.model.limits import LOCAL
from revatlas.synth.model.scenario import DEFAULT_SCENARIO, SCENARIOS, Scenario
from revatlas.synth.runtime.progress import Reporter, log_progress
from revatlas.synth.simplify.expansion import expand

_PAGE = 1000


def locate_store(path: str | os.PathLike[str] | None) -> Path:
    """Return this path, or `$REVATLAS_DB`, or else a file in the user's data folder."""
    if not (path := path or os.environ.get("REVATLAS_DB")):
        import platformdirs

        path = platformdirs.user_data_path("revatlas", appauthor=False) / "atlas.sqlite"
    return Path(path).expanduser().resolve()


class Atlas:
    """A store of circuits, and the engine that fills it. Threads may share one.

    `path` defaults to `$REVATLAS_DB`, else to a file in the user's data folder. With `read_only`,
    nothing is written. `progress` is called during long work; by default that goes to `logging`.
    """

    def __init__(
        self, path: str | os.PathLike[str] | None = None, *, read_only: bool = False, progress: Reporter | None = None
    ) -> None:
        self.path = locate_store(path)
        self._database = Database(self.path, read_only=read_only)
        self._report = progress or log_progress
        self._tables = Tables(self._database, self._report)
        self._engine = Engine(self._tables, self._report)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def lookup(self, spec: Spec, scenario: str | None = None, **terms: Unpack[SearchTerms]) -> Answer:
        """Return the best stored circuit for a function. On a miss, search and store the result."""
        return self._engine.answer(spec, Request(scenario, **terms))

    def lookup_many(
        self, specs: Iterable[Spec], scenario: str | None = None, *, scheduler: str | None = None, **terms: Any
    ) -> Iterator[Answer | InputError]:
        """Yield what `lookup` gives for each SPEC, in order. A bad one yields its error, and the rest go on.

        With the address of a Dask `scheduler`, the searches run on its cluster.
        """
        return self._engine.answer_many(specs, Request(scenario, **terms), scheduler)

    def synth(
        self,
        spec: Spec,
        scenario: str | None = None,
        *,
        method: str = "best",
        options: Mapping[str, object] | None = None,
        **terms: Unpack[SearchTerms],
    ) -> Answer:
        """Run a method now and return its result. The store keeps it if it is the best so far."""
        return self._engine.answer(spec, Request(scenario, method, options, fresh=True, **terms))

    def synth_many(
        self, specs: Iterable[Spec], scenario: str | None = None, *, scheduler: str | None = None, **terms: Any
    ) -> Iterator[Answer | InputError]:
        """As `lookup_many`, for `synth`."""
        return self._engine.answer_many(specs, Request(scenario, fresh=True, **terms), scheduler)

    def stored(self, spec: Spec, scenario: str | None = None, *, free_outputs: bool = False) -> Answer:
        """Return the answer that the store holds, or raise `NotStoredError`. Never searches or writes."""
        terms = Request(scenario, free_outputs=free_outputs)
        document = self._engine.read(spec, terms=terms, files=True)
        if document.table or free_outputs:
            from revatlas.engine.embedded import Embedded

            free = Embedded(self._engine, document, terms, LOCAL)
            return free.stored(self._find(scenario, free.freedom.radix))
        return self._engine.stored_for(document, scenario)

    def show(self, spec: Spec, *, bit_order: str | None = None) -> Shown:
        """Read a file, or any other SPEC, without synthesizing anything."""
        from revatlas.engine import circuits

        return circuits.show(self._engine, self._engine.read(spec, terms=Request(bit_order=bit_order), files=True))

    def optimize(self, circuit: Spec, scenario: str | None = None, **terms: Unpack[SearchTerms]) -> Answer | WideAnswer:
        """Return a circuit for the same function that costs no more, with the same names, constants and garbage."""
        from revatlas.engine import circuits

        chosen = Request(scenario, **terms)
        if chosen.free_outputs or chosen.extra_lines:
            raise InputError("optimize keeps the lines as they are: `synth` takes free outputs and extra lines.")
        return circuits.optimize(self._engine, self._engine.read(circuit, terms=chosen, files=True), chosen)

    def submit(self, circuit: Spec, scenario: str | None = None, *, bit_order: str | None = None) -> Submission:
        """Simulate and price a circuit, and keep it if it beats the stored one."""
        from revatlas.engine import circuits

        document = self._engine.read(circuit, terms=Request(bit_order=bit_order), files=True)
        return circuits.submit(self._engine, document, scenario)

    def export(self, scenario: str | None = None) -> Iterator[Answer]:
        """Yield each cached circuit, of one scenario or of all, once it has been simulated."""
        from revatlas.engine import exchange

        return exchange.cached_answers(self._engine, scenario and self._find(scenario).name, self._report)

    def merge(self, path: str | os.PathLike[str], *, trust_bounds: bool = False) -> MergeReport:
        """Check each answer of a file, one a line, and keep those that beat the stored ones.

        A lower bound cannot be checked, so it is taken over only with `trust_bounds`.
        """
        from revatlas.engine import exchange

        return exchange.merge(self._engine, path, trust_bounds)

    def add_scenario(self, path: str | os.PathLike[str]) -> str:
        """Store the scenario of a TOML file, and return its name."""
        return self._engine.scenarios.add(read_file(path)).name

    def _find(self, scenario: str | None, radix: int | None = None) -> Scenario:
        return self._engine.scenarios.find(scenario, radix)

    def explain(self, answer: Answer | WideAnswer) -> list[str]:
        """Return, in sentences, what an answer proves and then under which assumptions."""
        return [what_is_proven(answer), *assumptions(answer, self._find(answer.scenario))]

    def expand(self, answer: Answer | WideAnswer) -> Circuit:
        """Return a ternary answer in Muthukrishnan-Stroud gates. Helper lines on top start and end at 0."""
        return expand(answer.circuit, self._find(answer.scenario))

    def stats(
        self,
        scenario: str | None = None,
        lines: int | None = None,
        *,
        method: str = "exact",
        options: Mapping[str, object] | None = None,
        build: bool = True,
    ) -> Stats:
        """Return the distribution of a method's costs. Without `build`, a missing table raises `NotStoredError`."""
        return self._tables.stats(Request(scenario, method, options).setup(self._engine.scenarios), lines, build=build)

    def compare(self, a: str, b: str, lines: int | None = None, *, build: bool = True) -> Comparison:
        """Set the optimal costs of two scenarios side by side, function by function."""
        first, second = self._find(a), self._find(b)
        if first.radix != second.radix:
            raise InputError(f"{first.name} and {second.name} have different radices, so they share no function.")
        ours, theirs = self._tables.exact(first, lines, build=build), self._tables.exact(second, lines, build=build)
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
        table = self._tables.exact(self._find(scenario), lines, build=build)
        start = (0, -1)
        if after is not None:
            last = self._engine.read(after).function()
            if (last.radix, last.lines) != (table.scenario.radix, table.lines):
                raise InputError(f"{last.label} is not among the functions that are searched.")
            start = (table.answer(last).cost, last.rank)
        return itertools.islice(table.by_cost(costs, start, min(limit or _PAGE, _PAGE)), limit)

    def scenarios(self) -> list[ScenarioStatus]:
        """Return every scenario, with what is stored for it."""
        stored, cached = set(self._tables.stored.keys()), self._engine.cache.counts()
        return [
            ScenarioStatus(
                name=name,
                radix=scenario.radix,
                gates=scenario.library.description,
                cost=scenario.costs.describe(),
                default=name in DEFAULT_SCENARIO.values(),
                stored_lines=[lines for lines in tabulated_lines(scenario.radix) if (name, lines) in stored],
                missing_lines=[lines for lines in tabulated_lines(scenario.radix) if (name, lines) not in stored],
                cached=cached.get(name, 0),
            )
            for name, scenario in self._engine.scenarios.all().items()
        ]

    def build(
        self,
        scenarios: Iterable[str] | str | None = None,
        *,
        methods: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> BuildReport:
        """Precompute what is missing for these scenarios, or for all. `methods` adds the published methods."""
        from revatlas.synth.methods.setups import standard_setups

        chosen = list(
            map(self._find, [scenarios] if isinstance(scenarios, str) else scenarios or self._engine.scenarios.all())
        )
        exact = [(scenario, lines) for scenario in chosen for lines in tabulated_lines(scenario.radix)]
        setups = [setup for setup in standard_setups() if setup.scenario in chosen] if methods else []
        swept = [(setup, tabulated_lines(setup.scenario.radix)[-1]) for setup in setups]
        report = self._tables.build(exact, swept, workers, scheduler)
        if SCENARIOS["mct"] in chosen:
            self._tables.build_search_table(SCENARIOS["mct"], 4)
        return report

    def reproduce(self, table: str | None = None) -> Iterator[Reproduction]:
        """Yield a paper's table beside our figures. `table` is a name such as `miller-dueck-3`, or its start."""
        from revatlas.reproduce import TABLES

        names = [name for name in TABLES if name.startswith((table or "").strip().lower())]
        if not names:
            raise InputError(f"there is no table {quoted(table)}: use {listed(TABLES)}.")
        return (Reproduction(name, TABLES[name].title, list(TABLES[name].compute(self._tables))) for name in names)

    def verify(self, *, repair: bool = False) -> Verification:
        """Simulate and price everything stored again. With `repair`, replace what is wrong."""
        from revatlas.engine.verification import Verifier

        verification = Verifier(self._database, self._report).run(repair)
        self._tables.stored.forget()
        return verification
