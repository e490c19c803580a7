"""The three orders in which Susam and Altun's selection sort can fix rows.

Fixing row r swaps the outputs r and F(r), which takes r out of its cycle. Transpositions do not
commute, whatever the paper says, so each is chosen for the function as it then stands.
"""

from revatlas.synth.published.transpositions import Essentials, swap_cost
from revatlas.synth.runtime.arrays import Indices, Permutation, Scratch
from revatlas.synth.runtime.jit import inline, inner

_ROW_BITS = 32
_ROW = (1 << _ROW_BITS) - 1


@inline
def _fix(row: int, outputs: Permutation, inputs: Permutation, swaps: Indices, count: int) -> int:
    """Put a row in its place, note the swap in `swaps`, and return their new count."""
    image, source = outputs[row], inputs[row]
    if image == row:
        return count
    swaps[count, 0], swaps[count, 1] = row, image
    outputs[source], inputs[image] = image, source
    outputs[row] = inputs[row] = row
    return count + 1


@inner
def top_down(outputs: Permutation, inputs: Permutation, swaps: Indices) -> int:
    """Fix the rows in order. Write the swaps, and return their count."""
    count = 0
    for row in range(len(outputs)):
        count = _fix(row, outputs, inputs, swaps, count)
    return count


@inline
def _enter(tree: Scratch, row: int, outputs: Permutation, essentials: Essentials) -> None:
    """Update a tournament tree whose root is the least (cost, row) among the rows out of place."""
    node = len(outputs) + row
    cost = _ROW >> 1 if outputs[row] == row else swap_cost(row, outputs[row], essentials)
    tree[node] = cost << _ROW_BITS | row
    while node > 1:
        winner = min(tree[node], tree[node ^ 1])
        node >>= 1
        if tree[node] == winner:
            break
        tree[node] = winner


@inner
def smallest_first(
    outputs: Permutation, inputs: Permutation, essentials: Essentials, swaps: Indices, tree: Scratch
) -> int:
    """Always fix the cheapest row. A tree finds it in logarithmic time, where the paper scans all rows."""
    tree[:] = (_ROW >> 1) << _ROW_BITS | _ROW
    for row in range(len(outputs)):
        _enter(tree, row, outputs, essentials)
    count = 0
    while outputs[tree[1] & _ROW] != tree[1] & _ROW:
        row = tree[1] & _ROW
        source = inputs[row]
        count = _fix(row, outputs, inputs, swaps, count)
        _enter(tree, row, outputs, essentials)
        _enter(tree, source, outputs, essentials)
    return count


@inner
def best_order(
    outputs: Permutation, inputs: Permutation, essentials: Essentials, swaps: Indices, scratch: Scratch, arcs: Scratch
) -> int:
    """Fix each cycle in its cheapest order, by dynamic programming where the paper tries all orders.

    `arcs[0, a, k]` is the least cost of clearing the rows strictly between the cycle's a-th and its
    (a + k)-th. `arcs[1, b, k]` is the same for the arc that ends at b, plus fixing that arc's first row.
    """
    cycle, pending = scratch[: len(outputs)], scratch[len(outputs) :]
    count = 0
    for first in range(len(outputs)):
        size, row = 1, outputs[first]
        cycle[0] = first
        while row != first:
            cycle[size], row = row, outputs[row]
            size += 1
        for span in range(1, size + 1):
            for start in range(size):
                end = (start + span) % size
                least = _ROW >> 2 if span > 1 else 0
                for step in range(1, span):
                    least = min(least, arcs[0, start, step] + arcs[1, end, span - step])
                arcs[0, start, span] = least
                arcs[1, end, span] = least + (swap_cost(cycle[start], cycle[end], essentials) if span < size else 0)
        kept = 0
        for start in range(size):
            kept = start if arcs[0, start, size] < arcs[0, kept, size] else kept
        # Arcs are split from the last row fixed to the first, so the swaps are written backwards.
        pending[0], waiting = kept << _ROW_BITS | size, int(size > 1)
        at = count = count + size - 1
        while waiting:
            waiting -= 1
            start, span = pending[waiting] >> _ROW_BITS, pending[waiting] & _ROW
            end, step = (start + span) % size, 1
            while arcs[0, start, step] + arcs[1, end, span - step] != arcs[0, start, span]:
                step += 1
            middle = (start + step) % size
            at -= 1
            swaps[at, 0], swaps[at, 1] = cycle[middle], cycle[end]
            for part_start, part_span in ((start, step), (middle, span - step)):
                pending[waiting] = part_start << _ROW_BITS | part_span
                waiting += part_span > 1
        for row in cycle[:size]:
            outputs[row] = inputs[row] = row
    return count
