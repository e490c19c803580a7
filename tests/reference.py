"""Plain, slow versions of the rules, written without the product's code. They work on JSON."""

import heapq
import random

TRIT_OPS = {"I": "012", "C1": "120", "C2": "201", "D": "021", "E": "102", "N": "210"}
QUARTER_TURNS = {"V": 1, "X": 2, "V+": 3}


def shuffled(rows, seed):
    return random.Random(seed).sample(range(rows), rows)


def run_row(circuit, row):
    radix, lines = circuit["radix"], circuit["lines"]
    scale = 2 if radix == 2 else 1
    digits = [row // radix**line % radix * scale for line in range(lines)]
    for gate in circuit["gates"]:
        target, op = gate["target"], gate["op"]
        assert all(digits[line] % scale == 0 for line, _ in gate["controls"]), "a control is not Boolean"
        if any(digits[line] != value * scale for line, value in gate["controls"]):
            continue
        if op == "UCTG":
            others = digits[:target] + digits[target + 1 :]
            op = gate["table"][sum(digit * 3**place for place, digit in enumerate(others))]
        digits[target] = (digits[target] + QUARTER_TURNS[op]) % 4 if radix == 2 else int(TRIT_OPS[op][digits[target]])
    assert all(digit % scale == 0 for digit in digits), "an output is not Boolean"
    return sum(digit // scale * radix**line for line, digit in enumerate(digits))


def permutation_of(circuit):
    return [run_row(circuit, row) for row in range(circuit["radix"] ** circuit["lines"])]


def cheapest(moves, rows):
    """Dijkstra's algorithm. `moves` holds (permutation, cost, gates); the result maps functions to (cost, gates)."""
    best = {}
    queue = [(0, 0, tuple(range(rows)))]
    while queue:
        cost, gates, function = heapq.heappop(queue)
        if function in best:
            continue
        best[function] = cost, gates
        for move, price, size in moves:
            reached = tuple(move[output] for output in function)
            if reached not in best:
                heapq.heappush(queue, (cost + price, gates + size, reached))
    return best


def even_shuffled(rows, seed):
    outputs = shuffled(rows, seed)
    if sum(a > b for at, a in enumerate(outputs) for b in outputs[at:]) % 2:
        outputs[:2] = outputs[1::-1]
    return outputs
