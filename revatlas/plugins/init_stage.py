"""The init stage: compile permutations and runs of classical gates, and then let Qiskit's own stage run."""

import contextlib
import copy
import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import CXGate, SwapGate, UGate
from qiskit.converters import dag_to_circuit
from qiskit.transpiler import PassManager, TransformationPass, TranspilerError, preset_passmanagers
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from revatlas.plugins.runs import Placed, Swap, flattened, in_runs
from revatlas.plugins.settings import Settings, basis_of, takes_any_angle
from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.compiled import Compiled
from revatlas.synth.model.errors import InputError
from revatlas.synth.model.function import Function
from revatlas.synth.model.gate import Gate
from revatlas.synth.quantum.checking import checked_against
from revatlas.synth.quantum.pairing import exact_cx, lowered

# From this level up, Qiskit takes swaps out of a circuit for nothing, by relabelling its qubits.
_ELIDING_LEVEL = 2
# Going through the store and the search takes about this long, however little is searched. Runs that the budget has no
# such time for are lowered as they stand.
_SECONDS_A_TASK, _FEWEST_TASKS = 0.04, 4
# These need little time whatever their share, and then a stored one serves most transpiles.
_SMALL_LINES, _SMALL_SHARE = 3, 0.25

_stage_plugins = functools.cache(PassManagerStagePluginManager)


def pass_manager(config: Any, level: int | None) -> Any:
    level = _ELIDING_LEVEL if level is None else level
    ours = PassManager([CompileClassicalGates(config, level)])
    theirs = _stage_plugins().get_passmanager_stage("init", "default", config, level)
    return ours if theirs is None else ours + theirs


class _Task(NamedTuple):
    """A function or a circuit, whose line k is `qubits[k]`, and the swaps that follow it. It is to beat `plain_cx`."""

    spec: Function | Circuit
    qubits: Sequence[int]
    swaps: Sequence[Swap]
    plain_cx: int


class CompileClassicalGates(TransformationPass):  # type: ignore[misc]
    def __init__(self, config: Any, level: int) -> None:
        super().__init__()
        self._config, self._level = config, level
        self._settings = Settings.of(config.unitary_synthesis_plugin_config, config.seed_transpiler)
        self._basis = basis_of(config.basis_gates, config.target)
        self._elides_swaps = level >= _ELIDING_LEVEL and config.routing_method != "none"

    def run(self, dag: Any) -> Any:
        if not takes_any_angle(self._basis):
            return dag
        operations, phase = flattened(dag, self._basis)
        pieces = [(piece, self._task(piece)) for piece in in_runs(operations)]
        compiled = self._compiled({task.spec: task.plain_cx for _, task in pieces if task})
        tables = {spec: each for spec, each in compiled.items() if isinstance(spec, Function)}
        ours = _rebuilt(dag, phase, pieces, compiled) if compiled else dag
        if len(tables) == len(compiled) or not self._basis:
            return ours
        # Qiskit may know better: it can use qubits that are still 0, and the given gates may suit the device.
        plain_config = copy.copy(self._config)
        plain_config.init_method = "default"
        plain = getattr(preset_passmanagers, f"level_{self._level}_pass_manager")(plain_config)
        without_runs = _rebuilt(dag, phase, pieces, tables) if tables else dag
        return min(without_runs, ours, key=functools.partial(_cost_after, plain))

    def _task(self, piece: Placed | list[Placed]) -> _Task | None:
        if isinstance(piece, Placed):
            table = piece.classical
            return _Task(table, piece.qubits, (), 4**table.lines) if isinstance(table, Function) else None
        qubits = list(dict.fromkeys(qubit for placed in piece for qubit in placed.qubits))
        line, gates, swaps = {qubit: at for at, qubit in enumerate(qubits)}, list[Gate](), list[Swap]()
        for step in (step for placed in piece if isinstance(placed.classical, list) for step in placed.classical):
            if isinstance(step, Gate):
                gates.append(Gate("X", line[step.target], [(line[qubit], value) for qubit, value in step.controls]))
            elif self._elides_swaps:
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
        """Return those that gain. The dearest share the budget, in proportion to their plain CX gates."""
        dearest = sorted(plain_cx, key=lambda spec: -plain_cx[spec])
        most = max(_FEWEST_TASKS, int(self._settings.budget / _SECONDS_A_TASK / 2))
        searched = {*dearest[:most], *(spec for spec in dearest if isinstance(spec, Function))}
        total, found = sum(plain_cx[spec] for spec in searched if spec.lines > _SMALL_LINES), {}
        with self._settings.compiler() as compile_spec:
            for spec, cx in plain_cx.items():
                share = cx / total if spec.lines > _SMALL_LINES and total else min(_SMALL_SHARE, 1 / len(searched))
                # One that is past a limit is left to Qiskit.
                with contextlib.suppress(InputError):
                    is_plain = isinstance(spec, Circuit) and spec not in searched
                    compiled = _as_it_stands(cast(Circuit, spec)) if is_plain else compile_spec(spec, share)
                    if compiled.cx < cx:
                        found[spec] = compiled
        return found


def _as_it_stands(circuit: Circuit) -> Compiled:
    made = checked_against(lowered(list(circuit.gates), circuit.lines), circuit, up_to_phase=False)
    return Compiled(None, made, False, "synthesized")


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


def _cost_after(transpiler: Any, dag: Any) -> float:
    """Return about the CX gates that a circuit ends with. One that cannot be transpiled, or routed, loses."""
    try:
        result = transpiler.run(dag_to_circuit(dag))
    except TranspilerError:
        return math.inf
    return sum(
        exact_cx(len(each.qubits) - 1) for each in result.data if isinstance(each.operation, QiskitGate) and each.qubits
    )
