"""Toffoli count and depth on 4 bits: the classes, random functions, and the S-boxes that DORCIS lists."""

import functools
import random
import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import REVATLAS, Figure, run_process, seconds, shuffled
from revatlas import Atlas
from revatlas.synth.exact.affine_classes import linear_maps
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


def _at_no_budget(atlas: Atlas) -> Iterator[Figure]:
    rng, functions = random.Random(0), [shuffled(16, seed) for seed in range(1000)]
    synth = functools.partial(atlas.synth, scenario="mct-toffoli", budget=0, from_scratch=True)
    lookup = functools.partial(atlas.lookup, scenario="mct-toffoli", budget=0)
    gates = statistics.mean(len(synth(each).circuit.gates) for each in functions)
    yield Figure("mct-toffoli, 1,000 random functions at 0 s, mean", gates, "gates")
    for name, answer in (("synth", synth), ("lookup", lookup)):
        times = [seconds(functools.partial(answer, each)) for each in functions]
        yield Figure(f"the same by {name}, median", 1000 * statistics.median(times), "ms", 5)
    members = []
    for each in atlas.affine_classes() * 5:
        before, after = (rng.choice(linear_maps()) ^ rng.randrange(16) for _ in range(2))
        members.append([int(after[each.representative.permutation[row]]) for row in before])
    slowest = max(seconds(functools.partial(synth, each), 3) for each in members)
    yield Figure("5 members of each class, the slowest", 1000 * slowest, "ms")


def measure(folder: Path) -> Iterator[Figure]:
    command = REVATLAS, "--db", folder / "atlas", "stats", "-s", "mct-toffoli", "--lines", 4
    cold = run_process(*command, NUMBA_CACHE_DIR=str(folder / "kernels"))[0]
    yield Figure("the 302 classes with their circuits, build and compile", cold, "s", 20)
    with Atlas(folder / "atlas") as atlas:
        yield from _at_no_budget(atlas)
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
