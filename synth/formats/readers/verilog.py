"""A Verilog `case` statement that looks one signal up from another, alone or in its module or function."""

import re

from revatlas.synth.formats.document import Document, Reading, at_line, blanked
from revatlas.synth.formats.readers.numbers import marked_value
from revatlas.synth.formats.readers.pairs import from_pairs
from revatlas.synth.model.errors import InputError, quoted

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)|`timescale[^\n]*|```\w*", re.DOTALL)
_SIGNAL = r"\w++(?:\s*+\[[0-9\s:]*+\])?|\{[\w\s,\[\]:]*+\}"
_NUMBER = r"[0-9]*+'\w++|[0-9]++"
# What may stand around the `case`: nothing that assigns or computes.
_FRAME = re.compile(
    r"\s*+(?:(?:module|function|input|output|reg|wire|logic)\b[^;=]*+;|always_comb\b|"
    r"always\s*+@\s*+(?:\*|\([\w\s,*]*+\))|(?:begin|end|endmodule|endfunction|unique)\b)"
)
_CASE = re.compile(rf"\s*+case\s*+\(\s*+(?:{_SIGNAL})\s*+\)")
_ITEM = re.compile(
    rf"\s*+(default|(?:{_NUMBER})(?:\s*+,\s*+(?:{_NUMBER}))*+)\s*+:\s*+(begin\s++)?({_SIGNAL})\s*+<?=\s*+({_NUMBER})\s*+;(?(2)\s*+end\b)"
)
_END = re.compile(r"\s*+endcase\b")
_UNKNOWN = re.compile(r"[0-9]*'[bhd]?x[x_]*", re.IGNORECASE)


def read(text: str, reading: Reading) -> Document:
    text = blanked(_COMMENT, text).rstrip()
    if text.count(";") > reading.limits.rows + 100:
        raise reading.limits.too_many_rows()
    at = _expect(_CASE, text, _past_the_frame(text, 0))
    for joined in re.finditer(r"\{[^{}]*+\}", text):
        places = [int(place) for place in re.findall(r"\[\s*+([0-9]{1,9})", joined[0])]
        if len(set(re.findall(r"(\w++)\s*+\[", joined[0][:2000]))) == 1 and places != sorted(places, reverse=True):
            raise InputError(f"{quoted(joined[0])} reorders a signal's bits, which is not supported.")
    table: dict[int, int | None] = {}
    signals, default, inputs, outputs = set(), None, 0, 0
    while item := _ITEM.match(text, at):
        try:
            signals.add("".join(item[3].split()))
            if len(signals) > 1:
                raise InputError("the items assign different signals.")
            value, outputs = None if _UNKNOWN.fullmatch(item[4]) else _value(item[4]), max(outputs, _width(item[4]))
            default = value if item[1] == "default" else default
            for label in map(str.strip, item[1].split(",") if item[1] != "default" else ()):
                if _value(label) in table:
                    raise InputError(f"the case {label} stands twice.")
                table[_value(label)], inputs = value, max(inputs, _width(label))
        except InputError as error:
            raise at_line(text.count("\n", 0, item.start(1)) + 1, error) from None
        at = item.end()
    if (at := _past_the_frame(text, _expect(_END, text, at))) < len(text):
        raise _not_understood(text, at)
    if not any(value is not None for value in table.values()):
        raise InputError("the case gives no output.")
    inputs = reading.inputs or inputs or max(table).bit_length()
    reading.limits.check(2, max(inputs, outputs))
    if default is not None:
        table = dict.fromkeys(range(2**inputs), default) | table
    return from_pairs(table, reading._replace(radix=2), "verilog", inputs, outputs)


def _past_the_frame(text: str, at: int) -> int:
    while match := _FRAME.match(text, at):
        at = match.end()
    return at


def _expect(pattern: re.Pattern[str], text: str, at: int) -> int:
    if not (match := pattern.match(text, at)):
        raise _not_understood(text, at)
    return match.end()


def _not_understood(text: str, at: int) -> InputError:
    rest = text[at:].lstrip()
    fault = f"{quoted(rest)} is not part of" if rest else "the text ends inside"
    return at_line(
        text.count("\n", 0, len(text) - len(rest)) + 1, f"{fault} a plain case, with items such as 4'h0: y = 4'h6;"
    )


def _width(word: str) -> int:
    size, mark, _ = word.partition("'")
    return int(size[:9]) if mark and size else 0


def _value(word: str) -> int:
    value = int(word[:12]) if word.isdigit() else marked_value(word)
    if value is None or 0 < _width(word) < value.bit_length():
        raise InputError(f"{quoted(word)} is not a number that fits its width.")
    return value
