"""Compiling permutations to CX and one-qubit gates.

`compiler.py` takes a specification, and `blocks.py` a circuit. `checking.py` needs no numba.
"""
