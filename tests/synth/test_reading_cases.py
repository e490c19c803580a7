"""Files that people really have, each with its right reading. `reading/expected.json` says it in words or numbers."""

import json
from pathlib import Path

import pytest
import qiskit.qasm2

from revatlas import InputError

CASES = Path(__file__).with_name("reading")
EXPECTED = json.loads((CASES / "expected.json").read_text())
REFUSED = {
    "angles.qasm": "line 5: .* a phase is left",
    "own_x.qasm": "line 5: .* a phase is left",
    "phase.qc": "line 4: the gate 'T' .* no permutation",
    "toffoli.quipper": "a Quipper circuit",
    "mod3_column.txt": "0 is the output of both row 0 and row 3.*--oracle",
}
TABLES = {
    "ancilla_rows.csv": "0000 0010 0110 0101",
    "blank_cells.csv": "1- -0 0- -1",
    "blank_column.csv": "01- 11- 00- 10- 11- 00- 10- 01-",
    "one_blank.csv": "1- 00 11 01",
    "overlap.pla": "0 - 1 1",
    "typo.spec": "00 10 10 01",
}
NOTES = {
    "ancilla_rows.csv": "'a, b' were read as inputs, and 'c, p, q, r' as outputs",
    "and.spec": ".constants and .garbage were not used",
    "blank_column.csv": "No row has an entry in column 'r'",
    "count_first.txt": "taken for the number of bits",
    "low_bit_first.csv": "suggests --bit-order lsb",
    "odd_constants.tfc": "read as the constants 0,0",
    "times2_mod9.csv": "from 2 trits to 2 trits. --radix",
    "typo.spec": "rows 1 and 2 both give 10, a line is added",
    "with_notes.csv": "'remark' was taken for remarks",
}
TESTED_ONE_BY_ONE = {"orbit_decimal.csv", "registers.qasm"}
PERMUTATIONS = [name for name, case in EXPECTED.items() if "permutation" in case and name not in REFUSED]


def rows(shown):
    return " ".join(shown.specification["rows"])


def test_no_case_is_left_out():
    assert {*PERMUTATIONS, *REFUSED, *TABLES, *NOTES, *TESTED_ONE_BY_ONE} == set(EXPECTED)


@pytest.mark.parametrize("name", PERMUTATIONS)
def test_a_file_gives_its_permutation(run_json, name):
    (shown,) = run_json("show", CASES / name, *EXPECTED[name].get("with", "").split())
    assert shown["function"]["permutation"] == EXPECTED[name]["permutation"]


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_is_refused_with_the_reason(atlas, name):
    with pytest.raises(InputError, match=REFUSED[name]):
        atlas.show(CASES / name)


@pytest.mark.parametrize("name", TABLES)
def test_a_file_gives_its_table(atlas, name):
    assert rows(atlas.show(CASES / name)) == TABLES[name]


@pytest.mark.parametrize("name", NOTES)
def test_a_choice_is_noted(atlas, name):
    assert NOTES[name] in " ".join(atlas.show(CASES / name).notes)


def test_constants_are_read(atlas):
    assert atlas.show(CASES / "reset_first.qasm").wiring.constants == {2: 0}
    assert atlas.show(CASES / "odd_constants.tfc").wiring.constants == {1: 0, 2: 0}


def test_a_bit_that_is_on_and_a_dont_care_costs_nothing(atlas):
    answer = atlas.lookup(CASES / "overlap.pla")
    assert (answer.cost, answer.circuit.lines) == (0, 2)


def test_a_spec_files_constants_count_only_on_request(atlas):
    held, freed = (atlas.lookup(CASES / "and.spec", "mct-qc", free_garbage=free) for free in (False, True))
    assert "not used" in " ".join(held.notes)
    assert "not used" not in " ".join(freed.notes)
    assert (held.freedom, freed.wiring.constants, freed.wiring.garbage) == (None, {2: 0}, (0, 1))
    assert [output >> 2 for output in freed.function.permutation[:4]] == [0, 0, 0, 1]


