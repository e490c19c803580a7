"""The one interface of strategies and provers: given a problem and some time, offer circuits, bounds, or both."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from revatlas.synth.model.problem import Offer


class Attempt(NamedTuple):
    """One run. `size` is how hard to try: a beam's width, a number of passes. It should end within `seconds`."""

    size: int
    seconds: float


class Strategy(NamedTuple):
    """`unit` estimates the seconds of `run` for each unit of size, and `share` is its claim on time against the others.

    Neither needs to be exact. The first timed run replaces the estimate, and a strategy that falls behind loses its
    share. Only a repeatable search goes by the estimates throughout. A prover's `share` is its part of the budget.
    A starter that `is_quick` runs even where a circuit is known and the budget is short. A strategy keeps its share,
    however far behind, while it `is_hopeful`.
    """

    name: str
    run: Callable[[Attempt], Iterator[Offer]]
    unit: float = 0.01
    share: float = 1.0
    first_size: int = 1
    largest_size: int = 10**7
    most_runs: int = 10**9
    is_quick: bool = False
    is_hopeful: Callable[[], bool] = bool
