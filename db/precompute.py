"""The precompute job: independent tasks on any executor, and one writer."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor

from revatlas.db.database import Database
from revatlas.db.table_writer import write_table
from revatlas.synth.exact.shortest_paths import solve_all
from revatlas.synth.progress import Progress, Reporter
from revatlas.synth.scenario import Scenario


def build_exact_tables(
    database: Database, wanted: Sequence[tuple[Scenario, int]], pool: Executor, report: Reporter
) -> None:
    """Solve and store each (scenario, lines). Every table is its own transaction, so a killed job resumes."""
    # Quick searches first: the writer is the bottleneck, and the slow NCV searches then run beside it.
    wanted = sorted(wanted, key=lambda task: task[0].family == "ncv")
    futures = [pool.submit(solve_all, scenario, lines) for scenario, lines in wanted]
    total = sum(math.factorial(scenario.radix**lines) for scenario, lines in wanted)
    done = 0
    for scenario, _ in wanted:
        report(Progress("Exact tables", done, total, scenario.name))
        table = futures.pop(0).result()
        write_table(database, table)
        done += len(table.costs)
    report(Progress("Exact tables", done, total))
