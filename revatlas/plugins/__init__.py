"""Plugins for Qiskit's transpiler. docs/qiskit.md says how they are used."""
