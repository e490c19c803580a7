"""S-boxes in every layout read back, and a damaged file never reads as another function without a word."""

import random
import re

import cirq
import pytest
import qiskit.qasm2
import qiskit.qasm3
from qiskit.quantum_info import Operator

from revatlas import Circuit, Gate, InputError
from tests import reference
from tests.synth.layouts import LAYOUTS
from tests.synth.test_model import random_circuit
from tests.synth.test_quantum_readers import permutation_in
from tests.synth.test_readers import read

TOKEN = re.compile(r"\w+|[^\w\s]")


@pytest.mark.parametrize("name", LAYOUTS)
def test_random_sboxes_read_back(name):
    for rows, count in ((8, 40), (16, 40), (32, 5), (64, 3), (256, 2)):
        for seed in range(count):
            outputs = reference.shuffled(rows, seed)
            text = LAYOUTS[name](outputs)
            assert list(read(text).function().permutation) == outputs, text


def mutants(text, others, most):
    """Yield the text with one token deleted, or replaced by one of `others` or of its own."""
    rng, tokens = random.Random(text), list(TOKEN.finditer(text))
    for token in rng.sample(tokens, min(most, len(tokens))):
        for new in ("", rng.choice(others), rng.choice(tokens)[0]):
            yield text[: token.start()] + new + text[token.end() :]


def silently_read(text):
    """Return the permutation, if the text gives one. A partial table must say that it is one."""
    try:
        document = read(text)
        if document.table:
            assert (
                document.notes or "-" in text or document.format == "pla" or len(document.table.rows_most_alike()) > 1
            ), text
            return None
        return list(document.function().permutation)
    except InputError:
        return None


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_damaged_sbox_is_never_another_permutation(name):
    """Each output stands once, so a change to one token seldom leaves a valid file for another permutation."""
    for seed, rows in enumerate((8, 16, 16)):
        outputs = reference.shuffled(rows, seed)
        for text in mutants(LAYOUTS[name](outputs), ["0", "7", "A", "16", "oops", "-", ",", "|", ")"], 60):
            # With its count first, a list that loses the number equal to it is a valid list.
            as_a_list = [int(word) for word in re.findall("[0-9]+", text)] if name == "count first" else None
            # Without the header that puts its outputs first, a table is a valid one of the inverse.
            inverse = sorted(range(rows), key=outputs.__getitem__) if name == "outputs first" else None
            assert silently_read(text) in (None, outputs, as_a_list, inverse), text


def by_lines(text, header, gate, begin, end, first_is_lowest):
    """A plain reader of the gate lines that our own files have. It raises on anything else."""
    before, body = re.fullmatch(rf"(?s)(.*)^{begin}\n(.*)^{end}\s*", text, re.MULTILINE | re.IGNORECASE).groups()
    names = re.search(header, before)[1].replace(",", " ").split()[:: 1 if first_is_lowest else -1]
    gates = []
    for kind, *operands in filter(
        None, (re.findall(r"[^\s,;]+", line.partition("#")[0]) for line in body.splitlines())
    ):
        assert re.fullmatch(gate.format(len(operands)), kind, re.IGNORECASE)
        *controls, target = [(names.index(word.strip("-'")), int(word == word.strip("-'"))) for word in operands]
        gates.append(Gate("X", target[0], controls))
    return Circuit(2, len(names), gates).simulate().permutation


def by_rows(text):
    rows = re.findall(r"(?m)^([01]{3}) ([01]{3})$", text)
    return tuple(int(output, 2) for _, output in sorted(rows))


CIRCUIT = random_circuit("mct", 4, 8, 3)
PLA = ".i 3\n.o 3\n" + "".join(f"{x:03b} {y:03b}\n" for x, y in enumerate(reference.shuffled(8, 0))) + ".e\n"
# By format: a file, and somebody else's reading of it.
JUDGED = {
    "real": (
        CIRCUIT.export("real"),
        lambda text: by_lines(text, r"\.variables(.*)", "t{}?", r"\.begin", r"\.end", False),
    ),
    "tfc": (CIRCUIT.export("tfc"), lambda text: by_lines(text, r"\.v\b(.*)", "t{}?", "begin", "end", True)),
    "qc": (CIRCUIT.export("qc"), lambda text: by_lines(text, r"\.v\b(.*)", "x|tof|cnot", "begin", "end", True)),
    "pla": (PLA, by_rows),
    "qasm2": (CIRCUIT.export("qasm2"), lambda text: permutation_in(Operator(qiskit.qasm2.loads(text)).data)),
    "qasm3": (CIRCUIT.export("qasm3"), lambda text: permutation_in(Operator(qiskit.qasm3.loads(text)).data)),
    "cirq": (CIRCUIT.export("cirq"), lambda text: permutation_in(cirq.read_json(json_text=text).unitary())),
}


@pytest.mark.parametrize("name", JUDGED)
def test_a_damaged_circuit_is_another_function_only_if_it_is_a_valid_file(name):
    text, judge = JUDGED[name]
    original, verdicts = silently_read(text), set()
    assert tuple(original) == judge(text)
    for mutant in mutants(text, ["0", "1", "5", "h", "z", "oops", "-", ",", ";", "#"], 400):
        found = silently_read(mutant)
        verdicts.add(found is None)
        if found not in (None, original):
            try:
                assert tuple(found) == judge(mutant)
            except Exception as error:
                pytest.fail(f"{error!r} for\n{mutant}")
    assert verdicts == {True, False}
