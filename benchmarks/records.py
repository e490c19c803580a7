"""The named benchmarks against their published costs, at a budget of 60 s each from an empty cache.

Circuits that are cheaper than the published figure, and than the one already kept, go to `results/`.
"""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, shuffled
from revatlas import Atlas
from revatlas.synth.formats.named import named_function, published_figures

RESULTS = Path(__file__).parent.parent / "results"
BUDGET = 60
# Where the project aims lower than the published figure.
TARGETS = {
    ("hwb5", "mct"): 23,
    ("hwb6", "mct"): 38,
    ("nth_prime5_inc", "mct"): 23,
    ("nth_prime6_inc", "mct"): 47,
    ("ham7", "mct"): 20,
    ("ternary_full_adder", "ms-n-cv2"): 25,
    ("ternary_rotation", "ms-n-cv2"): 60,
}


def measure(folder: Path) -> Iterator[Figure]:
    with Atlas(folder / "atlas.sqlite") as atlas:
        for name, scenario, published, source in sorted(published_figures(), key=lambda record: record.scenario):
            # 15-gate proofs have a benchmark of their own.
            answer = atlas.lookup(
                name, scenario, budget=BUDGET, target=15 if name.startswith("4b15g") and scenario == "mct" else None
            )
            path = RESULTS / f"{name}.{scenario}.json"
            if answer.cost < min(published, json.loads(path.read_text())["cost"] if path.exists() else published):
                path.write_text(json.dumps(answer.to_dict(), separators=(",", ":")) + "\n")
            title = f"{name}, {scenario}{', proven' * answer.optimal}"
            yield Figure(title, answer.cost, "", TARGETS.get((name, scenario), published), (source, published))
        yield Figure("sbox_ascon, mct", atlas.lookup("sbox_ascon", budget=BUDGET).cost, "", 16)
    with Atlas(folder / "relabelled.sqlite") as atlas:
        for name, target in (("ternary_full_adder", 25), ("ternary_counter", 29), ("ternary_rotation", 60)):
            circuit = atlas.synth(name, "ternary-den", method="tbs").circuit
            function = circuit.relabelled(shuffled(named_function(name).lines, 1)).simulate()
            found = atlas.lookup(function, "ms-n-cv2", budget=BUDGET, target=target)
            yield Figure(f"{name} with its lines relabelled, until the target", found.cost, "", target)
