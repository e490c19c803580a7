"""Printing answers, for people or as JSON."""

import sys
from dataclasses import dataclass

import click

from revatlas.cli import terminal
from revatlas.synth.answer import Answer
from revatlas.synth.circuit import Circuit
from revatlas.synth.claims import assumptions, what_is_proven
from revatlas.synth.errors import InputError
from revatlas.synth.formats import drawing
from revatlas.synth.formats.json_text import answer_json
from revatlas.synth.function import Function
from revatlas.synth.gate import width_in_words
from revatlas.synth.scenario import find_scenario
from revatlas.synth.simplify.expansion import expand

_OUTPUTS_SHOWN = 32
_GATES_SHOWN = 300


@dataclass(frozen=True)
class Printer:
    as_json: bool
    expand: bool = False

    def in_full(self, answer: Answer) -> None:
        if self.as_json:
            self.briefly(answer)
            return
        function, circuit = answer.function, self._circuit(answer)
        heading = [
            f"Function {function.label} on {width_in_words(function.radix, function.lines)}: {_outputs(function)}",
            f"Cost {answer.cost} under {answer.scenario}, in {_gates(answer.circuit)} "
            f"(method {answer.method}, source {answer.source})",
        ]
        if self.expand:
            helpers = f" Lines from x{function.lines} up start and end at 0." * (circuit.lines > function.lines)
            heading.append(f"Expanded into {_gates(circuit)} of one control at most.{helpers}")
        glyphs = drawing.UNICODE if terminal.shows_unicode(sys.stdout) else drawing.ASCII
        blocks = [
            "\n".join(map(terminal.wrapped, heading)),
            _too_long(circuit) or drawing.draw(circuit, terminal.width(), glyphs),
            "\n".join(
                [
                    *map(terminal.wrapped, (*answer.notes, what_is_proven(answer))),
                    *(terminal.wrapped(rule, "  ") for rule in assumptions(answer, find_scenario(answer.scenario))),
                ]
            ),
        ]
        click.echo("\n\n".join(blocks))

    def briefly(self, answer: Answer) -> None:
        circuit, function = self._circuit(answer), answer.function
        if self.as_json:
            sys.stdout.writelines(answer_json(answer, **({"expanded": circuit} if self.expand else {})))
        else:
            proof = "optimal" if answer.optimal else f"at least {answer.lower_bound}"
            line = (
                f"{function.label}  {_outputs(function)}  cost {answer.cost} ({proof})  {_too_long(circuit) or circuit}"
            )
            sys.stdout.write(line.rstrip() + "\n")
        if answer.source == "synthesized":
            sys.stdout.flush()

    def failure(self, error: InputError, line: int) -> None:
        if self.as_json:
            terminal.print_json({"error": str(error), "line": line})
        else:
            click.echo(f"Error in line {line}: {error}", err=True)

    def _circuit(self, answer: Answer) -> Circuit:
        return expand(answer.circuit, find_scenario(answer.scenario)) if self.expand else answer.circuit


def _outputs(function: Function) -> str:
    shown = ",".join(map(str, function.permutation[:_OUTPUTS_SHOWN]))
    return f"[{shown}{',...' if len(function.permutation) > _OUTPUTS_SHOWN else ''}]"


def _gates(circuit: Circuit) -> str:
    return f"{len(circuit.gates):,} gate{'' if len(circuit.gates) == 1 else 's'}"


def _too_long(circuit: Circuit) -> str:
    return f"({_gates(circuit)} are too many to show: --json lists them.)" * (len(circuit.gates) > _GATES_SHOWN)
