"""Which functions are few enough to tabulate. Imports no numba, so that a stored lookup can ask."""

from typing import NamedTuple

# 9! functions fit a table, and 16! do not.
TABULATED_ROWS = 9


class TableKey(NamedTuple):
    scenario: str
    lines: int


def tabulated_lines(radix: int) -> range:
    """Return the numbers of lines at which every function is in a table."""
    lines = 1
    while radix**lines <= TABULATED_ROWS:
        lines += 1
    return range(1, lines)
