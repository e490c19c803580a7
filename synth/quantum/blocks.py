"""Compiling a circuit of any width: improve it as X gates, pair its phases, and replace blocks on a few lines."""

from collections.abc import Iterator, Sequence

from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.cx_circuit import CxCircuit
from revatlas.synth.model.gate import Gate
from revatlas.synth.model.limits import LOCAL, MOST_QUBITS
from revatlas.synth.model.specification import Whole
from revatlas.synth.quantum.checking import checked, checked_against
from revatlas.synth.quantum.compiler import Compilation, Terms, compile_function, warm_up
from revatlas.synth.quantum.pairing import lowered, plainly, up_to_phases
from revatlas.synth.quantum.prices import CX_PRICES
from revatlas.synth.quantum.values import Block, Step
from revatlas.synth.runtime.jit import prepare
from revatlas.synth.runtime.timer import Clock
from revatlas.synth.simplify.blocks import BlockOptimizer, on_lines

# Each has its share of the time, the widest first: on a dense circuit it gains most.
_WIDTHS = (8, 6, 5, 4, 3)
# Up to here the whole function is searched with all the time.
_ONE_BLOCK = 5
# What a block takes with no search; the least for which a search is worth starting; and a gate in a pass of rewriting.
_SECONDS_A_BLOCK, _SECONDS_A_SEARCH, _SECONDS_A_GATE = 0.008, 0.03, 2e-4
# What lowering takes, for each CX that it gives.
_SECONDS_A_CX = 2e-5


def compile_circuit(original: Circuit, terms: Terms, known: Sequence[Circuit] = ()) -> Compilation:
    """Return a circuit that is never dearer than the given gates, each made by itself."""
    prepare(warm_up, terms.report)
    lines, is_classical = original.lines, all(gate.op == "X" for gate in original.gates)
    function = original.simulate() if lines <= LOCAL.lines[2] else None
    options, drafts, share = [], [original], 1.0 if lines <= _ONE_BLOCK else 0.6 if lines <= MOST_QUBITS else 0.0
    is_interrupted = False
    if share < 1:
        options.append(plainly(original.gates, lines))
        try:
            for draft, compiled in (
                _improved(original, terms.taking((1 - share) * terms.seconds)) if is_classical else ()
            ):
                drafts += [draft] * (draft not in drafts)
                options.append(compiled)
        except KeyboardInterrupt:
            is_interrupted = True
    best = min(options, key=lambda each: each.merit, default=None)
    if function and share and not is_interrupted:
        found = compile_function(Whole(function), terms.taking(share * terms.seconds), [*drafts, *known])
        if best is None or found.circuit.merit <= best.merit:
            return found
        is_interrupted = found.interrupted
    assert best is not None
    if function and lines <= MOST_QUBITS:
        best = checked(best, function, up_to_phase=terms.up_to_phase)
    else:
        best = checked_against(best, original, up_to_phase=terms.up_to_phase)
    return Compilation(best, function, (), is_interrupted)


def _improved(original: Circuit, terms: Terms) -> Iterator[tuple[Circuit, CxCircuit]]:
    """Yield circuits of X gates, each with a compiled form. The first takes no search, and comes whatever the time."""
    lines, clock = original.lines, Clock(terms.effort is not None)
    started, lower = clock.now(), up_to_phases if terms.up_to_phase else lowered
    best = lower(list(original.gates), lines)
    yield original, best
    clock.charge(_SECONDS_A_CX * best.cx)
    lowering_seconds = clock.now() - started
    deadline, draft = started + terms.seconds - 2 * lowering_seconds, original

    def is_late() -> bool:
        clock.charge(_SECONDS_A_GATE)
        return clock.now() > (started + deadline) / 2

    rewritten = Circuit(2, lines, BlockOptimizer(CX_PRICES, lines).one_pass(original.gates, is_late))
    if rewritten != original:
        # Cheaper gates may no longer come in pairs.
        yield rewritten, (other := lower(list(rewritten.gates), lines))
        draft = rewritten if other.cx < best.cx else original
    widths = [width for width in _WIDTHS if width < lines]
    for number, width in enumerate(widths):
        seconds = (deadline - clock.now()) / (len(widths) - number) - 2 * lowering_seconds
        for steps in _with_blocks(draft, width, terms.taking(seconds), clock) if seconds > 0 else ():
            clock.charge(lowering_seconds)
            yield draft, lower(steps, lines)


def _with_blocks(draft: Circuit, width: int, terms: Terms, clock: Clock) -> Iterator[list[Step]]:
    """Yield the circuit with the blocks that are sure to gain, and with those that gain unless they part a pair."""
    stretches, deadline = list(_stretches(draft.gates, width)), clock.now() + terms.seconds
    local = [_narrowed(stretch) for stretch in stretches]
    waiting = sorted(
        {each for each, _ in local if len(each.gates) > 2}, key=lambda each: (-CX_PRICES.price(each), str(each))
    )
    compiled: dict[Circuit, tuple[CxCircuit, int]] = {}
    for number, block in enumerate(waiting):
        left = deadline - clock.now()
        if left < _SECONDS_A_BLOCK:
            break
        seconds = left / (len(waiting) - number)
        seconds *= seconds > _SECONDS_A_SEARCH or block.lines <= 3
        found = compile_function(Whole(block.simulate()), terms.taking(seconds), [block])
        if found.interrupted:
            raise KeyboardInterrupt
        clock.charge(seconds + _SECONDS_A_BLOCK)
        alone = (up_to_phases if terms.up_to_phase else lowered)(list(block.gates), block.lines).cx
        compiled[block] = found.circuit, alone
    earlier: set[Circuit] = set()
    for is_sure in (True, False):
        chosen = {
            block
            for block, (circuit, alone) in compiled.items()
            if circuit.cx < (min(alone, CX_PRICES.price(block)) if is_sure else alone)
        }
        if chosen != earlier:
            yield [
                step
                for stretch, (block, lines) in zip(stretches, local, strict=True)
                for step in ([Block(stretch, lines, compiled[block][0])] if block in chosen else stretch)
            ]
        earlier = chosen


def _lines_of(gate: Gate) -> set[int]:
    return {gate.target, *(line for line, _ in gate.controls)}


def _stretches(gates: Sequence[Gate], width: int) -> Iterator[list[Gate]]:
    """Cut the gates into stretches on at most so many lines, or of one gate, in an order that keeps the function."""
    # By line, the open stretch that has it, with all the lines of that stretch.
    owners: dict[int, tuple[list[Gate], set[int]]] = {}
    for gate in gates:
        stretch, lines = list[Gate](), _lines_of(gate)
        touched = {id(owners[line]): owners[line] for line in sorted(lines) if line in owners}
        for earlier, its_lines in sorted(touched.values(), key=lambda each: -len(each[0])):
            for line in its_lines:
                del owners[line]
            if len(lines | its_lines) <= width:
                stretch, lines = (stretch + earlier if stretch else earlier), lines | its_lines
            else:
                yield earlier
        stretch.append(gate)
        owners |= dict.fromkeys(lines, (stretch, lines))
    yield from {id(stretch): stretch for stretch, _ in owners.values()}.values()


def _narrowed(gates: Sequence[Gate]) -> tuple[Circuit, list[int]]:
    """Return some gates on just their own lines, and those lines."""
    lines = sorted(set().union(*map(_lines_of, gates)))
    return Circuit(2, len(lines), on_lines(gates, {line: place for place, line in enumerate(lines)})), lines