def test_decimal_pairs_with_rows_missing(atlas):
    given = dict(enumerate(atlas.show(CASES / "orbit_decimal.csv").specification["rows"]))
    assert len(given) == 32
    known = {row: int(word, 2) for row, word in given.items() if word != "-----"}
    assert known == {2**k % 21: 2 ** (k + 1) % 21 for k in range(6)}


def test_a_binary_scenario_makes_nine_rows_a_partial_table(atlas, small_search_tables):
    answer = atlas.lookup(CASES / "times2_mod9.csv", "mct", budget=0)
    assert (answer.circuit.lines, answer.freedom) == (4, "in order")
    assert answer.function.permutation[:9] == tuple(2 * x % 9 for x in range(9))


def test_optimize_keeps_the_registers(run, small_search_tables):
    written = run("optimize", CASES / "registers.qasm", "--format", "qasm2").stdout
    circuit = qiskit.qasm2.loads(written)
    assert [(register.name, register.size) for register in circuit.qregs] == [("a", 2), ("b", 2)]
    assert written.endswith("ccx a[0], a[1], b[1];\n")


def test_a_flag_overrules_each_choice(atlas, run_json):
    assert rows(atlas.show(CASES / "ancilla_rows.csv", inputs=3)) == "000 --- 010 --- 110 --- 101 ---"
    assert atlas.show(CASES / "times2_mod9.csv", radix=2).specification["inputs"] == 4
    assert atlas.show(CASES / "low_bit_first.csv", bit_order="lsb").function.permutation == (3, 6, 0, 5, 7, 1, 4, 2)
    assert rows(atlas.show("1 10\n10 1", base=2)) == "-- 10 01 --"
    assert atlas.show("1 10\n10 1", base=10).specification["rows"][10] == "0001"
    assert atlas.show("1 10\n10 1", base=16).specification["rows"][16] == "00001"
    assert [
        run_json("lookup", "00 0\n01 0\n10 1\n11 1", *flags)[0]["circuit"]["lines"] for flags in ((), ("--lines", 3))
    ] == [2, 3]


def test_a_number_of_lines_that_is_too_small_is_refused_with_the_reason(atlas):
    assert "a line is added" in " ".join(atlas.lookup(CASES / "typo.spec").notes)
    with pytest.raises(InputError, match="since rows 1 and 2 both give 10, it takes 3 bits, not 2"):
        atlas.lookup(CASES / "typo.spec", lines=2)
    with pytest.raises(InputError, match="takes 3 bits, not 2"):
        atlas.lookup("3_17", lines=2)


def test_more_lines_are_another_specification(empty):
    wide = empty.lookup("hwb5", lines=6, budget=0)
    assert (wide.wiring.constants, len(wide.wiring.output_lines)) == ({5: 0}, 5)
    assert empty.stored("hwb5", lines=6).circuit == wide.circuit
    assert empty.lookup("hwb5", lines=7, budget=0).circuit.lines == 7
    assert empty.stored("hwb5", lines=6).circuit == wide.circuit


@pytest.mark.parametrize(
    ("spec", "given", "message"),
    [
        ("3_17", {"radix": 3}, "its radix is 2, not 3"),
        ("3_17", {"radix": 4}, "the radix is 2 or 3"),
        ("3_17", {"base": 16}, "this was read as name"),
        ("1,0", {"base": 7}, "the base is 2, 3, 10 or 16"),
        ("1,0", {"inputs": 2}, "has 1 inputs, not 2"),
        ("1,0", {"inputs": 0}, "1 or more"),
        ("0 0 1\n0 1 1", {"inputs": 3}, "leave no output"),
        ("0 a\n1 b", {"base": 10}, "'a' is not a whole number in that base"),
    ],
)
def test_a_flag_that_cannot_apply_is_an_error(atlas, spec, given, message):
    with pytest.raises(InputError, match=message):
        atlas.show(spec, **given)


def test_toffoli_circuits_in_disguise(shared, atlas):
    for name, case in json.loads((shared / "cases/hadamard/expected.json").read_text()).items():
        shown = atlas.show(shared / "cases/hadamard" / name)
        assert list(shown.function.permutation) == case["permutation"], name
        assert {gate.op for gate in shown.circuit.gates} == {"X"}
        assert not any("simulated" in note for note in shown.notes)
