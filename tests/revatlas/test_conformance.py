"""Under any scenario: the answer for a planted circuit is valid, and no bound passes what the planted one costs.

Validity and cost are judged by `tests/reference.py`, which shares no code with the product.
"""

import itertools
import json
import random
from dataclasses import dataclass

import pytest

from revatlas import Atlas, Circuit, Gate
from revatlas.synth.model import built_in
from revatlas.synth.model.built_in import SCENARIOS
from revatlas.synth.model.costs import CostModel, GateCosts
from revatlas.synth.model.own_scenario import parse_scenario
from revatlas.synth.model.scenario import Invariance, Scenario
from tests import reference
from tests.revatlas.test_own_files import assert_meets, table_text

SIZES = {2: (4, 5, 6), 3: (3,)}
EFFORT = 0.06


@pytest.fixture
def atlas(small_search_tables, store):
    with Atlas(store) as atlas:
        yield atlas


def planted(scenario, lines, rng, size):
    """A random circuit of the scenario's permutation gates, of all widths alike, and with Peres pairs of V gates."""
    if scenario.name == "uctg":
        scenario = SCENARIOS["ternary-den"]
    library, by_width, gates = scenario.library, {}, []
    for gate in library.gates(lines):
        if gate.op not in ("V", "V+"):
            by_width.setdefault(len(gate.controls), []).append(gate)
    while len(gates) < size:
        a, b, target = rng.sample(range(lines), 3)
        peres = [
            Gate("V", target, [(a, 1)]),
            Gate("V", target, [(b, 1)]),
            Gate("X", b, [(a, 1)]),
            Gate("V+", target, [(b, 1)]),
        ]
        with_v = rng.random() < 0.5 and all(map(library.admits, peres))
        gates += peres if with_v else [rng.choice(rng.choice(list(by_width.values())))]
    return Circuit(scenario.radix, lines, gates).to_dict()


def partial_words(outputs, radix, lines, rng):
    """Some of the function's output lines, with some digits and some rows left free."""
    kept = sorted(rng.sample(range(lines), rng.randint(lines - 2, lines)), reverse=True)
    free_rows = rng.sample(range(len(outputs)), rng.randrange(1, 4))
    return [
        "".join("-" if row in free_rows or rng.random() < 0.1 else str(output // radix**k % radix) for k in kept)
        for row, output in enumerate(outputs)
    ]


def check_conformance(atlas, scenario, price, seed):
    rng, radix = random.Random(seed), scenario.radix
    for lines in SIZES[radix]:
        for size in (1, 3, 7):
            circuit = planted(scenario, lines, rng, size)
            outputs, most = reference.permutation_of(circuit), price(circuit)
            whole = atlas.synth(outputs, scenario.name, effort=EFFORT).to_dict()
            assert reference.permutation_of(whole["circuit"]) == outputs
            answers = [whole, atlas.stored(outputs, scenario.name).to_dict()]
            if size > 1:
                words = partial_words(outputs, radix, lines, rng)
                partial = atlas.synth(table_text(words, radix), scenario.name, effort=EFFORT)
                assert partial.function.lines == lines
                assert_meets(partial, words)
                answers += [partial.to_dict(), atlas.stored(table_text(words, radix), scenario.name).to_dict()]
            for answer in answers:
                assert answer["lower_bound"] <= min(most, answer["cost"]), circuit
                assert answer["cost"] == price(answer["circuit"])
                assert answer["optimal"] == (answer["cost"] == answer["lower_bound"])


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.slow
def test_every_built_in_scenario_conforms(atlas, name):
    check_conformance(atlas, SCENARIOS[name], lambda circuit: reference.price(circuit, name), name)


def random_toml(seed):
    """The seed's remainders say which features it has, so that a few seeds give each of them alone and with others."""
    rng, ternary, paired, free = random.Random(seed), seed % 3 == 2, seed % 4 in (1, 2), seed % 2 == 0

    def costs(widths):
        return [rng.choice([0, 0, 1] if free and k < 2 else [1, 2, 3, 7, 40]) for k in range(widths)]

    if ternary:
        gates = {"C1": costs(rng.randint(2, 3)), rng.choice("DEN"): costs(rng.randint(2, 3))}
        values = rng.choice([[0, 1, 2], [2], [0, 1]])
    elif seed % 5 == 4:
        gates, values = {"X": costs(2), "V": [False, rng.randint(0 if free else 1, 3)]}, [1]
    else:
        gates, values = {"X": costs(4 if seed % 3 == 0 else 3)}, rng.choice([[1], [1], [0, 1], [0]])
    lines = [f'name = "own-{seed}"', f"control_values = {values}"]
    if paired:
        # A random tree on the first lines, whichever number of them is used, and some more edges.
        tree = [[rng.randrange(line), line] for line in range(1, 6)]
        lines.append(f"pairs = {tree + rng.sample(list(map(list, itertools.combinations(range(6), 2))), seed % 7)}")
    return "\n".join([*lines, "[gates]", *(f"{op} = {json.dumps(each)}" for op, each in gates.items())])


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.slow
def test_random_scenarios_of_users_conform(atlas, tmp_path, seed):
    toml = random_toml(seed)
    (tmp_path / "own.toml").write_text(toml)
    atlas.add_scenario(tmp_path / "own.toml")
    check_conformance(atlas, parse_scenario(toml), lambda circuit: reference.price(circuit, toml), seed)
    assert atlas.verify().ok


@dataclass(frozen=True)
class Toffolis(GateCosts):
    def describe(self):
        return "Toffoli gates"

    def gate_cost(self, gate, lines):
        return max(0, 2 * len(gate.controls) - 3)


@dataclass(frozen=True)
class HighLinesAreDear(GateCosts):
    def describe(self):
        return "the target's number"

    def gate_cost(self, gate, lines):
        return gate.target


@dataclass(frozen=True)
class BusiestLine(CostModel):
    def describe(self):
        return "the most gates on one target"

    def total(self, gates, lines):
        return max(sum(gate.target == line for gate in gates) for line in range(lines))


def targets(circuit):
    return [gate["target"] for gate in circuit["gates"]]


@pytest.mark.parametrize(
    ("costs", "invariance", "price"),
    [
        (Toffolis(), Invariance.NONE, lambda c: sum((0, 0, 1, 3, 5, 7)[len(g["controls"])] for g in c["gates"])),
        (Toffolis(), ~Invariance.NONE, lambda c: sum((0, 0, 1, 3, 5, 7)[len(g["controls"])] for g in c["gates"])),
        (HighLinesAreDear(), Invariance.INVERSE, lambda circuit: sum(targets(circuit))),
        (BusiestLine(), ~Invariance.NONE, lambda c: max(map(targets(c).count, range(c["lines"])))),
    ],
)
@pytest.mark.slow
def test_a_scenario_added_by_the_manuals_recipe_conforms(
    small_search_tables, store, monkeypatch, costs, invariance, price
):
    scenario = Scenario("added", SCENARIOS["mct"].library, costs, invariance)
    monkeypatch.setitem(built_in.SCENARIOS, "added", scenario)
    with Atlas(store) as atlas:
        check_conformance(atlas, scenario, price, 0)
        small = atlas.lookup("3_17", "added", budget=0.1)
        assert small.cost == price(small.to_dict()["circuit"])
        wasteful = Circuit(2, 7, [Gate("X", 6, [(0, 1), (1, 1)])] * 3)
        assert not atlas.submit(wasteful, "added").answer.optimal
