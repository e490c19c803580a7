"""OpenQASM 2 and 3, as far as the gates are reversible or controlled V."""

import re
from collections.abc import Iterator

from revatlas.synth.formats.document import Document, Reading, at_line, whole_number
from revatlas.synth.formats.readers.gate_lines import HALF_NOT, NOT, Call, Macro, line_numbers, swap
from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.errors import InputError, quoted
from revatlas.synth.model.limits import Limits

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_STATEMENT = re.compile(r"([^\s;{}][^;{}]*|)([;{}]|\Z)")
_REGISTER = re.compile(r"qreg (\w+) ?\[ ?(\w+) ?\]|qubit(?: ?\[ ?(\w+) ?\] ?| )(\w+)")
_PASSIVE = re.compile(r"(?:openqasm|creg|bit|barrier|id)\b|include \"(?:qelib1|stdgates)\.inc\"", re.IGNORECASE)
_MODIFIER = re.compile(r"(ctrl|negctrl)(?: ?\( ?([0-9]{1,4}) ?\))?|inv")
_APPLICATION = re.compile(r"(\w+) ?(\(.*\))?(.*)")
_QUBIT = re.compile(r"(\w+)(?:\[([0-9]{1,9})\])?")
# All operands but the gate's own are controls. Libraries define the wide ones by phases, so those go by name.
_STANDARD = re.compile(r"(?:(c{0,2})|c([0-9]{1,4})|(mc))(x|swap|sx|sxdg|v|vdg)(?:_gray)?(?:_[0-9]+)?", re.IGNORECASE)


class _Parser:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.registers: dict[str, range] = {}
        self.defined: dict[str, Macro | InputError] = {}
        self.top = Macro(0)
        self.defining: tuple[str, dict[str, range]] | None = None
        self.measured = False

    def feed(self, statement: str, ending: str) -> None:
        if ending == "{":
            self._open(statement)
        elif ending == "}":
            if statement or not self.defining:
                raise InputError("a } closes no gate definition, or lacks the ; before it.")
            name, self.defining = self.defining[0], None
            if isinstance(body := self.defined[name], Macro):
                _fold_negations(body)
        elif statement and not ending:
            raise InputError(f"{quoted(statement)} lacks its ;.")
        elif not statement or _PASSIVE.match(statement):
            return
        elif self.defining:
            name, parameters = self.defining
            try:
                if isinstance(body := self.defined[name], Macro):
                    self._apply(statement, parameters, body)
            except InputError as error:
                # It matters only if the gate is used.
                self.defined[name] = error
        else:
            self._top_level(statement)

    def _open(self, statement: str) -> None:
        match = _APPLICATION.fullmatch(statement[5:]) if statement.startswith("gate ") and not self.defining else None
        if not match:
            raise InputError(f"{quoted(statement)} is not supported: only gate definitions may open a block.")
        numbers = line_numbers(match[3].replace(",", " ").split())
        self.defined[match[1]] = InputError("it has angles.") if match[2] else Macro(len(numbers))
        self.defining = match[1], {name: range(number, number + 1) for name, number in numbers.items()}

    def _top_level(self, statement: str) -> None:
        if match := _REGISTER.fullmatch(statement):
            name, size = match[1] or match[4], whole_number(match[2] or match[3] or "1", "a register")
            if name in self.registers:
                raise InputError(f"the register {quoted(name)} is declared twice.")
            self.registers[name] = range(self.top.width, self.top.width + size)
            self.top.width += size
            self.limits.check_circuit_lines(self.top.width)
        elif statement.startswith("include"):
            raise InputError("only qelib1.inc and stdgates.inc may be included: other files are never read.")
        elif re.search(r"\bmeasure\b", statement):
            self.measured = True
        elif self.measured:
            raise InputError("a gate follows a measurement, so the circuit is not reversible.")
        else:
            self._apply(statement, self.registers, self.top)

    def _apply(self, statement: str, registers: dict[str, range], body: Macro) -> None:
        *modifiers, rest = (part.strip() for part in statement.split("@"))
        values: list[int] = []
        for modifier in modifiers:
            if not (match := _MODIFIER.fullmatch(modifier)):
                raise InputError(f"the modifier {quoted(modifier)} is not supported: use ctrl, negctrl or inv.")
            values += [int(match[1] == "ctrl")] * int(match[2] or 1) * bool(match[1])
            self.limits.check_circuit_lines(len(values))
        if not (match := _APPLICATION.fullmatch(rest)):
            raise InputError(f"{quoted(statement)} is not a gate.")
        if self.defining and match[1] == self.defining[0]:
            raise InputError("it is recursive.")
        if not _STANDARD.fullmatch(match[1]) and not isinstance(self.defined.get(match[1]), Macro):
            cause = (
                f"cannot be used: {self.defined[match[1]]}"
                if match[1] in self.defined
                else "is not a reversible gate or a controlled V."
            )
            raise InputError(f"the gate {quoted(match[1])} {cause}"[:400])
        for lines in _operands(match[3], registers):
            for call in self._calls(match[1], lines, values):
                body.add(call._replace(inverted=call.inverted != modifiers.count("inv") % 2), self.limits)

    def _calls(self, name: str, lines: list[int], values: list[int]) -> list[Call]:
        macro, kind, own_controls = self.defined.get(name), "", 0
        if not isinstance(macro, Macro):
            standard = _STANDARD.fullmatch(name)
            assert standard is not None
            kind = standard[4].lower()
            macro = Macro(2) if kind == "swap" else NOT if kind == "x" else HALF_NOT
            own_controls = (
                max(0, len(lines) - len(values) - macro.width) if standard[3] else int(standard[2] or len(standard[1]))
            )
        expected = len(values) + own_controls + macro.width
        if len(lines) != expected:
            raise InputError(f"{quoted(name)} takes {expected} qubits here, not {len(lines)}.")
        controls = tuple(zip(lines, values + [1] * own_controls, strict=False))
        own = tuple(lines[len(controls) :])
        return swap(own[0], own[1], controls) if kind == "swap" else [Call(macro, own, controls, kind.endswith("dg"))]


