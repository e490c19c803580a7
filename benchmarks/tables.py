"""Building the exact tables, and reading them."""

import sqlite3
import statistics
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from benchmarks.harness import REVATLAS, Figure, megabytes, run_process, seconds, shuffled
from revatlas import Atlas

LOOKUP = ("lookup", "7,1,4,3,0,2,6,5", "-s", "ncv-111")


def measure(folder: Path) -> Iterator[Figure]:
    cold, _ = run_process(REVATLAS, "--db", folder / "cold", *LOOKUP, NUMBA_CACHE_DIR=str(folder / "kernels"))
    yield Figure("first lookup on a new install, compiling included", cold, "s", 20)

    run_process(REVATLAS, "--db", folder / "warm", *LOOKUP)
    store = folder / "atlas.sqlite"
    elapsed, memory = run_process(REVATLAS, "--db", store, "build")
    with closing(sqlite3.connect(store)) as connection:
        copy = seconds(lambda: connection.execute("VACUUM INTO ?", [str(folder / "copy")]))
        query = "SELECT cost, symbols FROM optimum WHERE table_id = 74 AND rank = ?"
        select = seconds(lambda: [connection.execute(query, [rank]).fetchall() for rank in range(5000)], 5) / 5000
    yield Figure("build", elapsed, "s", 60, ("SQLite copying the finished store", copy))
    yield Figure("build, memory", memory, "MB", 2000)
    yield Figure("build, store", megabytes(store), "MB", 400)

    with Atlas(store) as atlas:
        times = {status.name: _lookup_seconds(atlas, status.name, status.radix) for status in atlas.scenarios()}
        bare = ("a bare SELECT", select * 1e6)
        yield Figure(
            "stored lookup in Python, median scenario", statistics.median(times.values()) * 1e6, "us", 100, bare
        )
        yield Figure(
            f"stored lookup in Python, slowest ({max(times, key=times.get)})",
            max(times.values()) * 1e6,
            "us",
            100,
            bare,
        )
        yield Figure("stats in Python", seconds(lambda: atlas.stats("ternary-den"), 1000) * 1e6, "us", None, bare)

    imports, shell = (
        statistics.median(run_process(*command)[0] for _ in range(15))
        for command in ((sys.executable, "-c", "import sqlalchemy, click, numpy"), (REVATLAS, "--db", store, *LOOKUP))
    )
    yield Figure(
        "stored lookup from the shell", shell, "s", 1.5 * imports, ("importing sqlalchemy, click, numpy", imports)
    )


def _lookup_seconds(atlas: Atlas, scenario: str, radix: int) -> float:
    functions = [shuffled({2: 8, 3: 9}[radix], seed) for seed in range(2000)]
    return seconds(lambda: [atlas.lookup(function, scenario).cost for function in functions], 3) / len(functions)
