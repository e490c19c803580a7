"""Finding the reversible circuit in one that is written with quantum gates.

`following.py` does it gate by gate and `blocks.py` a few gates at a time, at any width. `states.py` does it by
simulation, on a few qubits. `program.py` is what a reader hands its gates to, and it tries the three in turn.
"""
