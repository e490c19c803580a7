"""Ten times the usual batch, circuit and cache: time and memory should grow no faster than the job."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.files import long_circuit
from benchmarks.harness import REVATLAS, Figure, run_process, seconds, shuffled
from revatlas import Atlas


def _growth(
    name: str, usual: tuple[float, float], tenfold: tuple[float, float], memory_growth: float
) -> Iterator[Figure]:
    yield Figure(f"{name}, time", tenfold[0], "s", 11 * usual[0], ("a tenth of it", usual[0]))
    yield Figure(f"{name}, memory", tenfold[1], "MB", memory_growth * usual[1], ("a tenth of it", usual[1]))


def measure(folder: Path) -> Iterator[Figure]:
    def command(*arguments: object) -> tuple[float, float]:
        return run_process(REVATLAS, "--db", folder / "atlas", *arguments)

    command("lookup", "3_17")
    runs = []
    for size in (10_000, 100_000):
        (folder / "batch").write_text("\n".join(str(shuffled(8, seed)) for seed in range(size)))
        runs.append(command("lookup", "--batch", folder / "batch", "--json"))
    yield from _growth("a batch of 100,000", *runs, 2)

    runs = []
    for size in (100_000, 1_000_000):
        (folder / "long.real").write_text(long_circuit(size).export("real"))
        runs.append(command("show", folder / "long.real", "--format", "qasm3"))
    yield from _growth("converting 1,000,000 gates", *runs, 10)

    runs, hits = [], []
    with Atlas(folder / "atlas") as atlas:
        for start, size in ((0, 300), (300, 3000)):
            for seed in range(start, size):
                atlas.synth(shuffled(32, seed), method="tbs", options={"inverse": False})
            hits.append(1e3 * seconds(lambda: [atlas.lookup(shuffled(32, seed)) for seed in range(300)], 3) / 300)
            runs.append(command("export"))
    yield Figure("a hit in a cache of 3,000", hits[1], "ms", 1.3 * hits[0], ("a tenth of it", hits[0]))
    yield from _growth("exporting that cache", *runs, 1.3)
