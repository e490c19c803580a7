"""What a circuit uses, whatever the scenario; and which of two circuits is the better."""

from typing import NamedTuple, NotRequired, TypedDict

from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.costs import quantum_cost, toffolis_in
from revatlas.synth.model.gate_array import Census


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
    by_controls = [0] * (max(census.counts)[0] + 1 if census.counts else 0)
    toffolis = 0
    for (controls, _), count in census.counts.items():
        by_controls[controls] += count
        toffolis += count * toffolis_in(controls)
    found: Resources = {"gates": len(circuit.gates), "by_controls": by_controls, "layers": census.layers}
    if census.only_x:
        found["toffolis"], found["toffoli_depth"] = toffolis, census.toffoli_depth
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
    total = 0
    for (controls, all_negative), count in census.counts.items():
        total += count * quantum_cost(circuit.radix, controls, circuit.lines, all_negative)
    return total


def _census(circuit: Circuit) -> Census:
    if not isinstance(circuit.gates, tuple):
        return circuit.gates.census()
    # Every printed answer passes through here, so the loop avoids calls.
    counts: dict[tuple[int, bool], int] = {}
    layers, toffoli_layers = [0] * circuit.lines, [0] * circuit.lines
    only_x = circuit.radix == 2
    for gate in circuit.gates:
        target, width, all_negative = gate.target, len(gate.controls), True
        read = [(line, 0) for line in range(circuit.lines)] if gate.table else gate.controls
        layer, toffoli_layer = layers[target], toffoli_layers[target]
        for line, value in read:
            if layers[line] > layer:
                layer = layers[line]
            if toffoli_layers[line] > toffoli_layer:
                toffoli_layer = toffoli_layers[line]
            if value:
                all_negative = False
        layers[target] = layer = layer + 1
        toffoli_layers[target] = toffoli_layer = toffoli_layer + (width > 1)
        for line, _ in read:
            layers[line], toffoli_layers[line] = layer, toffoli_layer
        counts[width, all_negative] = counts.get((width, all_negative), 0) + 1
        if gate.op != "X":
            only_x = False
    return Census(counts, max(layers), max(toffoli_layers), only_x)
