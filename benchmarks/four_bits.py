"""Exact 4-bit synthesis under `mct`."""

import functools
import os
import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import REVATLAS, Figure, megabytes, run_process, seconds, shuffled
from revatlas import Atlas
from revatlas.synth.exact.meeting import load_search_table
from revatlas.synth.model.built_in import SCENARIOS
from tests.four_bit_optima import NAMED, RANDOM

# Plain single-threaded C++ without prefetching, as reported for a prototype on a machine of this kind.
PROTOTYPE_SECONDS = 2.0


def measure(folder: Path) -> Iterator[Figure]:
    os.environ.pop("REVATLAS_TABLES", None)
    for lines, budget in ((4, 0), (6, 5)):
        cold = {"NUMBA_CACHE_DIR": str(folder / f"kernels{lines}")}
        elapsed = run_process(REVATLAS, "--db", folder / f"new{lines}", "lookup", shuffled(1 << lines, 0), **cold)[0]
        yield Figure(f"first lookup of {lines} bits on a new install, less its search", elapsed - budget, "s", 15)
    with Atlas(folder / "warm") as atlas:
        atlas.lookup("0123456789ABCDFE")
    tables = folder / "atlas.tables"
    yield Figure(
        "4-bit table, build", seconds(lambda: load_search_table(SCENARIOS["mct"], 4, tables, lambda _: None)), "s", 30
    )
    yield Figure("4-bit table, size", sum(map(megabytes, tables.iterdir())), "MB", 500)
    with Atlas(folder / "atlas") as atlas:

        def proof_seconds(spec: str, gates: int, budget: float | None = None) -> float:
            answers = []
            elapsed = seconds(lambda: answers.append(atlas.synth(spec, budget=budget, from_scratch=True)))
            if (answers[0].cost, answers[0].optimal) != (gates, True):
                raise RuntimeError(f"{spec} was not proven at {gates} gates")
            return elapsed

        for name, gates in NAMED.items():
            proof_seconds(name, gates)
        times = [proof_seconds(spec, gates) for spec, gates in RANDOM.items()]
        yield Figure("proof for a random function, median of 40", 1e3 * statistics.median(times), "ms", 20)
        yield Figure(
            "proof for a random function, mean",
            statistics.mean(times),
            "s",
            None,
            ("a C++ prototype", PROTOTYPE_SECONDS),
        )
        cached, shipped = (
            1e3 * seconds(functools.partial(atlas.lookup, spec), 201) for spec in (next(iter(RANDOM)), "4_49")
        )
        yield Figure("lookup of a record", shipped, "ms", 1.5 * cached, ("a cached circuit", cached))
        yield Figure(
            "proof of 15 gates, slowest of five",
            max(proof_seconds(f"4b15g_{k}", 15, 600) for k in range(1, 6)),
            "s",
            600,
        )
