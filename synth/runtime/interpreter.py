"""Running kernels as plain Python, under `NUMBA_DISABLE_JIT=1`, so that pdb and coverage see into them.

numba computes in 64 bits whatever an array holds, and wraps around in silence. numpy computes in the array's own
width, and complains. So a kernel is handed narrow arrays as views whose items come out 64 bits wide.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np


class _Widening(np.ndarray):  # type: ignore[type-arg,unused-ignore]
    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return np.int64(item) if isinstance(item, np.integer) else item

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))


def _as_numba_sees(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.view(_Widening) if value.dtype.kind in "iu" and value.itemsize < 8 else value
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_as_numba_sees, value))
    return value


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        with np.errstate(over="ignore"):
            result = function(*map(_as_numba_sees, arguments))
        return result.item() if isinstance(result, np.generic) else result

    return run
