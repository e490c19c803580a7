"""Maslov's `.tfc` circuits."""

from revatlas.synth.formats.document import Document, Reading, at_line, numbered_lines
from revatlas.synth.formats.readers.gate_lines import Macro, line_numbers, operand, standard_calls
from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.errors import InputError, quoted
from revatlas.synth.model.wiring import Wiring

_LISTS = (".v", ".i", ".o", ".il", ".ol", ".c")


def read(text: str, reading: Reading) -> Document:
    header: dict[str, list[str]] = {}
    numbers: dict[str, int] = {}
    body, wiring, ended = None, Wiring(), False
    for number, line in numbered_lines(text, reading.limits.gates, "gates"):
        name, *words = line.replace("\u2019", "'").replace(",", " ").replace(";", " ").split()
        key = name.lower()
        try:
            if ended:
                raise InputError("there is more after END.")
            if body is not None:
                ended = key == "end"
                operands = tuple([operand(word, numbers, word.removesuffix("'")) for word in words])
                for call in [] if ended else standard_calls(name, operands):
                    body.add(call, reading.limits)
            elif key == "begin":
                wiring, body = _wiring(header, numbers), Macro(len(numbers))
            elif key in _LISTS:
                reading.limits.check_circuit_lines(len(words))
                header[key] = words
                numbers = line_numbers(words) if key == ".v" else numbers
            elif header or key[0] == ".":
                raise InputError(f"{quoted(name)} is not a keyword of .tfc files, and stands before BEGIN.")
        except InputError as error:
            raise at_line(number, error) from None
    if body is None or not ended:
        raise InputError(f"the file ends without {'END' if body else 'BEGIN'}: it may have been cut short.")
    return Document(
        "tfc", circuit=Circuit(2, body.width, body.gates(range(body.width))), wiring=wiring, bit_order="lsb"
    )


def _wiring(header: dict[str, list[str]], numbers: dict[str, int]) -> Wiring:
    if not numbers:
        raise InputError(".v must list the lines before BEGIN.")
    inputs, outputs = ([operand(word, numbers, word)[0] for word in header.get(key, numbers)] for key in (".i", ".o"))
    others = [line for line in numbers.values() if line not in inputs]
    values = "".join(header.get(".c", ["0" * len(others)]))
    if len(values) != len(others) or set(values) - set("01"):
        raise InputError(f".c needs a 0 or a 1 for each of the {len(others)} lines that are not inputs.")
    for key, lines in ((".il", inputs), (".ol", outputs)):
        if len(header.get(key, lines)) != len(lines):
            raise InputError(f"{key} needs {len(lines)} labels, not {len(header[key])}.")
    return Wiring(
        dict(enumerate(numbers)),
        dict(zip(inputs, header.get(".il", ()), strict=False)),
        dict(zip(outputs, header.get(".ol", ()), strict=False)),
        dict(zip(others, map(int, values), strict=True)),
        tuple(line for line in numbers.values() if line not in outputs),
        () if outputs == sorted(outputs) else tuple(outputs),
    )
