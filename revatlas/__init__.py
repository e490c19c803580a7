"""An atlas of reversible circuits. The names exported here are the public interface; the rest may change."""

import importlib
from typing import TYPE_CHECKING

from revatlas.synth.model.answer import Answer, WideAnswer
from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.errors import InputError, NotStoredError, RevatlasError, StoreError
from revatlas.synth.model.function import Function
from revatlas.synth.model.gate import Gate
from revatlas.synth.runtime.progress import Progress

if TYPE_CHECKING:
    from revatlas.atlas import Atlas

__version__ = "0.1.0"
__all__ = [
    "Answer",
    "Atlas",
    "Circuit",
    "Function",
    "Gate",
    "InputError",
    "NotStoredError",
    "Progress",
    "RevatlasError",
    "StoreError",
    "WideAnswer",
]


def __getattr__(name: str) -> object:
    # Atlas brings SQLAlchemy with it, which code that uses only the model can do without.
    if name == "Atlas":
        return importlib.import_module("revatlas.atlas").Atlas
    raise AttributeError(f"module 'revatlas' has no attribute {name!r}")
