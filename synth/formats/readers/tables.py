"""Truth tables as CSV, TSV or plain columns: a word or a digit to a column, or decimal pairs."""

import csv
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from revatlas.synth.formats.document import Document, Reading, at_line, numbered_lines
from revatlas.synth.formats.readers.lists import parse_list
from revatlas.synth.model.errors import InputError, quoted
from revatlas.synth.model.function import Function, shape_of
from revatlas.synth.model.truth_table import FREE, TruthTable
from revatlas.synth.model.wiring import Wiring

_DIVIDER = "|"
_ARROW = re.compile(r"->|=>|\u2192|:")
_CELL = re.compile(r"[^\s,;|\"']+|\|")
_DATA = re.compile(r"[0-9*?xX-]+|0[xX][0-9a-fA-F]+|\|")
_RULE = re.compile(r"(?=.*(?:[+=_]|-{3}\s*\|?\s*$))[-+=_|:\s]+")
# The mark of an error cell, which would start a comment; a needless decimal point; a Markdown fence.
_SPREADSHEET_LITTER = re.compile(r"#(?=N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)|(?<=[0-9])\.0+\b|```\w*")
_INPUT_NAME = re.compile(r"(?:x|in|inputs?)_?[0-9]*", re.IGNORECASE)
_OUTPUT_NAME = re.compile(r"(?:y|out|outputs?|\w+\(x\))_?[0-9]*", re.IGNORECASE)
_FREE_MARKS = str.maketrans("*?xX", "----")


class _Row(NamedTuple):
    number: int
    cells: list[str]


def digits_of(words: list[str]) -> NDArray[Any]:
    """Return equally long words as `digits[word, k]`, least significant first."""
    marks = np.frombuffer("".join(words).encode(), np.int8).reshape(len(words), -1)[:, ::-1]
    return np.where(marks == ord("-"), FREE, marks - ord("0")).astype(np.int8)


def read(text: str, reading: Reading) -> Document:
    header, rows, divider, doubt = _rows(text, reading)
    try:
        if not rows or _is_a_list(rows):
            _check_header(header, rows)
            listing = " ".join(cell for row in rows for cell in row.cells) if rows else text
            return Document("list", parse_list(listing, reading.limits))
        document = _table(header, rows, divider, reading)
    except InputError as error:
        raise doubt or error from None
    # A line that could be a title or a damaged row is a row if the table lacks one.
    if doubt and document.notes:
        raise doubt
    return document


def _check_header(header: list[str], rows: list[_Row]) -> None:
    width = len(rows[0].cells) if rows else 0
    inputs, outputs = ([name for name in header if role.fullmatch(name)] for role in (_INPUT_NAME, _OUTPUT_NAME))
    if inputs and len(inputs + outputs) == len(header) and (len(header) > width or width == 1):
        raise InputError(f"the header names {', '.join(header)[:80]}, but the rows below it have {width} columns.")


def _table(header: list[str], rows: list[_Row], divider: int | None, reading: Reading) -> Document:
    _check_header(header, rows)
    width = len(rows[0].cells)
    for number, cells in rows:
        if len(cells) != width:
            raise at_line(number, f"the row has {len(cells)} columns, but line {rows[0].number} has {width}.")
    names = header if len(header) == width else []
    if names and _OUTPUT_NAME.fullmatch(names[0]) and _INPUT_NAME.fullmatch(names[-1]):
        first = next(at for at, name in enumerate(names) if _INPUT_NAME.fullmatch(name))
        names, divider = names[first:] + names[:first], width - first
        rows = [_Row(number, cells[first:] + cells[:first]) for number, cells in rows]
    if width == 1:
        return _outputs_only(rows, reading)
    if width == 2:
        if any(re.search("[3-9]|0[xX].", cell) for row in rows for cell in row.cells):
            return _decimal_pairs(rows, reading)
        return _words(rows, _padded(rows, 0), _padded(rows, 1), Wiring(), reading)
    for number, cells in rows:
        if wide := [cell for cell in cells if len(cell) > 1]:
            raise at_line(number, f"{quoted(wide[0])} is not one digit, and a table of words has two columns.")
    inputs = divider or _count_inputs(rows, names)
    labels = Wiring(dict(enumerate(names[:inputs][::-1])), output_labels=dict(enumerate(names[inputs:][::-1])))
    sides = [["".join(row.cells[part]) for row in rows] for part in (slice(inputs), slice(inputs, None))]
    return _words(rows, sides[0], sides[1], labels, reading)


def _rows(text: str, reading: Reading) -> tuple[list[str], list[_Row], int | None, InputError | None]:
    """Return the last line above the data, the data, how many columns precede a lone divider, and any doubtful line."""
    header: list[str] = []
    rows: list[_Row] = []
    dividers, doubt = set(), None
    for number, line in numbered_lines(_SPREADSHEET_LITTER.sub("", text), reading.limits.rows, "rows"):
        if len(line) > 40 * reading.limits.rows:
            raise reading.limits.too_wide(f"more than {reading.limits.rows} rows")
        if not re.search("[0-9]", line) and _RULE.fullmatch(line):
            continue
        cells = _CELL.findall(_ARROW.sub(_DIVIDER, line).strip(_DIVIDER))
        wrong = [cell for cell in cells if not _DATA.fullmatch(cell)]
        if wrong and (rows or len(wrong) <= len(cells) / 2):
            fault = at_line(number, f"{quoted(wrong[0])} is not a number or a word of digits.")
            if rows:
                raise fault
            doubt = doubt or (fault if any(cell.isdigit() for cell in cells) else None)
        if wrong or not re.search("[0-9-]", line):
            header = _names(line)
        elif cells:
            dividers.add(cells.index(_DIVIDER) if cells.count(_DIVIDER) == 1 else None)
            rows.append(_Row(number, [cell for cell in cells if cell != _DIVIDER]))
    return header, rows, dividers.pop() if len(dividers) == 1 else None, doubt


