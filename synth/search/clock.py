"""A search's budget: starting it, showing its progress, and saying how it ended."""

import math
import time
from collections.abc import Callable

from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.problem import Offer, Problem
from revatlas.synth.runtime.progress import Progress
from revatlas.synth.runtime.timer import Timer

# A repeatable search has this many threads on any machine.
LANES = 2
SECONDS_A_PROBE = 2e-8
_UNNOTICED_SECONDS = 0.3


def start_timer(request: Problem, prepare: Callable[[], object]) -> Timer:
    """Start the clock. Loading kernels and tables takes up to half of the budget; making them takes none."""
    made = request.prepare(prepare)
    if request.effort is not None:
        return Timer(math.inf)
    return Timer(
        request.budget if made else max(request.budget / 2, request.budget - (time.monotonic() - request.received))
    )


def closing(request: Problem, timer: Timer, circuit: Circuit, bound: int, first_seconds: float) -> Offer:
    if timer.elapsed > _UNNOTICED_SECONDS:
        request.report(Progress("Searching", 1, 1))
    notes = ["The search was interrupted; this is its best circuit so far."] * timer.interrupted
    if request.effort is None and first_seconds > request.budget + 0.1:
        notes.append(f"The first circuit took {first_seconds:.1f} s, longer than the budget of {request.budget:g} s.")
    return Offer(circuit, bound, notes, timer.interrupted)


def show(request: Problem, timer: Timer, cost: int, bound: int) -> None:
    total = request.budget if request.effort is None else request.effort
    if timer.elapsed > _UNNOTICED_SECONDS:
        request.report(
            Progress("Searching", min(timer.elapsed, 0.99 * total), total, f"best {cost}, lower bound {bound}", cost)
        )
