"""Running kernels on threads until a deadline or Ctrl-C, and counting the time that they take."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from revatlas.synth.runtime.arrays import StopFlag

Result = TypeVar("Result")

# Often enough for a progress bar to move, and for Ctrl-C to feel prompt.
_TICK_SECONDS = 0.1


def new_flag() -> StopFlag:
    """Return a flag that kernels poll with `is_raised`."""
    return np.zeros(1, np.int64)


class Clock:
    """The seconds that a search has had. If `repeatable`, only the estimates that it is charged count."""

    def __init__(self, repeatable: bool) -> None:
        self.repeatable = repeatable
        self._charged = 0.0

    def now(self) -> float:
        return self._charged if self.repeatable else time.monotonic()

    def charge(self, estimate: float) -> None:
        self._charged += estimate


class Timer:
    """Starts when made. `stop` is raised at the deadline, on Ctrl-C, or by whoever has finished the job."""

    def __init__(self, seconds: float, stop: StopFlag | None = None) -> None:
        self.started = time.monotonic()
        self.deadline = self.started + seconds
        self.stop = new_flag() if stop is None else stop
        self.stop[0] = seconds <= 0
        self.interrupted = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        started = time.monotonic()
        yield
        taken = time.monotonic() - started
        self.started, self.deadline = self.started + taken, self.deadline + taken

    def run(self, tasks: Sequence[Callable[[], Result]], tick: Callable[[], None] = lambda: None) -> list[Result]:
        """Run each task on a thread of its own, and return their results. They are expected to heed `stop`."""
        with ThreadPoolExecutor(len(tasks), thread_name_prefix=threading.current_thread().name) as pool:
            futures = [pool.submit(task) for task in tasks]
            try:
                while True:
                    pause = _TICK_SECONDS if self.stop[0] else max(0, min(_TICK_SECONDS, self.remaining))
                    done, running = wait(futures, pause, FIRST_EXCEPTION)
                    if not running or any(future.exception() for future in done):
                        break
                    if self.remaining <= 0:
                        self.stop[0] = 1
                    tick()
            except KeyboardInterrupt:
                self.interrupted = True
            finally:
                if not all(future.done() for future in futures):
                    self.stop[0] = 1
            return [future.result() for future in futures]