def _names(line: str) -> list[str]:
    delimiter = max(",;\t", key=line.count)
    cells = (
        next(csv.reader([line[:100_000]], delimiter=delimiter))
        if delimiter in line
        else line.replace(_DIVIDER, " ").split()
    )
    # A leading apostrophe is how a spreadsheet is told that a cell is text.
    return [cell.strip().removeprefix("'") for cell in cells if cell.strip() not in ("", _DIVIDER)]


def _is_a_list(rows: list[_Row]) -> bool:
    """A list may be broken over lines. No whole table has every value once, and only pairs have digits above 2."""
    cells = [cell for row in rows for cell in row.cells]
    if len(rows) == 1 or set(cells) == set(map(str, range(len(cells)))):
        return True
    if len(rows[0].cells) == 1:
        return len(cells) < 4 or any(re.search("[3-9]|0[xX].", cell) for cell in cells)
    return len(rows[0].cells) > 2 and any(re.search("[3-9]|0[xX].", cell) for cell in rows[0].cells + rows[1].cells)


def _padded(rows: list[_Row], column: int) -> list[str]:
    """Spreadsheets drop leading zeros. If no word of a column has one, that is what happened."""
    words = [row.cells[column] for row in rows]
    width = max(map(len, words))
    stripped = not any(len(word) > 1 and word[0] == "0" for word in words)
    for row, word in zip(rows, words, strict=True):
        if len(word) < width and not (stripped and word.isdigit()):
            raise at_line(row.number, f"{quoted(word)} has {len(word)} digits, and others in its column have {width}.")
    return [word.zfill(width) if len(word) < width else word for word in words]


def _count_inputs(rows: list[_Row], names: list[str]) -> int:
    width, radix = len(rows[0].cells), 3 if any("2" in row.cells for row in rows) else 2
    stems = [re.sub(r"[0-9_]+", "", name) for name in names]
    if len(set(stems)) == 2 and (count := stems.count(stems[0])) == stems.index(stems[-1]) and stems[0] != stems[-1]:
        return count
    for count in range(1, width):
        if radix**count == len(rows):
            return count
    raise InputError(
        f"{len(rows)} rows are not a whole table, so it is unclear which columns are inputs: "
        "put a | between inputs and outputs, or head the columns x1 x0 y1 y0."
    )


def _outputs_only(rows: list[_Row], reading: Reading) -> Document:
    radix, lines = shape_of(len(rows))
    inputs = [np.base_repr(row, radix).zfill(lines) for row in range(len(rows))]
    return _words(rows, inputs, _padded(rows, 0), Wiring(), reading._replace(radix=radix))


def _words(rows: list[_Row], inputs: list[str], outputs: list[str], labels: Wiring, reading: Reading) -> Document:
    for row in rows:
        if wrong := re.search("[3-9]", "".join(row.cells)):
            raise at_line(row.number, f"{wrong[0]} is neither a bit nor a trit.")
    radix = 3 if any("2" in word for word in inputs + outputs) else reading.radix or 2
    reading.limits.check(radix, max(len(inputs[0]), len(outputs[0])))
    wanted = digits_of([word.translate(_FREE_MARKS) for word in outputs])
    digits = np.full([radix] * len(inputs[0]) + [len(outputs[0])], FREE, np.int8)
    given_at = np.zeros(digits.shape[:-1], np.int32)
    for row, word, output in zip(rows, inputs, wanted, strict=True):
        cube = tuple(int(mark) if mark.isdigit() else slice(None) for mark in word)
        if given_at[cube].any() and (clash := (given_at[cube] > 0) & (digits[cube] != output).any(axis=-1)).any():
            raise at_line(row.number, f"the input {word} has another output in line {np.max(given_at[cube] * clash)}.")
        digits[cube], given_at[cube] = output, row.number
    missing = int(np.count_nonzero(given_at == 0))
    notes = (f"{missing} of the {given_at.size} inputs are not listed, and may give any output.",) * (missing > 0)
    return Document.of_table(
        "table", TruthTable(radix, len(inputs[0]), digits.reshape(given_at.size, -1), labels), notes
    )


def _decimal_pairs(rows: list[_Row], reading: Reading) -> Document:
    outputs: dict[int, int] = {}
    for number, cells in rows:
        try:
            row, output = (int(cell[:12], 16 if cell[:2].lower() == "0x" else 10) for cell in cells)
        except ValueError:
            row = output = -1
        if min(row, output) < 0:
            raise at_line(number, f"{quoted(' '.join(cells))} is not a pair of whole numbers.")
        if outputs.setdefault(row, output) != output:
            raise at_line(number, f"the input {row} is given a second output.")
    if missing := set(range(len(outputs))).difference(outputs):
        raise InputError(f"no line gives the input {min(missing)}. Pairs of numbers must cover every input from 0.")
    radix, lines = shape_of(len(outputs))
    values = [outputs[row] for row in range(len(outputs))]
    if sorted(values) == list(range(len(values))):
        return Document("table", Function(values))
    width = len(np.base_repr(max(values), radix))
    reading.limits.check(radix, max(lines, width))
    digits = np.array(values)[:, None] // radix ** np.arange(width) % radix
    return Document("table", table=TruthTable(radix, lines, digits.astype(np.int8)))
