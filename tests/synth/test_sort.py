import itertools

import numpy as np
import pytest

from revatlas import Circuit, Function, InputError
from revatlas.reproduce import susam_altun
from revatlas.reproduce.bench import solve
from revatlas.synth.methods.setups import setup
from revatlas.synth.methods.sweeps import Sweep, run_part
from revatlas.synth.model.built_in import SCENARIOS
from revatlas.synth.packed.words import pack
from revatlas.synth.simplify.pairs import NO_MERGE, merged
from tests.reference import shuffled
from tests.synth.test_exact import table_of


def test_the_papers_example():
    function = Function([0, 7, 1, 2, 4, 5, 6, 3])
    costs = [
        solve(function, setup("nct", "sort", order=order, optimize=False)).cost for order in ("top-down", "smallest")
    ]
    assert costs == [9, 5]


def test_tables_5_and_6_are_matched_or_bettered():
    for name, chosen, mean in susam_altun.TABLE_5 + susam_altun.TABLE_6:
        ratio = run_part(Sweep((chosen,), 3), range(40320)).mean() / mean
        assert ratio < 1.01, name
        assert ratio > 0.99 or name not in ("order=top-down", "order=smallest"), name


def plain_sort(outputs, pick):
    """Return the gates of a selection sort that lets `pick` choose among (cost, row, cost of the rest)."""

    def step(row):
        swap = {row: outputs[row], outputs[row]: row}
        cost = table_of("nct").costs[Function([swap.get(value, value) for value in range(8)]).rank]
        return cost, lambda: plain_sort([swap.get(value, value) for value in outputs], pick)

    steps = [step(row) for row in range(8) if outputs[row] != row]
    return min(cost + rest() for cost, rest in pick(steps)) if steps else 0


@pytest.mark.parametrize(
    ("order", "pick"),
    [
        ("top-down", lambda steps: steps[:1]),
        ("smallest", lambda steps: [min(steps, key=lambda step: step[0])]),
        ("optimal", list),
    ],
)
def test_each_order_costs_what_a_plain_sort_does(order, pick):
    for seed in range(12):
        outputs = [*shuffled(6, seed), 7, 6]
        assert solve(Function(outputs), setup("nct", "sort", order=order, optimize=False)).cost == plain_sort(
            outputs, pick
        )


@pytest.mark.parametrize("name", ["mct", "mpmct"])
def test_the_pair_rules_are_those_of_the_exact_table(name):
    table = table_of(name)
    for pair in itertools.product(SCENARIOS[name].library.gates(3), repeat=2):
        best = table.circuit(Circuit(2, 3, pair).simulate().rank).gates
        expected = NO_MERGE if len(best) == 2 else sum(map(pack, best))
        assert merged(*map(pack, pair), name == "mpmct") == expected


def test_a_wide_function_is_checked_one_transposition_at_a_time():
    function = Function(shuffled(2**14, 0))
    found = solve(function, setup("mct", "sort"))
    assert found.cost == len(found.circuit.gates) > 100_000
    found.circuit.gates.words[5000] = np.int64(pack(found.circuit.gates[5001]))
    assert not found.circuit.computes(function)


def test_the_best_order_names_its_limit():
    with pytest.raises(InputError, match="limit of 2048 rows to a cycle"):
        solve(Function([*range(1, 4096), 0]), setup("mct", "sort", order="optimal"))
