import itertools
import json
import random
import re

import pytest

from revatlas import Atlas, Circuit, Function, Gate, InputError
from revatlas.synth.formats.document import Reading
from revatlas.synth.formats.spec import read_spec
from revatlas.synth.model.built_in import SCENARIOS
from tests import reference
from tests.conftest import ROOT
from tests.synth.test_model import random_circuit
from tests.synth.test_readers import FILES


def assert_meets(answer, words):
    """Run each input through the plain simulator, and read the outputs off where the answer says that they are."""
    fields, radix = answer.to_dict(), answer.circuit.radix
    for row, word in enumerate(words):
        output = reference.run_row(fields["circuit"], row)
        digits = [str(output // radix**line % radix) for line in fields["wiring"]["output_lines"]][::-1]
        assert all(wanted in ("-", digit) for wanted, digit in zip(word, digits, strict=True))


def table_text(words, radix=2):
    width = next(k for k in itertools.count() if radix**k == len(words))
    inputs = ["".join(digits) for digits in itertools.product("012"[:radix], repeat=width)]
    return "\n".join(f"{row} {word}" for row, word in zip(inputs, words, strict=True))


def test_a_small_table_gets_the_cheapest_of_all_completions(atlas):
    words = ["0", "0", "0", "1"]
    assert (atlas.lookup(table_text(words)).cost, atlas.lookup(table_text(words), "ncv-111").cost) == (1, 4)
    words = ["1-", "-1", "-0", "0-"]
    allowed = [
        outputs
        for outputs in itertools.permutations(range(4))
        if all(
            re.fullmatch(word.replace("-", "."), f"{output:02b}") for word, output in zip(words, outputs, strict=True)
        )
    ]
    answer = atlas.lookup(table_text(words), "ncv-155")
    assert (answer.cost, answer.optimal) == (min(atlas.lookup(each, "ncv-155").cost for each in allowed), True)
    assert_meets(answer, words)


def test_the_adder_is_embedded_on_four_lines_and_proven(atlas):
    answer = atlas.lookup(FILES / "adder.pla", budget=60)
    assert (answer.function.lines, answer.cost, answer.optimal) == (4, 4, True)
    assert (answer.wiring.constants, len(answer.wiring.garbage)) == ({3: 0}, 2)
    assert_meets(answer, [f"{row.bit_count():02b}" for row in range(8)])


def test_dont_cares_are_used_to_save_lines(atlas):
    assert atlas.show(table_text(["0-", "0-", "--", "-1"])).function.lines == 2
    assert atlas.show(table_text(["0-", "0-", "0-", "-1"])).function.lines == 3


@pytest.mark.parametrize(
    ("name", "inputs", "outputs"), [("mct", 4, 2), ("nct", 5, 1), ("ncv-111", 3, 3), ("ms-n-cv2", 3, 2), ("uctg", 2, 2)]
)
def test_larger_tables_are_met_whatever_the_order_of_their_rows(atlas, check_answers, name, inputs, outputs):
    rng, radix = random.Random(name), SCENARIOS[name].radix
    words = ["".join(rng.choices("012"[:radix] * 2 + "-", k=outputs)) for _ in range(radix**inputs)]
    rows = table_text(words, radix).splitlines()
    answer = atlas.lookup("\n".join(rows), name, budget=0.3)
    assert_meets(answer, words)
    again = atlas.lookup("\n".join(rng.sample(rows, len(rows))), name)
    assert (again.source in ("cache", "table"), again.cost, again.wiring) == (True, answer.cost, answer.wiring)
    assert_meets(atlas.synth("\n".join(rows), name, budget=0, extra_lines=1), words)
    check_answers([answer, again])


@pytest.mark.parametrize(
    ("name", "gates"), [("sbox_gift", 8), ("sbox_piccolo", 9), ("sbox_twine", 11), ("sbox_prince", 12)]
)
def test_free_outputs_of_sboxes(atlas, name, gates):
    answer = atlas.lookup(name, free_outputs=True, budget=120)
    assert (answer.cost <= gates, answer.optimal) == (True, True)
    assert_meets(answer, [f"{output:04b}" for output in atlas.show(name).function.permutation])


def test_a_rewiring_is_free_with_free_outputs(atlas):
    for lines in (3, 7):
        rotation = [row >> 1 | (row & 1) << lines - 1 for row in range(2**lines)]
        assert atlas.lookup(rotation, free_outputs=True).cost == 0


def test_the_corpus_tables_are_met(atlas, shared):
    assert atlas.lookup(shared / "corpus/3_17_6.pla").cost == 6
    for name in ("rd32_19.pla", "4mod5.pla", "4gt10.pla"):
        path = shared / "corpus" / name
        assert_meets(atlas.lookup(path, budget=0.5), atlas.show(path).specification["rows"])


def test_optimize_keeps_the_wiring(atlas, run, tmp_path):
    answer = atlas.optimize(FILES / "majority.tfc", budget=60)
    assert (answer.scenario, answer.cost, answer.optimal) == ("mpmct", 3, True)
    run("optimize", FILES / "majority.tfc", "-s", "mct", "--budget", 60, "-o", tmp_path / "out.tfc")
    before, after = (read_spec(path, Reading()) for path in (FILES / "majority.tfc", tmp_path / "out.tfc"))
    assert (after.function(), after.wiring, len(after.circuit.gates)) == (before.function(), before.wiring, 3)


def wide_circuit(name, lines, size, seed):
    """Random gates on a few lines that drift along the circuit, so that there is something to find."""
    rng, gates = random.Random(seed), []
    for step in range(size // 10):
        first, radix = rng.randrange(lines - 3), SCENARIOS[name].radix
        small = random_circuit(name if "ncv" not in name else "nct", {2: 3, 3: 2}[radix], 10, step)
        gates += [gate.relabelled(range(first, first + 3)) for gate in small.gates]
    return Circuit(radix, lines, gates)


@pytest.mark.parametrize("name", ["mct", "mpmct-qc", "mct-peres", "ncv-111", "ms-d-cv1"])
def test_a_circuit_too_wide_for_a_table_is_optimized(atlas, name):
    circuit = wide_circuit(name, 40, 300, 0)
    answer = atlas.optimize(circuit, name)
    assert answer.function is None
    assert answer.cost == SCENARIOS[name].price(answer.circuit)
    assert answer.cost < 0.8 * (SCENARIOS["mct-qc" if "ncv" in name else name].price(circuit))
    rng, before, after = random.Random(0), circuit.to_dict(), answer.to_dict()["circuit"]
    for row in (rng.randrange(circuit.radix**40) for _ in range(60)):
        assert reference.run_row(after, row) == reference.run_row(before, row)


def test_wide_gates_are_rewritten_for_a_narrow_library(atlas):
    gate = Gate("X", 30, [(line, line % 2) for line in range(5)])
    after = atlas.optimize(Circuit(2, 40, [gate]), "nct").to_dict()["circuit"]
    assert [row for row in range(512) if reference.run_row(after, row) != row] == list(range(10, 512, 32))


def test_optimize_on_the_corpus(atlas, shared):
    assert atlas.optimize(shared / "corpus/hwb4_50.real", "mct", budget=60).cost == 11
    for path in sorted((shared / "corpus").glob("*.real")):
        circuit = None if "quantum" in path.name else atlas.show(path).circuit
        if circuit and all(map(SCENARIOS["mct"].library.admits, circuit.gates)):
            assert atlas.optimize(path, "mct", budget=0).cost <= len(circuit.gates), path.name


def test_submit_keeps_only_what_is_better(run_json, store, tmp_path):
    poor, good = (run_json("synth", "hwb6", "--method", method, db=tmp_path / "other")[0] for method in ("sort", "tbs"))
    verdicts = [run_json("submit", "-", db=store, stdin=json.dumps(each["circuit"]))[0] for each in (poor, good, poor)]
    assert [(verdict["accepted"], verdict["cost"]) for verdict in verdicts] == [
        (True, poor["cost"]),
        (True, good["cost"]),
        (False, good["cost"]),
    ]
    assert run_json("lookup", "hwb6", db=store)[0]["method"] == "submitted"


def test_output_goes_to_a_file_whole_or_not_at_all(run, atlas, tmp_path):
    path = tmp_path / "circuit.real"
    assert "most significant" in run("lookup", "3_17", "-o", path).stderr
    assert "Read as real" in run("show", path).stdout
    kept = path.read_text()
    assert "cannot hold" in run("lookup", "1,2,0", "-o", path, status=2).stderr
    assert (path.read_text(), list(tmp_path.iterdir())) == (kept, [path])
    assert "the store" in run("lookup", "3_17", "-o", atlas.path, status=2).stderr
    assert "OPENQASM 3" in run("show", path, "--format", "qasm3").stdout


def test_a_users_scenario_is_built_stored_and_queried(run, run_json, store, tmp_path):
    toml = tmp_path / "star.toml"
    toml.write_text(re.search(r"```toml\n(.*?)```", (ROOT / "docs/scenarios.md").read_text(), re.DOTALL)[1])
    (answer,) = run_json("lookup", "3_17", "-s", toml, db=store)
    gates = answer["circuit"]["gates"]
    assert answer["cost"] == sum(3 if gate["op"] != "X" else 1 + len(gate["controls"]) for gate in gates)
    assert all(0 in (gate["target"], line) for gate in gates for line, _ in gate["controls"])
    assert run_json("lookup", "3_17", "-s", "star", db=store) == [answer]
    assert run_json("scenarios", db=store)[-1]["stored_lines"] == [3]
    assert "do not connect line 3" in run("lookup", "1023456789ABCDFE", "-s", "star", db=store, status=2).stderr
    toml.write_text(toml.read_text().replace("[1, 2]", "[1, 1]"))
    assert "other rules" in run("stats", "-s", toml, db=store, status=2).stderr


@pytest.mark.slow
def test_a_users_copy_of_a_scenario_has_its_costs_and_goes_beyond_the_tables(store, tmp_path):
    (tmp_path / "mine.toml").write_text('name = "mine"\n[gates]\nX = [1, 1, 5]')
    with Atlas(store) as atlas:
        assert atlas.compare(atlas.add_scenario(tmp_path / "mine.toml"), "mct-qc").equal == 40320
        function = Function(reference.even_shuffled(32, 0))
        answer = atlas.lookup(function, "mine", budget=0.2)
        assert answer.cost == SCENARIOS["mct-qc"].price(answer.circuit)
        assert atlas.verify().ok


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name = ", "not valid TOML"),
        ('name = "mct-mine"\n[gates]\nX = [1]', "kept for"),
        ('name = "a"\n[gates]\nH = [1]', "no operator 'H'"),
        ('name = "a"\n[gates]\nV = [1, 1]', "V has one control"),
        ('name = "a"\n[gates]\nX = [1]\nD = [1]', "mix binary and ternary"),
        ('name = "a"\n[gates]\nC1 = [1]\nC2 = [2]', "must cost the same"),
        ('name = "a"\npairs = [[0, 0]]\n[gates]\nX = [1]', "pairs lists"),
        ('name = "a"\n[gates]\nX = [1, 1]', "cannot make every function of 3 bits"),
    ],
)
def test_a_faulty_scenario_is_explained(store, tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with Atlas(store) as atlas, pytest.raises(InputError, match=message):
        atlas.stats(atlas.add_scenario(tmp_path / "s.toml"))
