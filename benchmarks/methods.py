"""The published methods: the full sweep, binary `tbs` against its peers, and `sort` at 21 bits.

To time tweedledum too, set TWEEDLEDUM_PYTHON to a Python that has it (its wheels stop at 3.10).
"""

import json
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numba
import numpy as np

from benchmarks.harness import REVATLAS, Figure, megabytes, run_process, seconds, shuffled
from revatlas import Atlas, Function
from revatlas.reproduce.bench import solve
from revatlas.synth.methods.setups import setup

PAPERS_SECONDS = 4 * 3600
_TWEEDLEDUM = """
import json, statistics, sys, timeit
from tweedledum.synthesis import transform_synth
outputs = json.load(sys.stdin)
print(statistics.median(timeit.repeat(lambda: transform_synth(outputs), number=1, repeat=5)))
"""


def measure(folder: Path) -> Iterator[Figure]:
    yield from _binary_tbs()
    yield from _sort(folder)
    yield from _sweep(folder / "atlas.sqlite")


def _sweep(store: Path) -> Iterator[Figure]:
    run_process(REVATLAS, "--db", store, "build")
    before = megabytes(store)
    elapsed, memory = run_process(REVATLAS, "--db", store, "build", "--methods")
    yield Figure("build --methods", elapsed, "s", 900, ("the paper's program, on its machine", PAPERS_SECONDS))
    yield Figure("build --methods, memory", memory, "MB")
    yield Figure("build --methods, added to the store", megabytes(store) - before, "MB", 150)
    with Atlas(store) as atlas:
        for table in (*atlas.reproduce("miller-dueck-3"), *atlas.reproduce("miller-dueck-4")):
            excess = [
                (row.name.startswith("tbs-search"), 100 * (row.computed / row.published - 1)) for row in table.rows
            ]
            yield Figure(
                f"{table.table}, Methods 1 and 2, worst difference", max(abs(e) for s, e in excess if not s), "%", 1
            )
            yield Figure(f"{table.table}, Method 3, worst excess", max(e for s, e in excess if s), "%", 1)


def _binary_tbs() -> Iterator[Figure]:
    outputs = shuffled(2**12, 0)
    function, chosen = Function(outputs), setup("mct", "tbs", inverse=False, reduce=False)
    if solve(function, chosen).cost != _plain_tbs(np.array(outputs), 12):
        raise RuntimeError("the baseline is not the same algorithm")
    ours = seconds(lambda: solve(function, chosen), 15) * 1e3
    plain = seconds(lambda: _plain_tbs(np.array(outputs), 12), 5) * 1e3
    yield Figure("tbs, 12 bits, simulation included", ours, "ms", plain / 10, ("a row-by-row kernel", plain))
    if python := os.environ.get("TWEEDLEDUM_PYTHON"):
        peer = 1e3 * float(subprocess.check_output([python, "-c", _TWEEDLEDUM], input=json.dumps(outputs), text=True))
        yield Figure("tbs, 12 bits, simulation included", ours, "ms", peer / 3, ("tweedledum", peer))
        with_defaults = seconds(lambda: solve(function, setup("mct", "tbs")), 15) * 1e3
        yield Figure("tbs, 12 bits, with the inverse and REDUCE", with_defaults, "ms", peer / 3, ("tweedledum", peer))


def _sort(folder: Path) -> Iterator[Figure]:
    rates = {}
    for lines in (13, 17, 21):
        function = Function(np.random.default_rng(0).permutation(2**lines).tolist())
        gates = []
        rates[lines] = (
            1e9 * seconds(lambda f=function, g=gates: g.append(solve(f, setup("mct", "sort")).cost)) / gates[0]
        )
    yield Figure(f"sort, 21 bits, a gate of {gates[0]:,}", rates[21], "ns", 2 * rates[17], ("17 bits", rates[17]))
    (folder / "wide.txt").write_text(str(function))
    elapsed, memory = run_process(
        REVATLAS, "--db", folder / "sort", "synth", folder / "wide.txt", "--method", "sort", "--json"
    )
    yield Figure("sort, 21 bits, from the shell with all its JSON", elapsed, "s")
    yield Figure("sort, 21 bits, memory", memory, "MB", 2000)


@numba.njit
def _plain_fix(table: np.ndarray, row: int, lines: int) -> int:
    gates = 0
    for line in range(lines):
        if (table[row] ^ row) >> line & 1:
            controls = table[row] & ~(1 << line)
            for other in range(lines):
                if controls & ~(1 << other) < row:
                    break
                controls &= ~(1 << other)
            for each in range(len(table)):
                if table[each] & controls == controls:
                    table[each] ^= 1 << line
            gates += 1
    return gates


@numba.njit
def _plain_distance(table: np.ndarray, lines: int) -> int:
    total = 0
    for row in range(len(table)):
        for line in range(lines):
            total += (table[row] ^ row) >> line & 1
    return total


@numba.njit
def _plain_inverse(table: np.ndarray) -> np.ndarray:
    inverse = np.empty_like(table)
    for row in range(len(table)):
        inverse[table[row]] = row
    return inverse


@numba.njit
def _plain_tbs(table: np.ndarray, lines: int) -> int:
    """Method 1 as the paper lists it, on arrays of rows. Return the number of gates."""
    gates = 0
    for row in range(len(table)):
        if table[row] != row:
            inverse = _plain_inverse(table)
            forward, backward = _plain_fix(table, row, lines), _plain_fix(inverse, row, lines)
            if backward < forward or (
                backward == forward and _plain_distance(inverse, lines) < _plain_distance(table, lines)
            ):
                table = _plain_inverse(inverse)
            gates += min(forward, backward)
    return gates
