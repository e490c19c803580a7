"""One array, call or dictionary in a programming language, with its declaration and its comments.

Whatever stands around the numbers must be known to leave them as they are. `sorted([...])` or `[...][::-1]` is refused.
"""

import re

from revatlas.synth.formats.document import Document, Reading, blanked, title_note, width_note
from revatlas.synth.formats.readers.lists import from_words, read_list
from revatlas.synth.formats.readers.numbers import chosen_values, is_number, is_permutation
from revatlas.synth.model.errors import InputError, quoted

_COMMENT = re.compile(r"(?://|#|--|%)[^\n]*|\.\.\.(?=\n)|/\*.*?(?:\*/|\Z)", re.DOTALL)
_PREAMBLE = re.compile(r"^[ \t]*+(?:import|from|package|using|use|```)[^\n=\[{]*+$", re.MULTILINE)
_DECLARATION = re.compile(r"(?:[\w\s:*&<>,.$@-]|\[[\w\s;+*<]{0,30}\]|\([\w\s]{0,30}\)){1,200}")
_TITLE = re.compile(r"[^\[\]{};=]*")
_COLLECTIONS = (
    r"(?:as|byte|nd|Uint(?:8|16|32)|Int32)?[aA]rray(?:Of)?|(?:u?[bB]yte|u?[iI]nt|[sS]hort)ArrayOf|listOf|asList|List|"
    r"of|from|new|freeze|S[bB]ox|bytes|fromhex|list|tuple|dict|[vV]ector|Seq|tensor|[mM]atrix|u?int(?:8|16|32|64)|c"
)
_CALL = re.compile(rf"(?:new\s++)?(?:\w++(?:\.|::))*+(?:{_COLLECTIONS})\s*+\(\s*+")
# Java's `new int[]`, Go's `[16]byte` and `map[int]int`, Rust's `&` and `vec!`, and Python's `b`.
_TYPE = re.compile(
    r"(?:new\s*+\w*+\s*+(?:\[[0-9]*+\]\s*+)++(?=\{)|(?:map)?(?:\[[\w.]*+\])++\w++\s*+(?=\{)|&|vec!|b(?=[\"']))\s*+"
)
_DTYPE = re.compile(r",\s*+(?:dtype\s*+=\s*+)[\w.\"']{1,30}\Z")
_CAST = re.compile(r"\((?:byte|short|int|char|uint8_t)\)")
_CLOSING = {"[": "]", "(": ")", "{": "}", '"': '"', "'": "'"}
_ROW = re.compile(r"[\s,;]*+(?:\[([^\[\]{}()]*+)\]|\{([^\[\]{}()]*+)\}|\(([^\[\]{}()]*+)\))")
_ENTRY = re.compile(r"""[\s,]*+(["']?)([\w-]++)\1\s*+(?::|=>|->)\s*+(["']?)([\w-]++)\3""")
_COUNT_FIRST = re.compile(r"\s*+([0-9]{1,2})[ \t]*+\n\s*+(?=[\[{(])")
_WORD = re.compile(r"[^\s,;]+")
_QUOTED = re.compile(r"""(?<![\w'])(["'])(\w++)\1""")


def read(text: str, reading: Reading) -> Document:
    # Comments may hold some of those marks, so this first count is generous.
    _check_count(text, 40, reading)
    text = _PREAMBLE.sub("", blanked(_COMMENT, text))
    if counted := _COUNT_FIRST.match(text):
        document = read(text[counted.end() :], reading)
        if document.lines != int(counted[1]):
            raise InputError(f"{counted[1]} stands before the list, and is not its number of bits.")
        return document.with_notes(width_note(counted[1]))
    body, notes = _after_the_declaration(text)
    if re.fullmatch(r"\s*+\([0-9\s,]*+\)\s*+", text):
        notes += ("The parentheses were read as a list of outputs. For one cycle, write `cycle` before them.",)
    body = _unwrapped(_CAST.sub("", body.strip().removesuffix(";").rstrip().removesuffix("as const")))
    _check_count(body, 4, reading)
    if re.search(r":|[=-]>", body):
        document = _dictionary(body, reading)
    elif body[:1] in ("[", "{", "("):
        document = _nested(body, reading)
    else:
        document = _flat(_QUOTED.sub(r"\2", body).replace("\\x", " \\x"), reading)
    return document.with_notes(*notes)


def _check_count(text: str, marks_a_row: int, reading: Reading) -> None:
    if sum(map(text.count, ",[{(")) > marks_a_row * reading.limits.rows:
        raise reading.limits.too_many_rows()


