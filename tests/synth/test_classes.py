"""The affine classes of 4 bits, and the Toffoli counts and depths that are proven with them."""

import itertools
import json
import random

import numpy as np
import pytest

from revatlas import Atlas, Circuit, Gate
from revatlas.synth.exact.affine_classes import UNREACHABLE, affine_classes
from revatlas.synth.model.built_in import SCENARIOS
from tests import reference

# Two other programs agree on these: the number of classes, and of functions, at each cost.
BY_COST = {
    None: (
        [1, 1, 3, 15, 45, 85, 1],
        [322560, 33868800, 2099865600, 94019788800, 2674873958400, 7684586864640, 5780275200],
    ),
    3: (
        [1, 1, 3, 16, 47, 95, 69, 70],
        [322560, 33868800, 2099865600, 94058496000, 2678396313600, 7853118013440, 4384338739200, 5910744268800],
    ),
}
DEPTHS = [
    1,
    19,
    126,
    408,
    522,
    252,
    16,
    3,
    93,
    834,
    3342,
    4500,
    636,
    0,
    6,
    246,
    2706,
    10044,
    5726,
    88,
    0,
    6,
    306,
    3910,
    6330,
    200,
]


@pytest.fixture(scope="module")
def classes():
    return affine_classes(None, bool)


@pytest.fixture
def unwritable(empty):
    """It cannot store the classes, so the search has to answer."""
    with Atlas(empty.path, read_only=True) as atlas:
        yield atlas


def affine_map(rng):
    pairs = (rng.sample(range(4), rng.randint(1, 2)) for _ in range(40))
    gates = [Gate("X", target, [(line, 1) for line in rest]) for target, *rest in pairs]
    return np.array(Circuit(2, 4, gates).simulate().permutation)


@pytest.mark.parametrize("wide", BY_COST)
def test_the_classes_give_the_known_distribution(classes, wide):
    costs = classes.costs(1, wide)
    found = range(costs[costs < UNREACHABLE].max() + 1)
    assert (
        [(costs == cost).sum() for cost in found],
        [classes.sizes[costs == cost].sum() for cost in found],
    ) == BY_COST[wide]


def test_affine_maps_keep_a_function_in_its_class(classes):
    rng = random.Random(0)
    moved = [affine_map(rng)[function[affine_map(rng)]] for function in classes.representatives]
    assert classes.of(np.array(moved)).ravel().tolist() == list(range(302))


def test_the_tables_of_three_bits(atlas, check_answers):
    assert atlas.stats("nct-depth").functions_by_cost == DEPTHS
    for name in ("nct-toffoli", "mct-toffoli"):
        assert atlas.stats(name).functions_by_cost == [1344, 9408, 18816, 10752]
    check_answers(atlas.lookup(reference.shuffled(8, seed), "nct-depth") for seed in range(50))


def test_the_search_gives_each_class_a_circuit_of_its_count(classes, unwritable, check_answers):
    rng, answers = random.Random(0), []
    for function, count in list(zip(classes.representatives, classes.costs(1, 3), strict=True))[::4]:
        answers.append(unwritable.synth(function[affine_map(rng)].tolist(), "mct-toffoli", budget=0))
        assert (answers[-1].cost, answers[-1].optimal) == (count, True)
    check_answers(answers)


@pytest.mark.slow
def test_no_shallow_circuit_beats_a_bound_on_depth(empty, check_answers):
    """Toffoli gates with few gates between them are where the bound is highest, and nearest to being false."""
    rng, gates, proven = random.Random(0), list(SCENARIOS["nct"].library.gates(4)), 0
    linear, toffolis = ([gate for gate in gates if (len(gate.controls) == 2) == kind] for kind in (False, True))
    for free_outputs in [False, True] * 15:
        parts = ([*rng.sample(linear, rng.randrange(4)), rng.choice(toffolis)] for _ in range(rng.randint(1, 4)))
        planted = Circuit(2, 4, [*itertools.chain(*parts), *rng.sample(linear, 2)])
        answer = empty.synth(planted.simulate(), "nct-depth", effort=0.1, free_outputs=free_outputs)
        assert answer.lower_bound <= reference.price(planted.to_dict(), "nct-depth")
        proven += answer.optimal
    assert proven > 15
    check_answers([answer])


def test_an_idle_line_never_raises_the_bound_on_depth(atlas):
    for seed in range(15):
        narrow = atlas.lookup(reference.shuffled(8, seed), "nct-depth")
        assert atlas.synth(narrow.function, "nct-depth", extra_lines=1, effort=0.1).lower_bound <= narrow.cost


@pytest.mark.slow
def test_a_budget_goes_into_fewer_gates(empty):
    saved = 0
    for seed in range(4):
        quick, patient = (
            empty.synth(reference.even_shuffled(16, seed), "nct-toffoli", effort=each) for each in (0, 0.3)
        )
        assert quick.cost == patient.cost == patient.lower_bound
        saved += len(quick.circuit.gates) - len(patient.circuit.gates)
    assert saved > 0


@pytest.mark.parametrize(("name", "toffolis", "gates", "depth"), [("gift", 4, 8, 31), ("lblock_s1", 4, 8, 30)])
@pytest.mark.slow
def test_sboxes_with_free_outputs(empty, check_answers, name, toffolis, gates, depth):
    fewest, shallowest = (
        empty.synth(f"sbox_{name}", each, free_outputs=True, effort=1) for each in ("nct-toffoli", "nct-depth")
    )
    assert (fewest.cost, fewest.optimal, len(fewest.circuit.gates)) == (toffolis, True, gates)
    assert (shallowest.cost, shallowest.optimal) == (depth, True)
    check_answers([fewest, shallowest])


@pytest.mark.slow
def test_every_small_sbox_has_its_listed_toffolis(shared, empty):
    for name, listed in json.loads((shared / "reference/sboxes.json").read_text()).items():
        if listed["lines"] <= 4:
            answer = empty.synth(name, "mct-toffoli", free_outputs=True, budget=0)
            assert (answer.cost, answer.optimal) == (listed["toffolis"], True), name
