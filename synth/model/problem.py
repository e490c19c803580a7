"""What every method is given, and what it gives back."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.function import Function
from revatlas.synth.model.scenario import Scenario
from revatlas.synth.runtime.progress import Reporter, log_progress

DEFAULT_BUDGET = 5.0
# Loading kernels and tables never takes this long; making them does.
_LOADING_SECONDS = 3.0


@dataclass(frozen=True)
class Problem:
    """`budget` is in seconds, and `effort` replaces it by a fixed amount of work. A search may stop at cost `target`.

    `lower_bound` and `known` are what the caller has already. `folder` holds derived tables; without
    one they are kept in memory.
    """

    function: Function
    scenario: Scenario
    budget: float = DEFAULT_BUDGET
    seed: int = 0
    effort: float | None = None
    target: int | None = None
    lower_bound: int = 0
    known: Circuit | None = None
    folder: Path | None = None
    report: Reporter = log_progress
    received: float = field(default_factory=time.monotonic)

    def prepare(self, trial: Callable[[], object]) -> bool:
        """Load or make what `trial` needs, announcing any compilation. Return whether something had to be made."""
        from revatlas.synth.runtime.jit import prepare

        return prepare(trial, self.report)


@dataclass(frozen=True)
class Offer:
    """A circuit that is still to be checked, with what the method proved and what it has to say."""

    circuit: Circuit
    lower_bound: int = 0
    notes: Sequence[str] = ()
    interrupted: bool = False
