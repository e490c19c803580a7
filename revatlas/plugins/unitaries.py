"""Unitaries that are permutations."""

import cmath
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import UnitaryGate
from qiskit.converters import circuit_to_dag
from qiskit.transpiler.passes import BasisTranslator, UnitarySynthesis

from revatlas.plugins.settings import Settings, basis_of, takes_any_angle
from revatlas.synth.model.function import Function
from revatlas.synth.model.limits import MOST_QUBITS

_TOLERANCE = 1e-10


def permutation_in(matrix: Any) -> tuple[Function, float] | None:
    """Return the function and the global phase of a unitary, if it is a permutation that can be compiled."""
    matrix = np.asarray(matrix)
    if not 2 <= len(matrix) <= 1 << MOST_QUBITS or abs(matrix[:, 0]).max() < 1 - _TOLERANCE:
        return None
    rows, columns = np.nonzero((abs(matrix.real) > _TOLERANCE) | (abs(matrix.imag) > _TOLERANCE))
    entries = matrix[rows, columns]
    if len(rows) != len(matrix) or abs(entries - entries[0]).max() > _TOLERANCE:
        return None
    return Function(rows[np.argsort(columns)].tolist()), cmath.phase(entries[0])


def synthesized(matrix: Any, config: Mapping[str, Any] | None, basis_gates: Collection[str] | None, target: Any) -> Any:
    """Return a DAG of our circuit in the basis, or else of what Qiskit's own synthesis makes."""
    settings, basis = Settings.of(config), basis_of(basis_gates, target)
    if takes_any_angle(basis) and (found := permutation_in(matrix)):
        with settings.compiler() as compile_spec:
            circuit = compile_spec(found[0], 1).to_qiskit()
        circuit.global_phase += found[1]
        # The qubits are not placed yet, so only the names of the target's gates can count.
        dag = circuit_to_dag(circuit, copy_operations=False)
        return (
            BasisTranslator(SessionEquivalenceLibrary, sorted(basis)).run(dag)
            if basis and not {"u", "cx"} <= basis
            else dag
        )
    circuit = QuantumCircuit(len(matrix).bit_length() - 1)
    circuit.append(UnitaryGate(matrix, check_input=False), circuit.qubits)
    return UnitarySynthesis(basis_gates, target=target).run(circuit_to_dag(circuit, copy_operations=False))
