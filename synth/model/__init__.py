"""The words that everything else is written in: function, gate, circuit, scenario, problem, answer. No numba."""
