"""Reading and optimizing long circuits."""

import random
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, seconds
from revatlas import Atlas, Circuit, Gate


def long_circuit(gates: int, lines: int = 50) -> Circuit:
    """Half of the gates act on neighbouring lines, so that there are blocks to improve."""
    rng, chosen = random.Random(0), []
    for _ in range(gates):
        first = rng.randrange(lines - 4)
        target, *controls = rng.sample(rng.choice([range(lines), range(first, first + 4)]), rng.randint(1, 4))
        chosen.append(Gate("X", target, [(line, 1) for line in controls]))
    return Circuit(2, lines, chosen)


def measure(folder: Path) -> Iterator[Figure]:
    times = {}
    with Atlas(folder / "atlas") as atlas:
        for gates in (1000, 10_000, 100_000):
            (folder / "long.real").write_text(long_circuit(gates).export("real"))
            times[gates] = seconds(lambda: atlas.optimize(folder / "long.real", budget=0))
    yield Figure(
        "reading and one pass, 100,000 gates on 50 lines",
        times[100_000],
        "s",
        min(30, 15 * times[10_000]),
        ("10,000 gates", times[10_000]),
    )
