"""What an answer proves, in words."""

from revatlas.synth.model.answer import Answer, WideAnswer
from revatlas.synth.model.gate import width_in_words
from revatlas.synth.model.scenario import Scenario


def what_is_proven(answer: Answer | WideAnswer) -> str:
    subject = "specification" if answer.freedom else "function"
    if answer.optimal:
        return f"Proven optimal: no {answer.scenario} circuit for this {subject} costs less than {answer.cost}."
    return (
        f"Not proven optimal: a cheaper {answer.scenario} circuit may exist, "
        f"but none costs less than {answer.lower_bound}."
    )


def assumptions(answer: Answer | WideAnswer, scenario: Scenario) -> list[str]:
    """Return the rules under which the claim holds."""
    width = width_in_words(answer.circuit.radix, answer.circuit.lines)
    rules = [
        f"Gates: {scenario.library.description}.",
        f"Cost: {scenario.costs.describe()}.",
        f"The circuit has exactly {width}, no extra line, and its outputs in "
        f"{'any order' if answer.freedom == 'any order' else 'order'}. Line 0, drawn first, is least significant.",
    ]
    if answer.freedom and (answer.wiring.constants or answer.wiring.garbage):
        rules.append("Added lines start at 0. Any lines may carry the outputs, and the rest may end anyhow.")
    if "V" in scenario.library.ops:
        rules.append("Every control holds a Boolean value; circuits with superposed controls are not searched.")
    return rules
