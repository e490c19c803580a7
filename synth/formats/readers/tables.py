"""Text in rows and columns: telling its title and header from its data, and a list from a table."""

import functools
import re
from collections.abc import Sequence

from revatlas.synth.formats.document import Document, Reading, at_line, title_note, width_note
from revatlas.synth.formats.readers import lists, matrices
from revatlas.synth.formats.readers.cells import Row, is_data, rows_of
from revatlas.synth.formats.readers.columns import Columns, without_inner_remarks
from revatlas.synth.formats.readers.numbers import chosen_values, has_letters, is_number, is_permutation
from revatlas.synth.formats.readers.printed import INPUT_NAME, as_printed
from revatlas.synth.model.errors import InputError, quoted
from revatlas.synth.model.function import shape_of

_CAPTION = re.compile(r"\W*+(?:table|figure|fig\.)\s", re.IGNORECASE)
_LARGE = re.compile(r"[3-9]|[a-fA-F]|0[xX].|\w[hul]\b")


def read(text: str, reading: Reading) -> Document:
    rows = rows_of(text, reading.limits)
    captions = [rows.pop()] if len(rows) > 1 and _CAPTION.match(rows[-1].text) else []
    if printed := as_printed(rows, reading):
        document, count = printed
        if any(_is_all_data(row) for row in rows[:count]):
            raise at_line(rows[count - 1].number, "this row does not fit the table below it.")
        titles = rows[:count]
    else:
        rows, notes = without_inner_remarks(rows) if rows else ([], [])
        document, titles = _by_rows(rows, reading)
        document = document.with_notes(*notes)
    return document.with_notes(*(title_note(row.number, row.text) for row in (*titles[:1], *captions)))


def _by_rows(rows: list[Row], reading: Reading) -> tuple[Document, list[Row]]:
    """Return the function, and the rows that were taken for a title."""
    if not rows:
        return lists.read_list("", reading), []
    start = _first_data_row(rows)
    if start is None:
        return _labelled_list(rows, reading)
    above, data = rows[:start], rows[start:]
    # The first row may be a count.
    if len(data) - (len(data[0].cells) == 1) > reading.limits.rows:
        raise reading.limits.too_many_rows()
    columns = Columns(above[-1] if above else None, data)
    titles = above[:-1] if columns.names else above
    try:
        document = _as_a_list(columns, reading) or columns.document(reading)
    except InputError as error:
        raise _doubt(above) or error from None
    # A line that could be a title or a damaged row is a row if the table lacks one.
    if columns.lacks_rows and (doubt := _doubt(above)):
        raise doubt
    return document, titles


def _is_all_data(row: Row) -> bool:
    return all(map(is_data, row.cells)) and any(re.search("[0-9]", cell) for cell in row.cells)


def _first_data_row(rows: Sequence[Row]) -> int | None:
    """Names such as a, b and c0 are also hexadecimal numbers, so they are data only if other rows have letters too."""

    @functools.cache
    def last_lettered() -> int:
        lettered = (has_letters(row.cells if all(map(is_data, row.cells)) else row.cells[:2]) for row in rows)
        return max((at for at, found in enumerate(lettered) if found), default=-1)

    for at, row in enumerate(rows):
        cells = [cell for cell in row.cells if cell]
        # A remark may follow two columns or more.
        data = cells if all(map(is_data, cells)) or len(cells) < 3 else cells[:-1]
        if not data or not all(map(is_data, data)):
            continue
        is_named = all(cell[0].isalpha() for cell in data) and len(rows) > 1
        if not is_named or (at < last_lettered() and all(map(is_number, data)) and not _is_one_too_many(rows[at:])):
            return at
    return None


def _is_one_too_many(rows: Sequence[Row]) -> bool:
    """Say whether the rows below the first are a whole table or list, as they are under a header."""
    try:
        return len({len(row.cells) for row in rows}) == 1 and len(rows) > 9 and bool(shape_of(len(rows) - 1))
    except InputError:
        return False


def _doubt(above: Sequence[Row]) -> InputError | None:
    for row in above:
        wrong = [cell for cell in row.cells if not is_data(cell)]
        if wrong and len(wrong) <= len(row.cells) / 2 and any(cell.isdigit() for cell in row.cells):
            return at_line(row.number, f"{quoted(wrong[0])} is not a number or a word of digits.")
    return None


def _labelled_list(rows: Sequence[Row], reading: Reading) -> tuple[Document, list[Row]]:
    """No row is all data, which leaves one last line such as `S-box: 6 B 0 D ...`, or else a slip to point out."""
    row = rows[-1]
    label, colon, rest = row.text.partition(":")
    if colon and label.strip()[:1].isalpha() and not _doubt(rows[:-1]):
        return lists.read_list(rest, reading), [*rows[:-1], row._replace(text=label)]
    if len(rows) == 1 < len(row.cells) and not re.search("[0-9]", row.text):
        raise InputError(f"{quoted(row.text)} has no number in it, and no row follows it.")
    if len(rows) == 1:
        return lists.read_list(row.text, reading), []
    raise _doubt(rows) or at_line(
        rows[0].number, f"{quoted(rows[0].text.strip())} is not a function, nor the start of a known format."
    )


def _as_a_list(columns: Columns, reading: Reading) -> Document | None:
    """A list may be broken over lines. No whole table has every value once, and only pairs have digits above 2."""
    rows, is_headed = columns.rows, len(columns.names) > 1 or any(map(INPUT_NAME.fullmatch, columns.names))
    if is_headed or any(row.divider for row in rows) or (reading.inputs and len(rows[0].cells) > 1):
        return None
    if len(rows) > 2 and (matrix := matrices.from_rows([row.cells for row in rows])):
        return matrix
    words = [cell for row in rows for cell in row.cells if cell]
    if not all(map(is_number, words)):
        return lists.from_words(words, reading) if len(rows) == 1 else None
    if len(rows[0].cells) == 1 and _begins_with_its_width(words, reading):
        return lists.from_words(words[1:], reading).with_notes(width_note(words[0]))
    width = max(sum(map(bool, row.cells)) for row in rows)
    if width == 1:
        is_list = len(words) == len(rows) and (
            len(words) < 3 or columns.is_numeric(reading) or lists.are_hex_groups(words, reading)
        )
        return lists.from_words(words, reading) if is_list else None
    some_are_large = any(_LARGE.search(cell) for row in rows[:2] for cell in row.cells)
    if (
        len(rows) == 1
        or _is_whole(words, reading)
        or (width > 2 and some_are_large)
        or lists.are_hex_groups(words, reading)
    ):
        note = "The rows were read one after the other, as one list of outputs." + " --inputs reads them as pairs." * (
            width == 2
        )
        return lists.from_words(words, reading).with_notes(*[note] * (len(rows) > 1))
    return None


def _begins_with_its_width(words: list[str], reading: Reading) -> bool:
    """The function files of Maslov's page have the number of bits on a line before the list."""
    is_counted = len(words) > 3 and words[0].isdigit() and len(words) - 1 == 2 ** int(words[0][:2])
    return is_counted and _is_whole(words[1:], reading) and not _is_whole(words, reading)


def _is_whole(words: list[str], reading: Reading) -> bool:
    try:
        return len(set(words)) == len(words) and is_permutation(chosen_values(words, reading.base, is_permutation)[0])
    except InputError:
        return False