def _after_the_declaration(text: str) -> tuple[str, tuple[str, ...]]:
    """Return what is assigned, or else all from the first line with a bracket on, and a note on any title."""
    opening = re.search(r"[\[{(]\s*+[\[{(\"'0-9]|\A\s*+[\[{(]|^[ \t]*+[\[{]", text, re.MULTILINE)
    equals = text.find("=")
    line_start = text.rfind("\n", 0, equals) + 1
    is_assignment = (
        equals >= 0
        and _DECLARATION.fullmatch(text[line_start:equals].lstrip())
        and (not opening or opening.end() > line_start)
    )
    if not is_assignment:
        bracket = opening.end() - len(opening[0].lstrip()) if opening else 0
        line_start = text.rfind("\n", 0, bracket) + 1
    title, body = text[:line_start], text[equals + 1 if is_assignment else line_start :]
    if not is_assignment and (label := re.match(r"[^\n\[{(:]{1,60}:(?!:)", body)):
        title, body = title + label[0], body[label.end() :]
    if not _TITLE.fullmatch(title) or re.search(r"^[ \t]*+[0-9]", title, re.MULTILINE):
        raise InputError(f"{quoted(title.strip())} stands before the list, and is neither a title nor its declaration.")
    first = len(title) - len(title.lstrip())
    return body, (title_note(title.count("\n", 0, first) + 1, title),) * bool(title.strip())


def _unwrapped(text: str) -> str:
    """Take off calls, types and brackets, as long as each encloses all the rest."""
    for _ in range(8):
        text = text.strip(",; \t\n")
        if prefix := _TYPE.match(text):
            text = text[prefix.end() :]
        elif (call := _CALL.match(text)) and text.endswith(")"):
            text = _DTYPE.sub("", text[call.end() : -1].rstrip())
        elif text[:1] not in _CLOSING or _is_the_first_of_several(text):
            break
        elif len(text) < 2 or text[-1] != _CLOSING[text[0]]:
            raise InputError(
                f"the list opens with {text[0]} but does not end with {_CLOSING[text[0]]}: nothing may follow it."
            )
        else:
            text = text[1:-1]
    return text


def _is_the_first_of_several(text: str) -> bool:
    """Say whether the opening bracket or quote is a row's or an entry's, with another like it further on."""
    if text[0] in "\"'":
        return text.count(text[0]) > 2 or ":" in text
    row = _ROW.match(text)
    return bool(row and text[row.end() :].lstrip(",; \t\n")[:1] == text[0])


def _flat(body: str, reading: Reading) -> Document:
    if stray := re.search(r"[\[\]{}()=]", body):
        around = body[max(0, stray.start() - 20) : stray.end() + 10]
        raise InputError(f"{quoted(around.strip())} is not part of a list of numbers, nor a known way to declare one.")
    if ";" in body and "1" in body and not body.strip("01.,; \t\n"):
        from revatlas.synth.formats.readers import matrices

        if matrix := matrices.from_rows([_WORD.findall(row) for row in body.split(";")]):
            return matrix
    return read_list(body, reading)


def _nested(body: str, reading: Reading) -> Document:
    from revatlas.synth.formats.readers import matrices, pairs

    rows, at = [], 0
    while match := _ROW.match(body, at):
        rows.append(_WORD.findall(_QUOTED.sub(r"\2", match[match.lastindex or 0])))
        at = match.end()
    if at < len(body) or len(set(map(len, rows))) != 1 or len(rows) < 2 or not rows[0]:
        rest = f", but then comes {quoted(body[at:].strip())}" * (at < len(body))
        raise InputError(f"brackets inside the list must hold rows of equal length{rest}.")
    if matrix := matrices.from_rows(rows):
        return matrix
    words = [word for row in rows for word in row]
    is_grid = all(map(is_number, words)) and is_permutation(chosen_values(words, reading.base, is_permutation)[0])
    if len(rows[0]) == 2 and (reading.inputs or not is_grid):
        note = "Each inner list was read as an input and its output."
        return pairs.from_number_words([(None, row, output) for row, output in rows], reading).with_notes(note)
    return from_words(words, reading).with_notes("The grid was read row by row, as one list of outputs.")


def _dictionary(body: str, reading: Reading) -> Document:
    from revatlas.synth.formats.readers import pairs

    entries, at = [], 0
    while match := _ENTRY.match(body, at):
        entries.append((match[2], match[4], bool(match[1])))
        at = match.end()
    if at < len(body):
        raise InputError(f"{quoted(body[at:].strip())} is not an input and its output, as in 0: 6.")
    if all(is_text for _, _, is_text in entries) and len({row for row, _, _ in entries}) == len(entries):
        return pairs.from_mapping({row: output for row, output, _ in entries}, reading)
    return pairs.from_number_words([(None, row, output) for row, output, _ in entries], reading)
