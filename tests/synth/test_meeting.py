import itertools
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from revatlas import Circuit
from revatlas.synth.exact import byte_table, nibble_table
from revatlas.synth.exact.derived import load_or_build
from revatlas.synth.exact.meeting import Meeting, search_table_of
from revatlas.synth.exact.search_table import moves_of
from revatlas.synth.model.built_in import SCENARIOS
from revatlas.synth.model.resources import merit_of
from revatlas.synth.packed.circuits import to_circuit
from tests import four_bit_optima
from tests.reference import shuffled
from tests.synth.test_exact import table_of
from tests.synth.test_model import random_circuit


def meet(search_table, function):
    meeting = Meeting(search_table, [np.array(function)])
    with ThreadPoolExecutor(2) as pool:
        list(meeting.steps(pool))
    return meeting


@pytest.fixture
def search_table():
    return search_table_of(SCENARIOS["mct"], 4, Path(os.environ["REVATLAS_TABLES"]), lambda _: None)


def test_the_classes_are_as_many_as_golubitsky_and_maslov_count(search_table):
    assert [len(search_table.level(cost)) for cost in range(search_table.radius + 1)] == [
        1,
        4,
        33,
        425,
        6538,
        101983,
        1482686,
        19466575,
    ]


def test_the_filter_stops_no_member_of_any_class(search_table):
    """A member that it stopped would hide a circuit, and so make a false proof."""
    rng, identity = np.random.default_rng(0), np.arange(16)
    for cost in range(search_table.radius + 1):
        members = np.concatenate([search_table.members(state) for state in rng.choice(search_table.level(cost), 300)])
        assert set(search_table.costs_of(members).tolist()) == {cost}
    for first, whole in zip(rng.choice(search_table.level(4), 100), members[::144], strict=True):
        outer = whole[np.argsort(search_table.members(first)[rng.integers(48)])]
        assert search_table.scan(outer, np.array([first]))[0] <= search_table.radius
    assert search_table.scan(identity, search_table.level(7)[:1000])[0] == 7


def test_known_optima_are_proven(atlas, check_answers):
    expected = four_bit_optima.RANDOM | four_bit_optima.NAMED
    answers = {spec: atlas.lookup(spec, budget=120) for spec in expected}
    assert {spec: (answer.cost, answer.optimal) for spec, answer in answers.items()} == {
        spec: (gates, True) for spec, gates in expected.items()
    }
    check_answers(answers.values())


@pytest.mark.parametrize("name", ["mct-qc", "mct-peres", "mpmct-qc", "ms-n-cv1"])
def test_meeting_with_weights_agrees_with_the_whole_table(name, monkeypatch):
    """A search table too small to hold much, on functions whose true costs are all known."""
    scenario, table = SCENARIOS[name], table_of(name)
    moves = moves_of(scenario, table.lines)
    monkeypatch.setattr(byte_table, "_MOST_STATES", 3000)
    search_table = byte_table.ByteTable(byte_table.build(moves), moves, scenario.radix)
    proven = 0
    for rank in np.random.default_rng(0).integers(len(table.costs), size=150).tolist():
        function = table.circuit(rank).simulate()
        meeting = meet(search_table, function.permutation)
        assert meeting.lower_bound == min(table.costs[rank], 2 * search_table.radius + 1)
        if meeting.cost == meeting.lower_bound:
            circuit = to_circuit(meeting.words, scenario.radix, table.lines)
            assert circuit.computes(function)
            assert scenario.price(circuit) == meeting.cost
            proven += 1
    assert proven > 20


@pytest.mark.parametrize("name", ["mct", "mpmct", "mct-peres"])
def test_a_search_table_breaks_ties_as_the_exact_table_does(name):
    scenario, table = SCENARIOS[name], table_of(name)
    moves = moves_of(scenario, 3)
    search_table = byte_table.ByteTable(byte_table.build(moves), moves, 2)
    for rank in range(0, len(table.costs), 199):
        best = table.circuit(rank)
        found = to_circuit(search_table.circuit(np.array(best.simulate().permutation)), 2, 3)
        assert found.computes(best.simulate())
        assert merit_of(found, scenario.price(found)) == merit_of(best, table.costs[rank])


@pytest.mark.slow
def test_the_symmetric_table_agrees_with_the_plain_one_under_weights(monkeypatch):
    scenario = SCENARIOS["mct-peres"]
    moves = moves_of(scenario, 4)
    monkeypatch.setattr(nibble_table, "SLOTS", 1 << 13)
    monkeypatch.setattr(byte_table, "_MOST_STATES", 200_000)
    symmetric = nibble_table.NibbleTable(nibble_table.build(moves), moves)
    plain = byte_table.ByteTable(byte_table.build(moves), moves, 2)
    assert symmetric.radius == plain.radius == 6
    for seed, size in itertools.product(range(8), (2, 4, 6)):
        function = Circuit(2, 4, random_circuit("nct", 4, size, seed).gates).simulate().permutation
        assert meet(symmetric, function).lower_bound == meet(plain, function).lower_bound


def test_a_search_that_is_cut_short_claims_only_what_it_has_seen(search_table):
    meeting = Meeting(search_table, [np.array(shuffled(16, 3))])
    with ThreadPoolExecutor(2) as pool:
        bounds = [meeting.lower_bound for _ in itertools.islice(meeting.steps(pool), 4)]
    assert bounds == [0, 8, 9, 10]


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-100], lambda data: b"junk", lambda data: data[:200] + b"\7" + data[201:]]
)
def test_a_damaged_table_is_built_again(tmp_path, damage):
    heard = []

    def load():
        return load_or_build(tmp_path, "t", "table", lambda: np.arange(100), heard.append)[:-1].tolist()

    assert load() == load() == list(range(99))
    (tmp_path / "t.npy").write_bytes(damage((tmp_path / "t.npy").read_bytes()))
    assert load() == load() == list(range(99))
    assert [progress.task for progress in heard] == [
        "Building the table. This happens once.",
        "The table is damaged, and is built again.",
    ]
