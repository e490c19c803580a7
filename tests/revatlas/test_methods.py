import json

import pytest

from revatlas import Atlas, Function, InputError
from revatlas.synth.formats.named import benchmark_names, named_function, published_figures
from revatlas.synth.methods.registry import METHODS
from revatlas.synth.model.built_in import SCENARIOS
from tests.db.test_store import sql
from tests.reference import even_shuffled


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("best", "exact")])
@pytest.mark.slow
def test_a_method_is_right_in_every_scenario_that_it_supports(atlas, check_answers, method):
    sizes = {2: [2, 4, 64] if method == "nct-mapped" else [2, 16, 128], 3: [3, 27, 81]}
    supported = [scenario for scenario in SCENARIOS.values() if METHODS[method].supports(scenario)]
    check_answers(
        atlas.synth(even_shuffled(rows, seed), scenario.name, method=method, budget=0.01)
        for seed, scenario in enumerate(supported)
        for rows in sizes[scenario.radix]
    )


def test_a_small_function_carries_its_proven_bound(atlas):
    found = atlas.synth("3_17", "mct", method="sort")
    assert (found.lower_bound, found.optimal, found.method, found.source) == (6, False, "sort", "synthesized")


@pytest.mark.parametrize(
    ("spec", "terms", "message"),
    [
        ("1,0", {"method": "quick"}, "no method 'quick': use tbs"),
        ("1,0", {"method": "tbs", "scenario": "ncv-111"}, r"it supports nct, mct.*ms-\*"),
        ("1,2,0", {"method": "sort"}, "does not support ternary-den"),
        ("1,0", {"method": "tbs", "options": {"ops": "d"}}, "Its options are reduce and inverse"),
        ("1,2,0", {"method": "tbs", "options": {"ops": "e"}}, "takes d, de, dn or den"),
        ("1,0", {"method": "sort", "options": {"optimize": "maybe"}}, "true or false"),
        ("1,0", {"method": "tbs-search", "options": {"limit": -1}}, "whole number"),
        ("1,0", {"budget": float("nan")}, "number of seconds"),
        ("4_49", {"method": "tbs", "extra_lines": 99}, "limit is 16 bits"),
        ("hwb17", {"method": "tbs"}, "limit is 16 bits"),
        ("hwb22", {"method": "sort"}, "limit is 21 bits"),
        ("sbox_presnt", {}, "Did you mean sbox_present"),
    ],
)
def test_what_a_method_cannot_do_is_refused_with_what_it_can(atlas, spec, terms, message):
    with pytest.raises(InputError, match=message):
        atlas.synth(spec, **terms)


def test_an_odd_function_needs_an_extra_line_under_nct(atlas):
    odd = [1, 0, *range(2, 16)]
    with pytest.raises(InputError, match="--extra-lines 1"):
        atlas.synth(odd, "nct", method="sort")
    assert atlas.synth(odd, "nct", method="sort", extra_lines=1).function == Function([*odd, 17, 16, *range(18, 32)])


def test_method_statistics_are_set_against_the_optimum(atlas, run_json):
    functions = [Function.from_rank(2, 2, rank) for rank in range(24)]
    answers = [atlas.synth(function, "mct", method="sort", options={"order": "top-down"}) for function in functions]
    (found,) = run_json("stats", "--lines", 2, "--method", "sort", "-O", "order=top-down")
    assert found["mean"] == round(sum(answer.cost for answer in answers) / 24, 4)
    assert found["mean_excess"] == round(sum(answer.cost - answer.lower_bound for answer in answers) / 24, 4)
    assert found["solved_optimally"] == sum(answer.optimal for answer in answers)


@pytest.mark.parametrize(
    "change",
    [
        "solved_optimally = 1",
        "functions_by_cost = 'x'",
        "costs = zeroblob(24)",
        "costs = x'00'",
        "method = 'tbs', options = 'inverse=true reduce=true'",
    ],
)
def test_verify_repairs_an_altered_method_table(store, change):
    with Atlas(store) as atlas:
        atlas.stats("mct", 2, method="sort")
        sql(store, f"UPDATE method_table SET {change}")
        assert len(atlas.verify(repair=True).repaired) == 1
        assert atlas.verify().ok


def test_miller_and_maslovs_table_1(run, run_json):
    (table,) = run_json("reproduce", "miller-maslov-1")
    assert len(table["rows"]) > 50
    assert all(row["computed"] == pytest.approx(row["published"], rel=1e-4) for row in table["rows"])
    assert "14.0548" in run("reproduce", "miller-maslov-1").stdout
    assert "susam-altun-5" in run("reproduce", "table 5", status=2).stderr


def test_the_expansion_is_an_export_option(run, run_json):
    arguments = ["synth", "ternary_full_adder", "-s", "ms-n-cv2", "--method", "tbs", "--expand"]
    (answer,) = run_json(*arguments)
    assert len(answer["expanded"]["gates"]) == answer["cost"] == 106
    assert "start and end at 0" in " ".join(run(*arguments).stdout.split())


def test_named_functions_match_the_reference(shared):
    sboxes, first, newer = (
        json.loads((shared / f"reference/{name}.json").read_text())
        for name in ("sboxes", "benchmarks", "more-benchmarks")
    )
    outputs = {name: each["permutation"] for name, each in (newer | sboxes | first).items()}
    outputs["mul7_mod15"] = [7 * x % 15 for x in range(15)] + [15]
    outputs["majority_oracle"] = [x ^ 8 * (x & 7 in (3, 5, 6, 7)) for x in range(16)]
    assert {name: list(named_function(name).permutation) for name in benchmark_names()} == outputs
    figures = {(name, "mct-toffoli"): (each["toffolis"], each["source"]) for name, each in sboxes.items()}
    for name, each in (*first.items(), *newer.items()):
        figures |= {(name, scenario): tuple(figure.values()) for scenario, figure in each.get("published", {}).items()}
    assert {figure[:2]: figure[2:] for figure in published_figures()} == figures
