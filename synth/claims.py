"""What an answer proves, in words."""

from revatlas.synth.answer import Answer
from revatlas.synth.gate import width_in_words
from revatlas.synth.scenario import Scenario


def what_is_proven(answer: Answer) -> str:
    if answer.optimal:
        return f"Proven optimal: no {answer.scenario} circuit for this function costs less than {answer.cost}."
    return (
        f"Not proven optimal: a cheaper {answer.scenario} circuit may exist, "
        f"but none costs less than {answer.lower_bound}."
    )


def assumptions(answer: Answer, scenario: Scenario) -> list[str]:
    """Return the rules under which the claim holds."""
    width = width_in_words(answer.function.radix, answer.function.lines)
    rules = [
        f"Gates: {scenario.library.description}.",
        f"Cost: {scenario.costs.describe()}.",
        f"The circuit has exactly {width}, no extra line, and its outputs in order. x0 is the least significant.",
    ]
    if "V" in scenario.library.ops:
        rules.append("Every control holds a Boolean value; circuits with superposed controls are not searched.")
    return rules
