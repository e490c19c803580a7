"""`verify`: go over everything that a store holds."""

from revatlas.db import audit
from revatlas.db.database import Database
from revatlas.db.exact_tables import ExactTables
from revatlas.db.table_writer import write_table
from revatlas.reports import Verification
from revatlas.synth.errors import StoreError
from revatlas.synth.exact.coverage import tabulated_lines
from revatlas.synth.exact.shortest_paths import solve_all
from revatlas.synth.gate import width_in_words
from revatlas.synth.progress import Progress, Reporter
from revatlas.synth.scenario import SCENARIOS


def verify_store(database: Database, repair: bool, report: Reporter) -> Verification:
    tables = ExactTables(database)
    keys = tables.keys()
    report(Progress("Verifying", 0, len(keys), "the file"))
    problems = audit.file_problems(database)
    repaired: list[str] = []
    circuits = 0
    listed_sizes = set()
    for done, (name, lines) in enumerate(keys):
        report(Progress("Verifying", done, len(keys), name))
        scenario = SCENARIOS.get(name)
        if scenario is None or lines not in tabulated_lines(scenario.radix):
            problems.append(f"there is a table for {name!r} on {lines!r} lines, which revatlas does not make")
            continue
        fresh = solve_all(scenario, lines)
        circuits += len(fresh.costs)
        try:
            stored = tables.find(scenario, lines)
            problem = audit.table_problem(stored, fresh) if stored else None
        except StoreError as error:
            problem = str(error)
        if (scenario.radix, lines) not in listed_sizes:
            listed_sizes.add((scenario.radix, lines))
            if not audit.listing_is_right(database, scenario.radix, lines):
                problem = problem or "its list of permutations is wrong"
        if problem:
            if repair:
                write_table(database, fresh, replace=True)
            (repaired if repair else problems).append(f"{name}, {width_in_words(scenario.radix, lines)}: {problem}")
    report(Progress("Verifying", len(keys), len(keys)))
    return Verification(len(keys), circuits, problems, repaired)
