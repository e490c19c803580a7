"""The init stage: compile permutations and runs of classical gates, and then let Qiskit's own stage run."""

import contextlib
import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

from qiskit.circuit.library import CXGate, SwapGate, UGate
from qiskit.converters import dag_to_circuit
from qiskit.transpiler import PassManager, TransformationPass, TranspilerError
from qiskit.transpiler.preset_passmanagers import generate_preset_pass_manager
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from revatlas.plugins.runs import Placed, Swap, flattened, in_runs
from revatlas.plugins.settings import Settings, basis_of, takes_any_angle
from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.compiled import Compiled
from revatlas.synth.model.errors import InputError
from revatlas.synth.model.function import Function
from revatlas.synth.model.gate import Gate
from revatlas.synth.quantum.pairs import exact_cx

# From this level up, Qiskit takes swaps out of a circuit for nothing, by relabelling its qubits.
_ELIDING_LEVEL = 2
# Each takes little time whatever its share, so it gets a fixed one. Its stored circuit then serves any transpile.
_SMALL_LINES, _SMALL_SHARE = 3, 0.5
_CONTROL_FLOW = ("if_else", "while_loop", "for_loop", "switch_case")

_stage_plugins = functools.cache(PassManagerStagePluginManager)


def pass_manager(config: Any, level: int | None) -> Any:
    level = _ELIDING_LEVEL if level is None else level
    settings = Settings.of(config.unitary_synthesis_plugin_config, config.seed_transpiler)
    elides = level >= _ELIDING_LEVEL and config.routing_method != "none"
    plain = _Plain(level, config.qubits_initially_zero, elides)
    ours = PassManager([CompileClassicalGates(settings, basis_of(config.basis_gates, config.target), plain)])
    theirs = _stage_plugins().get_passmanager_stage("init", "default", config, level)
    return ours if theirs is None else ours + theirs


class _Plain(NamedTuple):
    """What Qiskit would do without us."""

    level: int
    qubits_initially_zero: bool
    elides_swaps: bool


class _Task(NamedTuple):
    """A function or a circuit, whose line k is `qubits[k]`, and the swaps that follow it. It is to beat `plain_cx`."""

    spec: Function | Circuit
    qubits: Sequence[int]
    swaps: Sequence[Swap]
    plain_cx: int


class CompileClassicalGates(TransformationPass):  # type: ignore[misc]
    def __init__(self, settings: Settings, basis: frozenset[str], plain: _Plain) -> None:
        super().__init__()
        self._settings, self._basis, self._plain = settings, basis, plain

    def run(self, dag: Any) -> Any:
        if not takes_any_angle(self._basis):
            return dag
        operations, phase = flattened(dag, self._basis)
        pieces = [(piece, self._task(piece)) for piece in in_runs(operations)]
        compiled = self._compiled({task.spec: task.plain_cx for _, task in pieces if task})
        tables = {spec: each for spec, each in compiled.items() if isinstance(spec, Function)}
        ours = _rebuilt(dag, phase, pieces, compiled) if compiled else dag
        if len(tables) == len(compiled):
            return ours
        # Qiskit may know better: it can use qubits that are still 0, and merge a run's gates with their neighbours.
        without_runs = _rebuilt(dag, phase, pieces, tables) if tables else dag
        with contextlib.suppress(TranspilerError):
            return min(ours, without_runs, key=functools.partial(_cx_after_transpiling, self._plain))
        return ours

    def _task(self, piece: Placed | list[Placed]) -> _Task | None:
        if isinstance(piece, Placed):
            table = piece.classical
            return _Task(table, piece.qubits, (), 4**table.lines) if isinstance(table, Function) else None
        qubits = list(dict.fromkeys(qubit for placed in piece for qubit in placed.qubits))
        line, gates, swaps = {qubit: at for at, qubit in enumerate(qubits)}, list[Gate](), list[Swap]()
        for step in (step for placed in piece if isinstance(placed.classical, list) for step in placed.classical):
            if isinstance(step, Gate):
                gates.append(Gate("X", line[step.target], [(line[qubit], value) for qubit, value in step.controls]))
            elif self._plain.elides_swaps:
                line[step.one], line[step.other] = line[step.other], line[step.one]
                swaps.append(step)
            else:
                gates += [Gate("X", line[one], [(line[other], 1)]) for one, other in (step, step[::-1], step)]
        plain_cx = sum(exact_cx(len(gate.controls)) for gate in gates)
        # A few CNOTs have nothing to gain, and are often laid out to suit a device.
        is_linear = all(len(gate.controls) < 2 for gate in gates)
        if len(qubits) < 3 or plain_cx <= (2 * len(qubits) if is_linear else exact_cx(2)):
            return None
        return _Task(Circuit(2, len(qubits), gates), qubits, swaps, plain_cx)

    def _compiled(self, plain_cx: dict[Function | Circuit, int]) -> dict[Function | Circuit, Compiled]:
        """Return those that gain. The larger ones share the budget, in proportion to their plain CX gates."""
        total, found = sum(cx for spec, cx in plain_cx.items() if spec.lines > _SMALL_LINES), {}
        with self._settings.compiler() as compile_spec:
            for spec, cx in plain_cx.items():
                # One that is past a limit is left to Qiskit.
                with contextlib.suppress(InputError):
                    compiled = compile_spec(spec, cx / total if spec.lines > _SMALL_LINES else _SMALL_SHARE)
                    if compiled.cx < cx:
                        found[spec] = compiled
        return found


def _rebuilt(
    dag: Any,
    phase: float,
    pieces: Sequence[tuple[Placed | list[Placed], _Task | None]],
    compiled: dict[Any, Compiled],
) -> Any:
    result, cx = dag.copy_empty_like(), CXGate()

    def append(operation: Any, qubits: Sequence[int], clbits: Sequence[Any] = ()) -> None:
        result.apply_operation_back(operation, tuple(dag.qubits[qubit] for qubit in qubits), clbits, check=False)

    for piece, task in pieces:
        if task and task.spec in compiled:
            phase += compiled[task.spec].global_phase
            for name, lines, angles in compiled[task.spec].gates:
                append(cx if name == "cx" else UGate(*angles), [task.qubits[line] for line in lines])
            for swap in task.swaps:
                append(SwapGate(), swap)
        else:
            for placed in [piece] if isinstance(piece, Placed) else piece:
                append(placed.operation, placed.qubits, placed.clbits)
    result.global_phase += phase
    return result


@functools.lru_cache(maxsize=16)
def _plain_transpiler(plain: _Plain) -> Any:
    return generate_preset_pass_manager(
        plain.level,
        basis_gates=["u", "cx", *_CONTROL_FLOW],
        routing_method=None if plain.elides_swaps else "none",
        qubits_initially_zero=plain.qubits_initially_zero,
        seed_transpiler=0,
    )


def _cx_after_transpiling(plain: _Plain, dag: Any) -> int:
    return int(_plain_transpiler(plain).run(dag_to_circuit(dag)).count_ops().get("cx", 0))
