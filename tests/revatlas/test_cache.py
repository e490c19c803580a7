import json
import signal
from dataclasses import replace

import pytest

from revatlas import Atlas, Circuit, Function, NotStoredError, RevatlasError
from revatlas.synth.model.built_in import SCENARIOS
from revatlas.synth.model.symmetry import representative
from tests.db.test_store import sql
from tests.reference import even_shuffled, shuffled
from tests.synth.test_model import random_circuit


@pytest.mark.parametrize(
    ("name", "rows"), [("mct-peres", 64), ("ncv-111", 16), ("ms-n-cv2", 81), ("uctg", 81), ("mct", 2048)]
)
@pytest.mark.slow
def test_relatives_are_answered_from_one_entry(empty, check_answers, name, rows):
    found = empty.lookup(even_shuffled(rows, 0), name, budget=0)
    assert found.source == "synthesized"
    assert empty.lookup(found.function.label, name) == replace(found, source="cache", notes=())
    relabelled = found.circuit.relabelled(shuffled(found.function.lines, 1))
    relatives = [
        empty.lookup(circuit.simulate(), name)
        for circuit in (found.circuit.inverse(), relabelled, relabelled.inverse())
    ]
    assert {(answer.source, answer.cost) for answer in relatives} == {("cache", found.cost)}
    assert empty.stored(relatives[1].function.label, name) == relatives[1]
    assert sum(status.cached for status in empty.scenarios()) == 1
    check_answers(relatives)


@pytest.mark.slow
def test_on_a_line_only_the_mirror_image_is_a_relative(empty):
    circuit = empty.lookup(even_shuffled(16, 0), "ncv-111-line", budget=0).circuit
    assert empty.stored(circuit.relabelled([3, 2, 1, 0]).simulate(), "ncv-111-line").source == "cache"
    with pytest.raises(NotStoredError):
        empty.stored(circuit.relabelled([1, 0, 2, 3]).simulate(), "ncv-111-line")


def test_symmetric_and_sparse_functions_find_their_representative(atlas):
    circuits = [atlas.synth(name, method="tbs").circuit for name in ("hwb6", "graycode7", "ham7", "ternary_rotation")]
    circuits += [random_circuit("nct", 6, size, seed) for size in range(5) for seed in range(8)]
    for circuit in circuits:
        scenario = SCENARIOS[{2: "mct", 3: "uctg"}[circuit.radix]]
        relatives = [circuit.relabelled(shuffled(circuit.lines, seed)).simulate() for seed in range(5)]
        assert len({representative(function, scenario)[0] for function in (*relatives, relatives[0].inverse())}) == 1


def test_only_a_cheaper_circuit_replaces_the_stored_one(empty):
    costs = [empty.synth("hwb6", method=method).cost for method in ("tbs", "sort")]
    assert empty.lookup("hwb6").cost == costs[0] < costs[1]
    better = empty.synth("hwb6", budget=0.3)
    assert (empty.lookup("hwb6").cost, empty.lookup("hwb6").method) == (better.cost, "best")
    assert empty.synth("hwb6", budget=0).cost <= better.cost < costs[0]
    assert empty.synth("hwb6", method="sort").lower_bound == better.lower_bound > 0


def test_exact_proves_or_says_how_far_it_got(empty):
    assert empty.synth("hwb4", method="exact").optimal
    with pytest.raises(RevatlasError, match=r"the optimum lies between \d+ and \d+"):
        empty.synth("hwb6", method="exact", budget=0)


@pytest.mark.parametrize(
    "change", ["gates = '[]'", "gates = '[{'", "cost = cost - 1", "lower_bound = cost", "packed_gates = x'00'"]
)
def test_an_altered_entry_is_never_returned(empty, store, change):
    empty.synth("hwb6", method="tbs")
    sql(store, f"UPDATE cached SET {change}")
    assert "damaged" in empty.verify().problems[0]
    with pytest.raises(NotStoredError):
        empty.stored("hwb6")
    found = empty.lookup("hwb6", budget=0)
    assert (found.source, found.optimal) == ("synthesized", False)
    assert empty.verify().ok


def test_an_unknown_digest_label_is_explained(empty):
    with pytest.raises(NotStoredError, match="has not met"):
        empty.lookup(Function(shuffled(32, 0)).label)


def test_a_read_only_store_still_gives_the_circuit(empty, store):
    with Atlas(store, read_only=True) as atlas:
        assert "not stored" in atlas.synth("hwb6", method="tbs").notes[0]


UNNAMED = str(shuffled(128, 0))


@pytest.mark.slow
def test_ctrl_c_keeps_and_prints_the_best_so_far(empty, store, start):
    search = start(
        store,
        "lookup",
        UNNAMED,
        "--budget",
        600,
        "--json",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    next(line for line in search.stderr if line.startswith("Searching"))
    search.send_signal(signal.SIGINT)
    answer = json.loads(search.communicate(timeout=60)[0])
    assert "interrupted" in answer["notes"][0]
    assert Circuit.from_dict(answer["circuit"]).computes(Function(shuffled(128, 0)))
    assert empty.stored(UNNAMED).cost == answer["cost"]
