"""Tables with don't-cares, for which a short circuit is known to exist."""

import random
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure
from revatlas import Atlas
from tests.conftest import ROOT
from tests.synth.test_model import random_circuit

SAMPLES, SECONDS, FREE_SHARE = 20, 2, 0.35


def planted(lines: int, gates: int, seed: int) -> str:
    """Return the table of a random circuit as a PLA file, with some of its output bits left free."""
    rng, outputs = random.Random(seed), random_circuit("mct", lines, gates, seed).simulate().permutation
    words = ("".join("-" if rng.random() < FREE_SHARE else bit for bit in f"{each:0{lines}b}") for each in outputs)
    rows = "".join(f"{row:0{lines}b} {word}\n" for row, word in enumerate(words))
    return f".i {lines}\n.o {lines}\n.type fr\n{rows}.e\n"


def measure(folder: Path) -> Iterator[Figure]:
    with Atlas(folder / "atlas") as atlas:
        for lines, gates in ((5, 6), (6, 8)):
            tables = (planted(lines, gates, seed) for seed in range(SAMPLES))
            dearer = sum(atlas.synth(table, budget=SECONDS, target=gates).cost > gates for table in tables)
            yield Figure(f"of {SAMPLES} tables on {lines} bits, dearer than the planted {gates}", dearer, "", 2)
        orbit = ROOT / "tests/revatlas/claims/orbit_mod21.csv"
        yield Figure("the orbit of 2 mod 21", atlas.synth(orbit, budget=SECONDS).cost, "gates", 9)
