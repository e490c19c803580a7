"""CX gates for permutations: `compile` beside Qiskit and pytket, on the same functions."""

import statistics
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from pytket.circuit import Circuit, OpType, ToffoliBox, ToffoliBoxSynthStrat
from pytket.passes import DecomposeBoxes, FullPeepholeOptimise
from qiskit import QuantumCircuit, transpile

from benchmarks.harness import REVATLAS, Figure, run_process, shuffled
from revatlas import Atlas

# By bits: how many random functions, and the target for their mean.
RANDOM = {3: (40, 11), 4: (10, 33), 5: (6, 90), 6: (4, 335), 8: (3, 2144)}
WIDEST_FOR_QISKIT = 6
# By factor and modulus: the target.
MULTIPLIERS = {(7, 15): 21, (2, 21): 80, (5, 33): 180, (3, 55): 170}
RUNS = 3


def by_qiskit(permutation: Sequence[int]) -> int:
    circuit = QuantumCircuit(len(permutation).bit_length() - 1)
    circuit.unitary(np.eye(len(permutation))[:, permutation], circuit.qubits)
    return transpile(circuit, basis_gates=["u", "cx"], optimization_level=3, seed_transpiler=0).count_ops().get("cx", 0)


def by_pytket(permutation: Sequence[int]) -> int:
    lines = len(permutation).bit_length() - 1

    def bits(row: int) -> tuple[bool, ...]:
        return tuple(bool(row >> line & 1) for line in range(lines))

    box = ToffoliBox(
        [(bits(row), bits(output)) for row, output in enumerate(permutation)], ToffoliBoxSynthStrat.Matching
    )
    circuit = Circuit(lines).add_gate(box, list(range(lines)))
    DecomposeBoxes().apply(circuit)
    FullPeepholeOptimise(allow_swaps=False).apply(circuit)
    return circuit.n_gates_of_type(OpType.CX)


def multiplier(factor: int, modulus: int) -> list[int]:
    return [factor * x % modulus if x < modulus else x for x in range(1 << modulus.bit_length())]


def measure(folder: Path) -> Iterator[Figure]:
    with Atlas(folder / "atlas") as atlas:

        def ours(permutation: Sequence[int], seed: int = 0) -> int:
            return atlas.compile(permutation, seed=seed, from_scratch=True).cx

        yield Figure("Toffoli gate", ours([0, 1, 2, 7, 4, 5, 6, 3]), "CX", 6)
        yield Figure("Fredkin gate", ours([0, 1, 2, 5, 4, 3, 6, 7]), "CX", 7)
        for lines, (count, target) in RANDOM.items():
            functions = [shuffled(1 << lines, seed) for seed in range(count)]
            own, peers = list(map(ours, functions)), {"pytket": list(map(by_pytket, functions))}
            if lines <= WIDEST_FOR_QISKIT:
                peers["Qiskit"] = list(map(by_qiskit, functions))
            for name, theirs in peers.items():
                mean = statistics.mean(own)
                yield Figure(f"{lines} bits, mean of {count}", mean, "CX", target, (name, statistics.mean(theirs)))
            dearer = sum(mine > min(theirs) for mine, *theirs in zip(own, *peers.values(), strict=True))
            yield Figure(f"{lines} bits, functions dearer than from a peer", dearer, "", 0 if lines > 3 else None)
        for (factor, modulus), target in MULTIPLIERS.items():
            plain = multiplier(factor, modulus)
            controlled = [*range(len(plain)), *(len(plain) + output for output in plain)]
            for name, function, most in (("", plain, target), (", controlled", controlled, None)):
                median = statistics.median(ours(function, seed) for seed in range(RUNS))
                title = f"{factor}x mod {modulus}{name}, median of {RUNS}"
                yield Figure(title, median, "CX", most, ("pytket", by_pytket(function)))
        for lines in (10, 12):
            (folder / "function").write_text(str(shuffled(1 << lines, 0)))
            elapsed, memory = run_process(REVATLAS, "--db", folder / "atlas", "compile", folder / "function", "--json")
            yield Figure(f"{lines} random bits from the shell", elapsed, "s", 30)
            yield Figure(f"{lines} random bits, memory", memory, "MB", 2000)
            rotations = ("the rotations' bound", (2 * lines - 1) * (2 ** (lines - 1) - 1) + 2**lines - 2)
            yield Figure(f"{lines} random bits", atlas.compile(folder / "function").cx, "CX", None, rotations)
