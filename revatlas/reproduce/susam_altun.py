"""Susam and Altun, "Fast Synthesis of Reversible Circuits using a Sorting Algorithm and Optimization"."""

import functools
import random
import statistics

from revatlas.engine.tables import Tables
from revatlas.reports import ReproducedFigure
from revatlas.reproduce.bench import PaperTable, Rows, mean_costs, solve
from revatlas.synth.exact.coverage import tabulated_lines
from revatlas.synth.formats.named import named_function
from revatlas.synth.methods.setups import setup
from revatlas.synth.model.built_in import SCENARIOS
from revatlas.synth.model.function import Function

TABLE_5 = [
    (f"order={order}", setup("nct", "sort", order=order, optimize=False), mean)
    for order, mean in (("top-down", 16.69), ("smallest", 15.75), ("optimal", 14.48))
]
TABLE_6 = [
    ("gates, nct", setup("nct", "sort"), 14.82),
    ("gates, mpmct", setup("mpmct", "sort"), 9.50),
    ("ncv-111 cost, from nct", setup("ncv-111", "sort", gates="nct"), 30.82),
    ("ncv-111 cost, from mpmct", setup("ncv-111", "sort", gates="mpmct"), 26.02),
]
# By (bits, transpositions): the mean gates of their method, and of their transformation-based baseline.
TABLE_7 = {
    (2, 2): (4.00, 3.00),
    (2, 3): (5.22, 2.44),
    (3, 2): (6.69, 6.83),
    (3, 3): (8.82, 7.64),
    (4, 2): (9.47, 13.14),
    (4, 3): (15.58, 21.86),
    (5, 2): (12.20, 23.97),
    (5, 3): (21.07, 45.68),
}
# Gates and quantum cost with positive controls (Table 8), then with mixed polarity (Table 9).
BENCHMARKS = {
    "4b15g_1": (50, 238, 37, 360),
    "4b15g_2": (60, 258, 44, 400),
    "4b15g_3": (50, 230, 36, 334),
    "4b15g_4": (47, 215, 29, 294),
    "4b15g_5": (48, 208, 28, 274),
    "3_17": (16, 32, 12, 38),
    "4_49": (49, 197, 38, 284),
    "nth_prime3_inc": (14, 42, 11, 33),
    "nth_prime4_inc": (48, 256, 32, 284),
    "nth_prime5_inc": (160, 1534, 116, 2318),
    "ham3": (9, 19, 7, 19),
    "hwb4": (41, 173, 32, 252),
    "hwb5": (149, 1183, 112, 1664),
}
_SAMPLE = 500


def _product_of_transpositions(lines: int, count: int, rng: random.Random) -> Function:
    """Return a random function that needs exactly this many."""
    while True:
        outputs = list(range(2**lines))
        for _ in range(count):
            a, b = rng.sample(outputs, 2)
            outputs[a], outputs[b] = outputs[b], outputs[a]
        function = Function(outputs)
        if sum(len(cycle) - 1 for cycle in function.cycles()) == count:
            return function


def _optimum(tables: Tables, scenario: str, function: Function) -> int | None:
    if function.lines not in tabulated_lines(2):
        return None
    return tables.exact(SCENARIOS[scenario], function.lines).answer(function).cost


def _table_7(tables: Tables) -> Rows:
    for (lines, count), means in TABLE_7.items():
        rng = random.Random(0)
        functions = [_product_of_transpositions(lines, count, rng) for _ in range(_SAMPLE)]
        optima = [_optimum(tables, "mct", function) for function in functions]
        optimum = None if None in optima else statistics.fmean(cost or 0 for cost in optima)
        for chosen, mean in zip((setup("mct", "sort"), setup("mct", "tbs", inverse=False)), means, strict=True):
            ours = statistics.fmean(solve(function, chosen).cost for function in functions)
            yield ReproducedFigure(f"{chosen.method}, {lines} bits, {count} transpositions", mean, ours, optimum)


def _benchmarks(library: str, column: int, tables: Tables) -> Rows:
    for name, figures in BENCHMARKS.items():
        function = named_function(name)
        found = solve(function, setup(library, "sort"))
        yield ReproducedFigure(f"{name}, gates", figures[column], found.cost, _optimum(tables, library, function))
        cost, optimum = SCENARIOS[f"{library}-qc"].price(found.circuit), _optimum(tables, f"{library}-qc", function)
        yield ReproducedFigure(f"{name}, quantum cost", figures[column + 1], cost, optimum)


TABLES = {
    "susam-altun-5": PaperTable(
        "Mean nct gates over all 3-bit functions, unoptimized", lambda tables: mean_costs(tables, TABLE_5)
    ),
    "susam-altun-6": PaperTable(
        "Means over all 3-bit functions, optimized", lambda tables: mean_costs(tables, TABLE_6)
    ),
    "susam-altun-7": PaperTable(f"Mean mct gates of {_SAMPLE} random products of a few transpositions", _table_7),
    "susam-altun-8": PaperTable("Benchmarks by sort under mct", functools.partial(_benchmarks, "mct", 0)),
    "susam-altun-9": PaperTable("Benchmarks by sort under mpmct", functools.partial(_benchmarks, "mpmct", 2)),
}
