"""What every method is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from revatlas.synth.circuit import Circuit
from revatlas.synth.function import Function
from revatlas.synth.progress import Progress, Reporter, log_progress
from revatlas.synth.scenario import Scenario

DEFAULT_BUDGET = 5.0


@dataclass(frozen=True)
class Request:
    """`budget` is in seconds. `folder` holds derived tables; without one they are kept in memory."""

    function: Function
    scenario: Scenario
    budget: float = DEFAULT_BUDGET
    folder: Path | None = None
    report: Reporter = log_progress
    lower_bound: int = 0

    def prepare(self, kernel: Any, trial: Callable[[], object]) -> None:
        """Compile or load a kernel through a trivial call, so that no budget pays for it."""
        if not kernel.signatures:
            from revatlas.synth.jit import announcing_compilation

            with announcing_compilation(lambda: self.report(Progress("Compiling kernels. This happens once."))):
                trial()


@dataclass(frozen=True)
class Found:
    """A circuit that is still to be checked, with what the method proved and what it has to say."""

    circuit: Circuit
    lower_bound: int = 0
    notes: Sequence[str] = ()
