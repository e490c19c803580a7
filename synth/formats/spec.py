"""SPEC: every way of giving a function or a circuit, and telling the formats apart."""

import importlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from revatlas.synth.formats.decoding import read_file
from revatlas.synth.formats.document import BIT_ORDERS, Document, Reading
from revatlas.synth.formats.named import named_function
from revatlas.synth.formats.readers import notation
from revatlas.synth.formats.readers.lists import parse_list
from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.errors import InputError, UnknownLabelError, listed, quoted
from revatlas.synth.model.function import Function

Spec = Function | Circuit | Document | str | os.PathLike[str] | Iterable[int]

_RANK_LABEL = re.compile(r"([0-9]{1,3})\.([0-9]{1,3})\.([0-9]{1,40})")
_DIGEST_LABEL = re.compile(r"[0-9]{1,3}\.[0-9]{1,3}\.h[0-9a-f]{1,64}")
# A word that is not a hex string.
_NAME = re.compile(r"(?=.*[g-z_])(?!0x)[\w-]{1,60}", re.ASCII | re.IGNORECASE)
_NUMBERS = re.compile(r"\[?[0-9, ]+\]?")
_FILE_NAME = re.compile(r"[^\s,;]*(?:/[^\s,;]*|\.[A-Za-z][a-z]{2,3}[23]?)", re.IGNORECASE)
_COST_RANGE = re.compile(r"([0-9]{1,9})?\s*(?:(-|\.\.|:)\s*([0-9]{1,9})?)?")

_SNIFFED = 1 << 20
_FLAGS = re.IGNORECASE | re.MULTILINE
# Each reader, what betrays its format, and the extensions that call for it if nothing does.
_READERS = (
    ("own_json.read", re.compile(r'\A\{\s*"\w+"\s*:'), (".json",)),
    ("revlib.read", re.compile(r"^[ \t]*+\.(?:numvars|variables)\b", _FLAGS), (".real", ".spec")),
    ("tfc.read", re.compile(r"^[ \t]*+\.v\b", _FLAGS), (".tfc",)),
    ("pla.read", re.compile(r"^[ \t]*+\.(?:i|o|type|ilb)\b", _FLAGS), (".pla",)),
    ("qasm.read", re.compile(r"^[ \t]*+(?:OPENQASM\s+[0-9]|qreg\s|qubit ?\[)", _FLAGS), (".qasm", ".qasm2", ".qasm3")),
    ("notation.read_gates", notation.GATE_START, ()),
)


def read_spec(spec: Spec, reading: Reading) -> Document:
    if isinstance(spec, list | tuple):
        return Document("list", Function(spec))
    if isinstance(spec, Document):
        return spec
    if isinstance(spec, Function):
        return Document("list", spec)
    if isinstance(spec, Circuit):
        return Document("json", circuit=spec)
    if isinstance(spec, str) and not (reading.files and _names_a_file(spec)):
        return parse(spec, reading)
    if not isinstance(spec, str | os.PathLike):
        return Document("list", Function(spec))
    text = read_file(spec, reading.limits)
    try:
        return parse(text, reading, Path(spec).suffix)
    except InputError as error:
        raise InputError(f"{quoted(Path(spec).name, 80)}: {error}") from None


def _names_a_file(text: str) -> bool:
    """Say whether there is such a file, or one is clearly meant."""
    # os.path, because pathlib raises on text that cannot be a file name.
    exists = os.path.exists(text) and not os.path.isdir(text)  # noqa: PTH110, PTH112
    return exists or (len(text) < 1000 and bool(_FILE_NAME.fullmatch(text)) and not _DIGEST_LABEL.fullmatch(text))


def parse(text: str, reading: Reading, extension: str = "") -> Document:
    reading.limits.check_size(len(text))
    if reading.bit_order not in (None, *BIT_ORDERS):
        raise InputError(f"the bit order is {listed(BIT_ORDERS)}, not {quoted(reading.bit_order)}.")
    document = _parse(text, reading, extension.lower())
    if reading.bit_order in (None, document.bit_order):
        return document
    if document.bit_order is None:
        raise InputError("a bit order applies to columns and to lists of variables, and this input has neither.")
    return document.mirrored()


def _parse(text: str, reading: Reading, extension: str) -> Document:
    bare = text.strip()
    if _NUMBERS.fullmatch(bare):
        return Document("list", parse_list(bare, reading.limits))
    if label := _RANK_LABEL.fullmatch(bare):
        return Document("label", Function.from_rank(*map(int, label.groups())))
    if _DIGEST_LABEL.fullmatch(bare):
        if function := reading.by_digest(bare):
            return Document("label", function)
        raise UnknownLabelError(f"this store has not met {bare}, and a digest cannot be turned back: give the outputs.")
    if _NAME.fullmatch(bare):
        return Document("name", named_function(bare, reading.limits))
    head = bare[:_SNIFFED]
    readers = [name for name, sign, _ in _READERS if sign.search(head)] + [
        name for name, _, usual in _READERS if extension in usual
    ]
    if not readers:
        uncommented = re.sub(r"#[^\n]*", "", bare).strip()
        if notation.is_cycles(uncommented):
            return notation.read_cycles(uncommented, reading)
        if "\n" not in bare or re.search(
            r"\A[\[({]|[=(]\s*[\[{(]|^[\[{(]\s*[0-9]", uncommented[:_SNIFFED], re.MULTILINE
        ):
            return Document("list", parse_list(bare, reading.limits))
    module, name = (readers[0] if readers else "tables.read").split(".")
    document: Document = getattr(importlib.import_module(f"revatlas.synth.formats.readers.{module}"), name)(
        text, reading
    )
    return document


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
