"""What can be read off a truth table: independent groups of lines, lines that only select, and oracles."""

import numpy as np

from revatlas.synth.runtime.arrays import Digits, Permutation


def digit_changes(permutation: Permutation, radix: int, line: int) -> Digits:
    return np.asarray((permutation // radix**line - np.arange(len(permutation)) // radix**line) % radix)


def independent_groups(permutation: Permutation, radix: int, lines: int) -> list[list[int]]:
    """Return the finest split of the lines in which no output depends on another group's inputs."""
    groups = [{line} for line in range(lines)]
    for output in range(lines):
        table = (permutation // radix**output % radix).astype(np.int8).reshape([radix] * lines)
        linked = {output} | {line for line in range(lines) if np.diff(table, axis=lines - 1 - line).any()}
        groups = [group for group in groups if not group & linked] + [set().union(*(g for g in groups if g & linked))]
        if len(groups) == 1:
            break
    return [sorted(group) for group in groups]


def selectors(permutation: Permutation, radix: int, lines: int) -> list[int]:
    """Return the lines that pass through unchanged."""
    return [line for line in range(lines) if not digit_changes(permutation, radix, line).any()]


def added_digits(permutation: Permutation, radix: int, lines: int) -> tuple[list[int], dict[int, Digits]] | None:
    """If each changed line only gains a function of the unchanged lines, return those, and that function by line."""
    inputs = selectors(permutation, radix, lines)
    if not 0 < len(inputs) < lines:
        return None
    added, by_input = {}, [lines - 1 - line for line in reversed(inputs)]
    for line in sorted(set(range(lines)).difference(inputs)):
        changes = digit_changes(permutation, radix, line).astype(np.int8).reshape([radix] * lines)
        changes = np.moveaxis(changes, by_input, range(len(inputs))).reshape(radix ** len(inputs), -1)
        if (changes != changes[:, :1]).any():
            return None
        added[line] = changes[:, 0].copy()
    return inputs, added


def restricted(permutation: Permutation, radix: int, kept: list[int], offset: int = 0) -> Permutation:
    """Return the function on the lines `kept`, with the others held at the pattern `offset`."""
    local = np.arange(radix ** len(kept))
    outputs = permutation[offset + sum(local // radix**place % radix * radix**line for place, line in enumerate(kept))]
    return np.array(sum(outputs // radix**line % radix * radix**place for place, line in enumerate(kept)))
