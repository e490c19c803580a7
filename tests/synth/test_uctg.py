import itertools

import pytest

from revatlas import Circuit, Function, Gate
from revatlas.reproduce import curtis_perkowski
from revatlas.reproduce.bench import solve
from revatlas.synth.methods.setups import setup
from tests.plain_tbs import PlainTbs
from tests.reference import shuffled

TRANSFORMS = {(1, 0): "C2", (2, 0): "C1", (0, 1): "E", (2, 1): "D", (0, 2): "N", (1, 2): "D"}


def test_the_basic_algorithm_gives_the_gates_of_a_plain_one():
    plain, gates = PlainTbs(3, 3), []
    table = outputs = shuffled(27, 0)
    for row, line in itertools.product(range(27), range(3)):
        have, want = plain.digits(table[row]), plain.digits(row)
        if have[line] != want[line]:
            controls = {other: value for other, value in enumerate(have) if value and other != line and row}
            op = TRANSFORMS[have[line], want[line]]
            table = plain.apply((op, line, controls), table)
            gates.append(Gate(op, line, controls.items()))
    found = solve(Function(outputs), setup("uctg", "uctg", side="output", compact=False))
    assert found.circuit == Circuit(3, 3, gates).inverse()


@pytest.mark.slow
def test_random_functions_are_within_5_percent_of_the_paper_or_lower():
    rows = list(curtis_perkowski.TABLES["curtis-perkowski-3"].compute(None))
    papers_own = [row for row in rows if "side=" in row.name]
    assert len(papers_own) == 24
    assert all(row.computed <= 1.05 * row.published for row in papers_own)


def test_every_mix_of_options_gives_a_right_circuit(check_answers):
    choices = {
        "side": ["best", "output", "input"],
        "slide": [False, True],
        "direction": ["count", "complexity"],
        "controls": ["all", "fewest", "complexity"],
        "transform": ["fixed", "complexity"],
    }
    mixes = [dict(zip(choices, values, strict=True)) for values in itertools.product(*choices.values())]
    check_answers(solve(Function(shuffled(27, seed)), setup("uctg", "uctg", **mix)) for seed, mix in enumerate(mixes))


def test_the_improvements_that_help_do_help():
    functions = [Function(shuffled(81, seed)) for seed in range(30)]

    def total(**options):
        return sum(solve(function, setup("uctg", "uctg", **options)).cost for function in functions)

    assert (
        max(total(slide=True), total(controls="complexity"), total(transform="complexity"))
        < total()
        < total(compact=False)
    )
