"""Permutations as people type them: lists of numbers, and S-boxes as hex strings."""

import re

from revatlas.synth.model.errors import InputError, quoted
from revatlas.synth.model.function import Function
from revatlas.synth.model.limits import Limits

_CLOSING = {"[": "]", "(": ")", "{": "}", '"': '"', "'": "'"}
_SEPARATORS = re.compile(r"[,;\s]+")
_DECIMALS = re.compile(r"[0-9]{1,9}(?:[,;\s]+[0-9]{1,9})++")
_DECIMAL = re.compile(r"[+-]?[0-9]{1,9}")
_COMMENT = re.compile(r"(?://|#)[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_ARRAY = re.compile(r"(?:=\s*+(?:[\w.]++\(\s*+)?|[A-Za-z:.] *+\n\s*+|array\()([\[{(])")
_INNER_MARKS = re.compile(r"[\[\]{}]|(?<=[0-9a-fA-F])[uUlL]{1,3}\b")
_HEX = re.compile(r"(?:0[xX])?([0-9a-fA-F]+)")


def parse_list(text: str, limits: Limits) -> Function:
    text = _unwrapped(_array_body(text).strip())
    entries = _SEPARATORS.split(text, maxsplit=limits.rows)
    if len(entries) > limits.rows:
        raise limits.too_wide(f"more than {limits.rows} rows")
    if len(entries) == 1:
        return Function(_hex_string(text, limits))
    return Function(map(int, entries) if _DECIMALS.fullmatch(text) else _numbers(entries))


def _array_body(text: str) -> str:
    """Return the elements of a C or Python array, or of a list under a title. Other text stays as it is."""
    text = _COMMENT.sub(" ", text) if "#" in text or "/" in text else text
    if ("=" in text or "\n" in text or "(" in text) and (opening := _ARRAY.search(text[:100_000])):
        closing = text.rfind(_CLOSING[opening[1]])
        if closing > opening.end(1) - 1 and not re.search(r"[\[{]|^[\s,;]*[0-9]", text[closing + 1 :]):
            return _INNER_MARKS.sub(" ", text[opening.end(1) : closing])
    return text


def _unwrapped(text: str) -> str:
    for _ in range(4):
        text = text.strip(",; \t\n")
        if text[:1] not in _CLOSING:
            break
        if len(text) < 2 or text[-1] != _CLOSING[text[0]]:
            raise InputError(f"the list opens with {text[0]} but does not end with {_CLOSING[text[0]]}.")
        text = text[1:-1].strip()
    if not text:
        raise InputError("the function is empty: give its outputs, as in 7,1,4,3,0,2,6,5.")
    return text


def _numbers(entries: list[str]) -> list[int]:
    for row, entry in enumerate(entries):
        if len(entry) > 10 or not (_DECIMAL.fullmatch(entry) or _HEX.fullmatch(entry)):
            raise InputError(f"the output for row {row}, {quoted(entry)}, is not a whole number in range.")
    # One letter makes the whole list hexadecimal, but 0x marks only its own entry.
    lettered = [entry for entry in entries if not _DECIMAL.fullmatch(entry) and entry[:2].lower() != "0x"]
    if lettered and len(entries) <= 10:
        raise InputError(f"the output for row {entries.index(lettered[0])}, {quoted(lettered[0])}, is not a number.")
    return [int(entry, 16 if lettered or entry[:2].lower() == "0x" else 10) for entry in entries]


def _hex_string(text: str, limits: Limits) -> list[int]:
    """Read outputs with nothing between them, each in the fewest hex digits that hold the largest."""
    match = _HEX.fullmatch(text)
    if not match:
        raise InputError(
            f"{quoted(text)} is not a function: give a list such as 7,1,4,3,0,2,6,5, "
            "a hex string such as C56B90AD3EF84712, or a label such as 2.3.1."
        )
    digits = match[1]
    for radix, most in limits.lines.items():
        for rows in (radix**lines for lines in range(1, most + 1)):
            width = len(f"{rows - 1:x}")
            if rows * width == len(digits):
                return [int(digits[at : at + width], 16) for at in range(0, len(digits), width)]
    raise InputError(
        f"a hex string of length {len(digits)} is not a function: it needs 8 digits for 3 bits, 9 for 2 trits, "
        "16 for 4 bits, or two for each output from 5 bits (64) to 8 bits (512)."
    )
