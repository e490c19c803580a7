"""Tables with don't-cares, for which a short circuit is known to exist."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure
from revatlas import Atlas
from tests.conftest import ROOT
from tests.synth.test_strategies import planted_words, table_text

SAMPLES, SECONDS = 20, 2


def measure(folder: Path) -> Iterator[Figure]:
    with Atlas(folder / "atlas") as atlas:
        for lines, gates in ((5, 6), (6, 8)):
            tables = (table_text(planted_words(lines, gates, seed)) for seed in range(SAMPLES))
            dearer = sum(atlas.synth(table, budget=SECONDS, target=gates).cost > gates for table in tables)
            yield Figure(f"of {SAMPLES} tables on {lines} bits, dearer than the planted {gates}", dearer, "", 2)
        orbit = ROOT / "tests/revatlas/claims/orbit_mod21.csv"
        yield Figure("the orbit of 2 mod 21", atlas.synth(orbit, budget=SECONDS).cost, "gates", 9)
