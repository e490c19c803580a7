"""An atlas of reversible circuits. The names exported here are the public interface; the rest may change."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from revatlas.atlas import Atlas
    from revatlas.synth.model.answer import Answer, WideAnswer
    from revatlas.synth.model.circuit import Circuit
    from revatlas.synth.model.compiled import Compiled
    from revatlas.synth.model.errors import InputError, NotStoredError, RevatlasError, StoreError
    from revatlas.synth.model.function import Function
    from revatlas.synth.model.gate import Gate
    from revatlas.synth.runtime.progress import Progress

__version__ = "0.2.0"
__all__ = [
    "Answer",
    "Atlas",
    "Circuit",
    "Compiled",
    "Function",
    "Gate",
    "InputError",
    "NotStoredError",
    "Progress",
    "RevatlasError",
    "StoreError",
    "WideAnswer",
]
_HOMES = {
    "Atlas": "atlas",
    "Progress": "synth.runtime.progress",
    "WideAnswer": "synth.model.answer",
    **{name: f"synth.model.{name.lower()}" for name in ("Answer", "Circuit", "Compiled", "Function", "Gate")},
    **{name: "synth.model.errors" for name in __all__ if name.endswith("Error")},
}


def __getattr__(name: str) -> object:
    # Each name is imported when it is first used, since every Qiskit program imports this package for its plugins.
    if name not in _HOMES:
        raise AttributeError(f"module 'revatlas' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"revatlas.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
