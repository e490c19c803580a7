"""Miller and Dueck, "Search-Based Transformation Synthesis for 3-Valued Reversible Circuits", 2020."""

import csv
import functools
import itertools
from pathlib import Path

from revatlas.engine.tables import Tables
from revatlas.reports import ReproducedFigure
from revatlas.reproduce.bench import PaperTable, Rows, mean_costs, solve
from revatlas.synth.formats.named import named_function
from revatlas.synth.methods.registry import Setup
from revatlas.synth.methods.setups import TBS_METHODS, setup

# By (reduce, inverse): the means of Methods 1, 2 and 3.
TABLE_3 = {
    (False, False): (7.160, 7.078, 6.125),
    (False, True): (6.957, 6.860, 6.083),
    (True, False): (7.077, 6.989, 5.983),
    (True, True): (6.855, 6.753, 5.919),
}
# By (synthesis operators, whether the inverse function is taken): the costs of Methods 1, 2 and 3.
TABLE_5 = {
    ("dn", False): (106, 106, 26),
    ("den", False): (157, 157, 26),
    ("dn", True): (180, 180, 34),
    ("den", True): (289, 289, 34),
}
TABLE_6 = dict.fromkeys(TABLE_5, (137, 137, 29))


def table_3_entries() -> list[tuple[str, Setup, float]]:
    entries = []
    for (reduce, inverse), means in TABLE_3.items():
        for method, mean in zip(TBS_METHODS, means, strict=True):
            chosen = setup("ternary-dn", method, reduce=reduce, inverse=inverse)
            entries.append((f"{method} reduce={reduce} inverse={inverse}".lower(), chosen, mean))
    return entries


def table_4_entries() -> list[tuple[str, Setup, float]]:
    rows = csv.DictReader(Path(__file__).with_name("miller_dueck_table_4.csv").read_text().splitlines())
    return [
        (
            f"{method} {row['scenario']} {row['options']}",
            setup(row["scenario"], method, **dict(option.split("=") for option in row["options"].split())),
            float(row[method]),
        )
        for row, method in itertools.product(rows, TBS_METHODS)
    ]


def _example(name: str, published: dict[tuple[str, bool], tuple[int, int, int]], _: Tables) -> Rows:
    forward = named_function(name)
    for (ops, reverse), costs in published.items():
        for method, cost in zip(TBS_METHODS, costs, strict=True):
            # As in the paper's last experiment, the search may stop once it has reached a given cost.
            limit = {"limit": cost} if method == "tbs-search" else {}
            chosen = setup("ms-n-cv2", method, ops=ops, inverse=False, **limit)
            found = solve(forward.inverse() if reverse else forward, chosen, budget=60)
            yield ReproducedFigure(f"{method} ops={ops} {'reverse' if reverse else 'forward'}", cost, found.cost)


TABLES = {
    "miller-dueck-3": PaperTable(
        "Mean gates over all 2-trit functions, under ternary-dn", lambda tables: mean_costs(tables, table_3_entries())
    ),
    "miller-dueck-4": PaperTable(
        "Mean quantum cost over all 2-trit functions", lambda tables: mean_costs(tables, table_4_entries())
    ),
    "miller-dueck-5": PaperTable(
        "Cost of the full adder under ms-n-cv2", functools.partial(_example, "ternary_full_adder", TABLE_5)
    ),
    "miller-dueck-6": PaperTable(
        "Cost of the controlled counter under ms-n-cv2", functools.partial(_example, "ternary_counter", TABLE_6)
    ),
}
