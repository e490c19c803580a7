"""Miller and Dueck's listings, line by line on lists. A gate is (op, target, {line: value})."""

from tests.reference import TRIT_OPS

IMAGES = {op: tuple(map(int, images)) for op, images in TRIT_OPS.items()} | {"X": (1, 0)}
OPTIONS = {
    (0, 1): ["C1", "E"],
    (0, 2): ["C2", "N"],
    (1, 0): ["C2", "E"],
    (1, 2): ["D"],
    (2, 0): ["C1", "N"],
    (2, 1): ["D"],
}


def inverse_gate(gate):
    return {"C1": "C2", "C2": "C1"}.get(gate[0], gate[0]), *gate[1:]


def invert(table):
    return [table.index(row) for row in range(len(table))]


class PlainTbs:
    def __init__(self, radix, lines, ops=""):
        self.radix, self.lines, self.ops = radix, lines, {"C1", "C2", *ops.upper()}

    def digits(self, row):
        return [row // self.radix**line % self.radix for line in range(self.lines)]

    def number(self, digits):
        return sum(digit * self.radix**line for line, digit in enumerate(digits))

    def apply(self, gate, table):
        op, target, controls = gate
        rows = [self.digits(row) for row in table]
        for digits in rows:
            if all(digits[line] == value for line, value in controls.items()):
                digits[target] = IMAGES[op][digits[target]]
        return [self.number(digits) for digits in rows]

    def distance(self, table):
        return sum(
            abs(a - b) for row, out in enumerate(table) for a, b in zip(self.digits(row), self.digits(out), strict=True)
        )

    def transform(self, table, row, goal):
        gates = []
        for line in range(self.lines):
            a, b = self.digits(table[row]), self.digits(goal)
            if a[line] == b[line]:
                continue
            c = [*a[:line], 0, *a[line + 1 :]]
            for other in range(self.lines):
                if self.number([*c[:other], 0, *c[other + 1 :]]) < goal:
                    break
                c[other] = 0
            ops = ["X"] if self.radix == 2 else [op for op in OPTIONS[a[line], b[line]] if op in self.ops]
            choices = [(op, line, {k: value for k, value in enumerate(c) if value}) for op in ops]
            gates.append(min(choices, key=lambda gate: self.distance(self.apply(gate, table))))
            table = self.apply(gates[-1], table)
        return gates, table

    def move(self, table, row, goal):
        after, table = self.transform(table, row, goal)
        before, table = self.transform(invert(table), goal, goal)
        return before, [inverse_gate(gate) for gate in reversed(after)], invert(table)

    def greedy(self, table, method):
        front, back = [], []
        for goal in range(len(table)):
            if table[goal] != goal:
                rows = [goal, table.index(goal)] if method == 1 else range(goal, len(table))
                moves = [self.move(table, row, goal) for row in rows]
                before, after, table = min(moves, key=lambda move: (len(move[0] + move[1]), self.distance(move[2])))
                front, back = front + before, after + back
        return front + back

    def search(self, table):
        raw = self.greedy(table, 1)
        best, bound = reduce(raw), len(raw)

        def visit(table, front, back):
            nonlocal best, bound
            goal = next((row for row, out in enumerate(table) if row != out), None)
            if goal is None:
                if len(found := reduce(front + back)) < len(best):
                    best, bound = found, len(front + back)
                return
            for row in dict.fromkeys([goal, table.index(goal), *range(goal, len(table))]):
                before, after, rest = self.move(table, row, goal)
                if len(front + before + after + back) > bound:
                    return
                visit(rest, front + before, after + back)

        visit(table, [], [])
        return best


def interchangeable(first, second):
    if first[1] == second[1]:
        return first[0][0] == second[0][0]
    pairs = ((first, second), (second, first))
    return not any(a[1] in b[2] and IMAGES[a[0]][b[2][a[1]]] != b[2][a[1]] for a, b in pairs)


def reduce(gates):
    for i, first in enumerate(gates):
        for j, second in enumerate(gates[i + 1 :], i + 1):
            replacement = None
            if first == inverse_gate(second):
                replacement = [], []
            elif first == second:
                replacement = [], [inverse_gate(second)]
            elif first[:2] == second[:2] and first[2].keys() == second[2].keys():
                differing = [line for line in first[2] if first[2][line] != second[2][line]]
                if len(differing) == 1:
                    rest = {line: value for line, value in first[2].items() if line not in differing}
                    third = {line: 3 - first[2][line] - second[2][line] for line in differing}
                    replacement = [(*first[:2], rest)], [inverse_gate((*first[:2], rest | third))]
            if replacement:
                return reduce(gates[:i] + replacement[0] + gates[i + 1 : j] + replacement[1] + gates[j + 1 :])
            if not interchangeable(first, second):
                break
    return gates
