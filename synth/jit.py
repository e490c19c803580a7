"""The one way in which kernels are compiled."""

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
Compiled = TypeVar("Compiled", bound=Callable[..., Any])


def kernel(function: Compiled) -> Compiled:
    """Compile a function of plain arrays on first use, cached on disk and free of the GIL."""
    # numba notices a change only in a kernel's own file, so its cache name also covers the files it calls into.
    function.__qualname__ += "_" + _source_digest(function.__module__)
    try:
        return cast(Compiled, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:
        # No folder is writable, so each process compiles for itself.
        return cast(Compiled, numba.njit(nogil=True, error_model="numpy")(function))


@functools.cache
def _source_digest(module_name: str) -> str:
    """Return a digest of a module's source and of the modules whose kernels it has imported."""
    module = sys.modules[module_name]
    callees = {value.__module__ for value in vars(module).values() if type(value).__module__.startswith("numba.")}
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    for name in sorted(callees):
        if name.startswith("revatlas.") and name != module_name:
            digest.update(_source_digest(name).encode())
    return digest.hexdigest()[:8]
