"""What `Atlas` returns besides answers. Each `to_dict` is the JSON that the command prints."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from typing import Any

_DECIMALS = 4


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, _DECIMALS)


@dataclass(frozen=True)
class Stats:
    """How costs are distributed over all functions of one size. `functions_by_cost[c]` counts those of cost c."""

    scenario: str
    radix: int
    lines: int
    method: str
    functions_by_cost: list[int]

    @property
    def count(self) -> int:
        return sum(self.functions_by_cost)

    @property
    def mean(self) -> float:
        return sum(cost * count for cost, count in enumerate(self.functions_by_cost)) / self.count

    @property
    def max(self) -> int:
        return len(self.functions_by_cost) - 1

    def to_dict(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario,
            "radix": self.radix,
            "lines": self.lines,
            "method": self.method,
            "count": self.count,
            "mean": _rounded(self.mean),
            "max": self.max,
            "functions_by_cost": self.functions_by_cost,
        }


@dataclass(frozen=True)
class Comparison:
    """Two costs of the same functions. `joint_histogram` holds (cost under a, cost under b, functions).

    Ratios are a's cost over b's, and leave out the functions that cost nothing under b.
    """

    a: str
    b: str
    radix: int
    lines: int
    joint_histogram: list[tuple[int, int, int]]
    count: int
    mean_a: float
    mean_b: float
    a_cheaper: int
    b_cheaper: int
    equal: int
    correlation: float | None
    mean_ratio: float | None
    worst_ratio: float | None
    worst_function: str | None

    @classmethod
    def of(cls, a: str, b: str, radix: int, lines: int, cells: list[tuple[int, int, int, int]]) -> Comparison:
        """Summarize (cost under a, cost under b, functions, rank of one of them) cells."""
        joint = [(x, y, count) for x, y, count, _ in cells]
        total = sum(count for _, _, count in joint)

        def mean(x_power: int, y_power: int) -> float:
            return float(sum(x**x_power * y**y_power * count for x, y, count in joint) / total)

        spread = math.sqrt((mean(2, 0) - mean(1, 0) ** 2) * (mean(0, 2) - mean(0, 1) ** 2))
        ratios = [(x / y, count, rank) for x, y, count, rank in cells if y]
        worst = max(ratios, key=lambda ratio: ratio[0], default=None)
        return cls(
            a=a,
            b=b,
            radix=radix,
            lines=lines,
            joint_histogram=joint,
            count=total,
            mean_a=mean(1, 0),
            mean_b=mean(0, 1),
            a_cheaper=sum(count for x, y, count in joint if x < y),
            b_cheaper=sum(count for x, y, count in joint if x > y),
            equal=sum(count for x, y, count in joint if x == y),
            correlation=(mean(1, 1) - mean(1, 0) * mean(0, 1)) / spread if spread else None,
            mean_ratio=sum(r * n for r, n, _ in ratios) / sum(n for _, n, _ in ratios) if ratios else None,
            worst_ratio=worst[0] if worst else None,
            worst_function=f"{radix}.{lines}.{worst[2]}" if worst else None,
        )

    def to_dict(self) -> dict[str, Any]:
        fields = {name: _rounded(value) if isinstance(value, float) else value for name, value in asdict(self).items()}
        return fields | {"joint_histogram": [list(cell) for cell in self.joint_histogram]}


@dataclass(frozen=True)
class ScenarioStatus:
    """A scenario's rules, and the numbers of lines for which its exact table is stored or still to build."""

    name: str
    radix: int
    gates: str
    cost: str
    default: bool
    stored_lines: list[int]
    missing_lines: list[int]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class BuildReport:
    """How many tables a build had to make, and how many it found."""

    built: int
    already_stored: int

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Verification:
    """What `verify` checked, what is wrong with the store now, and what it mended."""

    tables: int
    circuits: int
    problems: list[str]
    repaired: list[str]

    @property
    def ok(self) -> bool:
        return not self.problems

    def to_dict(self) -> dict[str, Any]:
        return {"ok": self.ok, **asdict(self)}
