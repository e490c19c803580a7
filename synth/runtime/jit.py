"""The one way in which kernels are compiled."""

import functools
import hashlib
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Array = NDArray[Any]
Compiled = TypeVar("Compiled", bound=Callable[..., Any])

_CACHE_LINE = 64
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def aligned_zeros(shape: tuple[int, ...], dtype: type = np.int64) -> Array:
    """Return an array that starts on a cache line. Otherwise every wide vector load would straddle two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def kernel(function: Compiled) -> Compiled:
    """Compile a function of plain arrays on first use, cached on disk and free of the GIL.

    It may not allocate. Without numba's runtime there is no atomic reference count on each array passed.
    """
    # numba notices a change only in a kernel's own file, so its cache name also covers the files it calls into.
    function.__qualname__ += "_" + _source_digest(function.__module__)
    try:
        return cast(Compiled, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        # No folder is writable, so each process compiles for itself.
        return cast(Compiled, numba.njit(**_OPTIONS)(function))


def inner(function: Compiled) -> Compiled:
    """Compile a part of a kernel. Only compiled code may call it, which spares building a wrapper for Python."""
    return _compiled_once(function)


def inline(function: Compiled) -> Compiled:
    """As `inner`, for a part so small or so hot that passing its arrays would cost more than its work."""
    return _compiled_once(function, forceinline=True)


def _compiled_once(function: Compiled, **options: bool) -> Compiled:
    """Keep numba from compiling a part again for each constant that is passed to it. LLVM folds those anyway."""
    part = numba.njit(no_cpython_wrapper=True, **options, **_OPTIONS)(function)
    resolve = part.get_call_template
    part.get_call_template = lambda arguments, named: resolve(tuple(map(numba.types.unliteral, arguments)), named)
    return cast(Compiled, part)


@functools.cache
def _source_digest(module_name: str) -> str:
    """Return a digest of a module's source and of the modules whose kernels it has imported."""
    module = sys.modules[module_name]
    compiled = [value for value in vars(module).values() if type(value).__module__.startswith("numba.")]
    callees = {str(value.__module__) for value in compiled}
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    for name in sorted(callees):
        if name.startswith("revatlas.") and name != module_name:
            digest.update(_source_digest(name).encode())
    return digest.hexdigest()[:8]


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if anything inside the block has to be compiled rather than loaded."""
    once = functools.cache(announce)
    handlers = {"on_start": lambda self, event: once(), "on_end": lambda self, event: None}
    with event.install_listener("numba:compile", type("Announcer", (event.Listener,), handlers)()):
        yield
