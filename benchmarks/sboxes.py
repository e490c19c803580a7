"""Toffoli count and depth on 4 bits: the classes, random functions, and the S-boxes that DORCIS lists."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, seconds
from revatlas import Atlas
from revatlas.synth.exact.affine_classes import affine_classes
from tests.reference import even_shuffled

# Toffolis, gates and depth, with free outputs, from DORCIS (ePrint 2023/286).
LISTED = {
    "baksheesh": (3, 8, 24),
    "default_core": (4, 9, 31),
    "default_layer": (1, 7, 11),
    "elephant": (4, 12, 33),
    "gift": (4, 8, 31),
    "lblock_s0": (4, 9, 31),
    "lblock_s1": (4, 9, 31),
    "lblock_s2": (4, 9, 31),
    "noekeon": (4, 8, 30),
    "piccolo": (4, 9, 30),
    "present": (4, 11, 32),
    "prince": (5, 15, 42),
    "pyjamask_4": (4, 8, 31),
    "rectangle": (4, 10, 31),
    "skinny": (4, 10, 30),
    "twine": (7, 13, None),
}


def measure(folder: Path) -> Iterator[Figure]:
    yield Figure("the 302 classes, build", seconds(lambda: affine_classes(folder, lambda _: None)), "s", 20)
    with Atlas(folder / "atlas") as atlas:
        found = [atlas.synth(even_shuffled(16, seed), "nct-toffoli", budget=1) for seed in range(20)]
        gates = statistics.mean(len(each.circuit.gates) for each in found)
        yield Figure("nct-toffoli, 20 random functions at 1 s, mean", gates, "gates", 19)
        for name, (toffolis, gates, depth) in LISTED.items():
            given = {"free_outputs": True, "budget": 10, "from_scratch": True}
            answer = atlas.synth(f"sbox_{name}", "mct-toffoli", **given)
            yield Figure(f"{name}, Toffolis", answer.cost, "", toffolis)
            yield Figure(f"{name}, gates", len(answer.circuit.gates), "", gates)
            if depth:
                answer = atlas.synth(f"sbox_{name}", "nct-depth", **given)
                yield Figure(f"{name}, depth", answer.cost, "", depth, ("its lower bound", answer.lower_bound))
