"""What the portfolio needs to know of a strategy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from revatlas.synth.runtime.arrays import (
    GateWords,
)
from revatlas.synth.search.problem import Incumbent


class Attempt(NamedTuple):
    """One run. `size` is how hard to try: a beam's width, a number of passes."""

    size: int
    rng: np.random.Generator
    incumbent: Incumbent

    @property
    def seed(self) -> int:
        return int(self.rng.integers(1, 2**31))


class Strategy(NamedTuple):
    """`run` returns a circuit of any permutation gates, or None. `unit` estimates its seconds for each unit of size."""

    name: str
    run: Callable[[Attempt], GateWords | None]
    unit: float
    share: float = 1.0
    first_size: int = 1
    largest_size: int = 10**7
    most_runs: int = 10**9
