"""`best` on random functions at the default budget, and how well it keeps to that budget."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import REVATLAS, Figure, run_process, seconds, shuffled
from revatlas import Atlas

# By (scenario, rows): the target for the mean, and the best peer's published mean.
CASES = {
    ("mct", 2**5): (29, ("tweedledum", 52)),
    ("mct", 2**6): (95, ("tweedledum", 127)),
    ("mct", 2**8): (590, ("tweedledum", 668)),
    ("mct", 2**12): (15_000, ("tweedledum", 15_459)),
    ("mpmct", 2**5): (24, ("RevKit", 38)),
    ("mpmct", 2**6): (75, ("RevKit", 94)),
    ("mpmct", 2**8): (460, ("RevKit", 513)),
    ("mpmct", 2**12): (12_000, ("RevKit", 12_554)),
    ("ternary-den", 3**3): (22, None),
}
SAMPLES = 3


def measure(folder: Path) -> Iterator[Figure]:
    times = []
    with Atlas(folder / "atlas") as atlas:
        for (scenario, rows), (target, peer) in CASES.items():
            atlas.lookup(range(rows), scenario)
            costs: list[int] = []
            for seed in range(SAMPLES):
                times.append(seconds(lambda: costs.append(atlas.lookup(shuffled(rows, seed), scenario).cost)))  # noqa: B023
            yield Figure(f"{scenario}, {rows} rows, mean of {SAMPLES}", statistics.mean(costs), "gates", target, peer)
    yield Figure("longest of those lookups, at a budget of 5 s", max(times), "s", 5.5)
    for scenario, rows in (("mct", 2**16), ("ternary-den", 3**10), ("mct-peres", 2**4), ("mct-peres", 2**6)):
        (folder / "function").write_text(str(shuffled(rows, 0)))
        budget = 20 if scenario == "mct-peres" else 5
        arguments = "lookup", folder / "function", "-s", scenario, "--budget", budget, "--json"
        elapsed, memory = run_process(REVATLAS, "--db", folder / "atlas", *arguments)
        yield Figure(f"{scenario}, {rows} rows, from the shell at a budget of {budget} s", elapsed, "s", 60)
        yield Figure(f"{scenario}, {rows} rows, memory", memory, "MB", 2000)
