"""Toffoli count above 4 bits: the listed S-boxes, a hidden one, random functions, and the limits."""

import functools
import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import REVATLAS, Figure, run_process, shuffled
from revatlas import Atlas
from revatlas.synth.formats.named import named_function
from tests.synth.test_toffolis import hidden

# Our target, the listed Toffolis, and our target for the gates. docs/results.md has the sources.
SBOXES = {
    "ascon": (7, 7, 19),
    "keccak_chi": (7, 7, 14),
    "skinny_8": (8, 8, None),
    "des1": (33, 87, None),
    "des2": (33, 91, None),
    "des3": (33, 94, None),
    "des4": (33, 90, None),
    "aes": (500, 646, None),
    "sm4": (500, 729, None),
    "aria_s2": (500, 749, None),
}
# Listed with their outputs in any order.
FREE_OUTPUTS = ("ascon", "skinny_8")
# By lines: the target for the mean.
RANDOM = {5: 14, 6: 75, 7: None, 8: 700, 10: None}
SECONDS, RUNS, SAMPLES = 10, 3, 6


def measure(folder: Path) -> Iterator[Figure]:
    with Atlas(folder / "atlas") as atlas:
        search = functools.partial(atlas.synth, scenario="mct-toffoli", from_scratch=True)
        for name, (target, listed, gates) in SBOXES.items():
            terms = {"budget": SECONDS, "free_outputs": name in FREE_OUTPUTS}
            runs = [search(f"sbox_{name}", seed=seed, **terms) for seed in range(RUNS)]
            median = sorted(runs, key=lambda each: (each.cost, len(each.circuit.gates)))[RUNS // 2]
            yield Figure(f"{name}, Toffolis, median of {RUNS}", median.cost, "", target, ("listed", listed))
            yield Figure(f"{name}, gates of that run", len(median.circuit.gates), "", gates)
            yield Figure(f"{name}, lower bound", median.lower_bound)
        chi = hidden(named_function("sbox_keccak_chi").permutation).tolist()
        yield Figure("chi between random affine maps", search(chi).cost, "", 8)
        for lines, target in RANDOM.items():
            mean = statistics.mean(search(shuffled(1 << lines, seed)).cost for seed in range(SAMPLES))
            yield Figure(f"{lines} bits at 5 s, mean of {SAMPLES}", mean, "", target)
    for lines, budget in ((8, 60), (12, 30), (16, 5)):
        (folder / "function").write_text(str(shuffled(1 << lines, SAMPLES)))
        arguments = "lookup", folder / "function", "-s", "mct-toffoli", "--budget", budget, "--json"
        elapsed, memory = run_process(REVATLAS, "--db", folder / "atlas", *arguments)
        yield Figure(f"{lines} bits, from the shell at a budget of {budget} s", elapsed, "s", max(budget + 1, 60))
        yield Figure(f"{lines} bits, memory", memory, "MB", 2000)
