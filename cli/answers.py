"""Answers as people read them."""

from revatlas.cli import terminal
from revatlas.synth.answer import Answer
from revatlas.synth.claims import assumptions, what_is_proven
from revatlas.synth.formats import drawing
from revatlas.synth.function import Function
from revatlas.synth.gate import width_in_words
from revatlas.synth.scenario import find_scenario

_OUTPUTS_SHOWN = 32


def outputs(function: Function) -> str:
    shown = ",".join(map(str, function.permutation[:_OUTPUTS_SHOWN]))
    return f"[{shown}{',...' if len(function.permutation) > _OUTPUTS_SHOWN else ''}]"


def in_full(answer: Answer, unicode: bool) -> str:
    function, gates = answer.function, len(answer.circuit.gates)
    heading = [
        f"Function {function.label} on {width_in_words(function.radix, function.lines)}: {outputs(function)}",
        f"Cost {answer.cost} under {answer.scenario}, in {gates} gate{'' if gates == 1 else 's'} "
        f"(method {answer.method}, source {answer.source})",
    ]
    return "\n".join(
        [
            *map(terminal.wrapped, heading),
            "",
            drawing.draw(answer.circuit, terminal.width(), drawing.UNICODE if unicode else drawing.ASCII),
            "",
            terminal.wrapped(what_is_proven(answer)),
            *(terminal.wrapped(rule, "  ") for rule in assumptions(answer, find_scenario(answer.scenario))),
        ]
    )


def in_one_line(answer: Answer) -> str:
    proof = "optimal" if answer.optimal else f"at least {answer.lower_bound}"
    function = answer.function
    return f"{function.label}  {outputs(function)}  cost {answer.cost} ({proof})  {answer.circuit}".rstrip()
