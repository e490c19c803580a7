"""SPEC: every way of naming a function."""

import os
import re
from collections.abc import Callable, Iterable

from revatlas.synth.errors import InputError, UnknownLabelError, quoted
from revatlas.synth.formats.decoding import read_file
from revatlas.synth.formats.lists import parse_list
from revatlas.synth.function import Function
from revatlas.synth.limits import LOCAL, Limits
from revatlas.synth.named import named_function

Spec = Function | str | os.PathLike[str] | Iterable[int]

_RANK_LABEL = re.compile(r"([0-9]{1,3})\.([0-9]{1,3})\.([0-9]{1,40})")
_DIGEST_LABEL = re.compile(r"[0-9]{1,3}\.[0-9]{1,3}\.h[0-9a-f]{1,64}")
# A word that is not a hex string.
_NAME = re.compile(r"(?=.*[g-z_])(?!0x)[\w-]{1,60}", re.ASCII | re.IGNORECASE)
_COST_RANGE = re.compile(r"([0-9]{1,9})?\s*(?:(-|\.\.|:)\s*([0-9]{1,9})?)?")


def read_spec(
    spec: Spec, limits: Limits = LOCAL, by_digest: Callable[[str], Function | None] = lambda _: None
) -> Function:
    """Return the function that a SPEC names. A string is never taken for a path: only a `Path` is."""
    if isinstance(spec, Function):
        function = spec
    elif isinstance(spec, str):
        function = _parse(spec, limits, by_digest)
    elif isinstance(spec, list | tuple) or not isinstance(spec, os.PathLike):
        function = Function(spec)
    else:
        function = _parse(read_file(spec, limits), limits, by_digest)
    limits.check(function.radix, function.lines)
    return function


def _parse(text: str, limits: Limits, by_digest: Callable[[str], Function | None]) -> Function:
    limits.check_size(len(text))
    if label := _RANK_LABEL.fullmatch(text.strip()):
        return Function.from_rank(*map(int, label.groups()))
    if _DIGEST_LABEL.fullmatch(text.strip()):
        if function := by_digest(text.strip()):
            return function
        raise UnknownLabelError(
            f"this store has not met {text.strip()}, and a digest cannot be turned back: give the outputs."
        )
    if _NAME.fullmatch(text.strip()):
        return named_function(text.strip(), limits)
    return parse_list(text, limits)


def parse_cost_range(cost: int | str | range) -> range:
    """Read a cost, or a range with both ends included: `5`, `5-7`, `5..7`, `5-` or `-7`."""
    if isinstance(cost, range):
        return cost
    match = _COST_RANGE.fullmatch(str(cost).strip())
    if not match or not (match[1] or match[3]) or (isinstance(cost, int) and cost < 0):
        raise InputError(f"a cost is a whole number such as 5, or a range such as 5-7, not {quoted(cost)}.")
    lowest = int(match[1] or 0)
    highest = int(match[3] or 10**9) if match[2] else lowest
    if highest < lowest:
        raise InputError(f"the range of costs {quoted(cost)} ends below its start.")
    return range(lowest, highest + 1)
