"""What a circuit uses, whatever the scenario; and which of two circuits is the better."""

from collections import Counter
from typing import NamedTuple, NotRequired, TypedDict

from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.costs import quantum_cost, toffolis_in
from revatlas.synth.model.gate_array import Census, GateArray


class Resources(TypedDict):
    """`by_controls[k]` counts the gates of k controls. The last three are given for circuits of X gates only.

    A gate starts once its lines are free. For `layers` each takes a step, and for `toffoli_depth` only those of two
    controls or more.
    """

    gates: int
    by_controls: list[int]
    layers: int
    toffolis: NotRequired[int]
    toffoli_depth: NotRequired[int]
    quantum_cost: NotRequired[int]


class Merit(NamedTuple):
    """Of two circuits, that with the lesser merit is the better."""

    cost: int
    gates: int
    quantum_cost: int


def merit_of(circuit: Circuit, cost: int) -> Merit:
    return Merit(cost, len(circuit.gates), _quantum_cost(circuit, _census(circuit)))


def resources_of(circuit: Circuit) -> Resources:
    census = _census(circuit)
    by_controls = [0] * (1 + max((controls for controls, _ in census.counts), default=-1))
    for (controls, _), count in census.counts.items():
        by_controls[controls] += count
    found = Resources(gates=len(circuit.gates), by_controls=by_controls, layers=census.layers)
    if census.only_x:
        found["toffolis"] = sum(count * toffolis_in(controls) for controls, count in enumerate(by_controls))
        found["toffoli_depth"] = census.toffoli_depth
        found["quantum_cost"] = _quantum_cost(circuit, census)
    return found


def resources_in_words(resources: Resources) -> str:
    def counted(number: int, noun: str) -> str:
        return f"{number:,} {noun}{'s' * (number != 1)}"

    words = f"{counted(resources['gates'], 'gate')} in {counted(resources['layers'], 'layer')}"
    if "toffolis" not in resources:
        return words
    return (
        f"{words}, {counted(resources['toffolis'], 'Toffoli')}, Toffoli depth {resources['toffoli_depth']:,}, "
        f"quantum cost {resources['quantum_cost']:,}"
    )


def _quantum_cost(circuit: Circuit, census: Census) -> int:
    return sum(
        count * quantum_cost(circuit.radix, controls, circuit.lines, all_negative)
        for (controls, all_negative), count in census.counts.items()
    )


def _census(circuit: Circuit) -> Census:
    if isinstance(circuit.gates, GateArray):
        return circuit.gates.census()
    counts: Counter[tuple[int, bool]] = Counter()
    layers, toffoli_layers = [0] * circuit.lines, [0] * circuit.lines
    only_x = circuit.radix == 2
    for gate in circuit.gates:
        touched, all_negative = list(range(circuit.lines)) if gate.table else [gate.target], True
        for line, value in gate.controls:
            touched.append(line)
            all_negative = all_negative and not value
        layer = max(map(layers.__getitem__, touched)) + 1
        toffoli_layer = max(map(toffoli_layers.__getitem__, touched)) + (len(gate.controls) > 1)
        for line in touched:
            layers[line], toffoli_layers[line] = layer, toffoli_layer
        counts[len(gate.controls), all_negative] += 1
        only_x = only_x and gate.op == "X"
    return Census(counts, max(layers), max(toffoli_layers), only_x)
