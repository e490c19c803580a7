"""Where independent tasks run."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from revatlas.synth.errors import InputError


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def worker_pool(workers: int | None = None) -> Iterator[Executor]:
    """Yield an executor. Kernels release the GIL, so threads use every core and leave no process behind."""
    if workers is not None and workers < 1:
        raise InputError(f"the number of workers must be 1 or more, not {workers}.")
    pool = ThreadPoolExecutor(workers or available_cores())
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
