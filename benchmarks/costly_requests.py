"""For each route of the server, the costliest requests that we know it to admit."""

import random

from benchmarks.harness import shuffled
from benchmarks.load import Ask
from revatlas import Circuit, Gate

OPEN_TRITS = "00 --\n12 --\n21 2-"
WIDEST = ",".join(map(str, shuffled(4096, 0)))
SLOW_FORMULA = "pow(x, 2**61 - 1, 2**63 - 25) % 64 for x < 2048"


def _circuit(lines: int, controls: int, gates: int) -> Circuit:
    rng = random.Random(0)
    chosen = (rng.sample(range(lines), controls + 1) for _ in range(gates))
    return Circuit(2, lines, [Gate("X", target, [(line, 1) for line in others]) for target, *others in chosen])


def costly_requests(long_label: str, long_job: str) -> list[Ask]:
    """The label's circuit under `nct`, and the job's answer, are to be many megabytes of JSON."""
    files = [_circuit(*size).export("real") for size in ((100, 9, 20_000), (16, 9, 20_000), (12, 9, 20_000))]
    tables = [{"op": "UCTG", "target": k % 7, "table": ["C1", "C2", "D"] * 243} for k in range(40)]
    uctgs = {"radix": 3, "lines": 7, "gates": tables}
    pla = ".i 12\n.o 12\n" + "".join(f"{row:012b} {'-' * 11}{row & 1}\n" for row in range(4096)) * 4
    long, trits = {"function": long_label, "scenario": "nct"}, {"function": OPEN_TRITS, "scenario": "ms-dn-cv2"}
    functions = [long, trits, {"function": SLOW_FORMULA}, {"function": "hwb11"}, {"function": WIDEST}]
    pairs = [{"a": "ms-dn-cv2", "b": "ternary-den"}, {"a": "MS-dn-cv2", "b": "Ternary-den"}]
    batches = [[OPEN_TRITS] * 1000, [SLOW_FORMULA] * 1000, ["hwb12"] * 1000, [pla]]
    formats = ("cirq", "csv", "svg", "qasm2", "json")
    reads = {
        "/api/v1/lookup": [*functions, {"function": "71430265", "scenario": "nct-toffoli", "free_outputs": 1}],
        "/api/v1/export": [long | {"format": name} for name in formats],
        "/api/v1/function": functions,
        "/api/v1/compiled": [{"function": name} for name in ("sbox_aes", "hwb9", WIDEST)],
        "/api/v1/compiled/export": [{"function": WIDEST, "format": "qasm2"}],
        "/api/v1/compare": pairs,
        "/api/v1/search": [{"cost": "0-", "scenario": "ms-dn-cv2", "limit": 1000}],
        "/api/v1/benchmarks/export": [{"name": "hwb11", "scenario": "mct-toffoli", "format": "cirq"}],
        f"/api/v1/jobs/{long_job}/export": [{"format": name} for name in ("json", "cirq")],
        "/lookup": functions,
        f"/function/{long_label}": [{"scenario": "nct"}],
        "/compare": pairs,
        "/stats": [{"scenario": "ms-dn-cv2"}],
        "/browse": [{"scenario": "ms-dn-cv2"}],
    }
    plain = ["stats", "methods", "random", "classes", "classes/1", "scenarios", "benchmarks", "openapi.json"]
    pages = ["", "methods", "random", "class/1", "scenarios", "benchmarks", "synthesize", f"jobs/{long_job}"]
    sent = {
        "/api/v1/lookup": [
            {"functions": batch, "scenario": "ms-dn-cv2" if batch[0] == OPEN_TRITS else "mct"} for batch in batches
        ],
        "/api/v1/show": [{"file": text} for text in (*files, pla, uctgs)],
        "/api/v1/convert": [{"file": text, "format": name} for text in (*files[:2], uctgs) for name in formats[:3]],
        "/api/v1/synthesize": [{"function": pla, "budget": 0}],
        "/api/v1/compile": [{"function": files[0], "budget": 0}],
        "/api/v1/optimize": [{"file": files[0], "budget": 0}],
        "/api/v1/submit": [{"file": files[2]}],
        "/lookup": [{"function": text} for text in (files[0], files[2], pla)],
        "/download": [{"function": files[0], "format": "given cirq"}],
        "/jobs": [{"function": files[2], "budget": 0}],
    }
    return [
        *(Ask("GET", path, fields) for path, queries in reads.items() for fields in queries),
        *(Ask("GET", f"/api/v1/{path}") for path in (*plain, f"jobs/{long_job}")),
        *(Ask("GET", f"/{path}") for path in pages),
        *(Ask("POST", path, fields) for path, bodies in sent.items() for fields in bodies),
    ]
