"""JSON written piece by piece, because a circuit can have millions of gates."""

import json
from collections.abc import Iterator
from dataclasses import replace

from revatlas.synth.answer import Answer
from revatlas.synth.circuit import Circuit, spelled
from revatlas.synth.gate import Gate


def gate_json(gate: Gate) -> str:
    if gate.table:
        return json.dumps(gate.to_dict())
    controls = ", ".join([f"[{line}, {value}]" for line, value in gate.controls])
    return f'{{"op": "{gate.op}", "target": {gate.target}, "controls": [{controls}]}}'


def circuit_json(circuit: Circuit) -> Iterator[str]:
    yield f'{{"radix": {circuit.radix}, "lines": {circuit.lines}, "gates": ['
    yield from spelled(circuit, gate_json, ", ")
    yield "]}"


def answer_json(answer: Answer, **further: Circuit) -> Iterator[str]:
    """Yield `answer.to_dict()` as one line, with further circuits as fields of their own."""
    fields = replace(answer, circuit=Circuit(answer.circuit.radix, answer.circuit.lines)).to_dict()
    del fields["circuit"]
    yield json.dumps(fields)[:-1]
    for name, circuit in ({"circuit": answer.circuit} | further).items():
        yield f', "{name}": '
        yield from circuit_json(circuit)
    yield "}\n"