def _operands(text: str, registers: dict[str, range]) -> Iterator[list[int]]:
    """Yield the lines of each application. A whole register stands for each of its qubits in turn."""
    spans = []
    for word in text.replace(" ", "").split(","):
        match = _QUBIT.fullmatch(word)
        span = registers.get(match[1], range(0)) if match else range(0)
        spans.append(span[int(match[2]) : int(match[2]) + 1] if match and match[2] else span)
        if not spans[-1]:
            raise InputError(f"there is no qubit {quoted(word)}.")
    longest = max(map(len, spans))
    if any(len(span) not in (1, longest) for span in spans):
        raise InputError("the registers of one gate differ in size.")
    return ([span[at % len(span)] for span in spans] for at in range(longest))


def _fold_negations(body: Macro) -> None:
    """OpenQASM 2 has no negative controls, so they are defined as one gate between NOTs. Make that one gate again."""
    half = len(body.calls) // 2
    if not half or len(body.calls) % 2 == 0:
        return
    before, middle, after = body.calls[:half], body.calls[half], body.calls[half + 1 :]
    negated = {call.operands[0] for call in before if call.macro is NOT and not call.controls}
    if len(negated) == half and set(before) == set(after) and negated <= dict(middle.controls).keys():
        controls = tuple((line, value ^ (line in negated)) for line, value in middle.controls)
        body.calls, body.size = [middle._replace(controls=controls)], middle.macro.size


def read(text: str, reading: Reading) -> Document:
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n") or " ", text)
    reading.limits.check_gates(text.count(";") - 20_000)
    parser = _Parser(reading.limits)
    for match in _STATEMENT.finditer(text):
        try:
            parser.feed(" ".join(match[1].split()), match[2])
        except InputError as error:
            raise at_line(text.count("\n", 0, match.start()) + 1, error) from None
    if parser.defining or not parser.top.width:
        raise InputError("a gate definition is never closed." if parser.defining else "the file declares no qubits.")
    circuit = Circuit(2, parser.top.width, parser.top.gates(range(parser.top.width)))
    return Document(
        "qasm", circuit=circuit, bit_order="lsb", notes=("The final measurements were left out.",) * parser.measured
    )
