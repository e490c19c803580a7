"""Users' own circuits: showing, optimizing and submitting them."""

import contextlib
import time
from dataclasses import replace

from revatlas.engine.engine import Engine, Result
from revatlas.engine.request import Request
from revatlas.reports import Shown, Submission
from revatlas.synth.formats.document import Document
from revatlas.synth.model.answer import Answer, WideAnswer, checked_cost
from revatlas.synth.model.circuit import Circuit
from revatlas.synth.model.errors import InputError, StoreError
from revatlas.synth.model.function import Function
from revatlas.synth.model.gate import UCTG
from revatlas.synth.model.limits import LOCAL, Limits
from revatlas.synth.model.own_scenario import check_searchable
from revatlas.synth.model.scenario import SCENARIOS, Scenario
from revatlas.synth.runtime.progress import Progress

# Above this, a first circuit from scratch takes longer than a usual budget, and is seldom the better one.
_MOST_ROWS_AFRESH = 4096
_USUAL = ("mct", "mpmct", "ncv-111", "ternary-den", "uctg")


def show(engine: Engine, document: Document, limits: Limits = LOCAL) -> Shown:
    notes, wiring, function = document.remarks, document.wiring, None
    try:
        if document.table:
            from revatlas.engine.embedded import Embedded

            embedded = Embedded(engine, document, Request(), limits)
            function, placement = embedded.first_completion()
            wiring = embedded.freedom.wiring(placement)
            notes += ("The function is one completion, on the fewest lines. `lookup` searches for the cheapest.",)
        else:
            function = document.function(limits)
    except InputError as error:
        if document.permutation:
            raise
        notes += (f"No permutation is given, because {error}",)
    table = document.table.to_dict() if document.table else None
    return Shown(document.format, document.bit_order, function, document.circuit, wiring, table, notes)


def scenario_for(engine: Engine, circuit: Circuit, name: str | None) -> Scenario:
    """Return the named scenario, or else the plainest one that has all the circuit's gates."""
    if name is None:
        shapes = set(circuit.gates)
        fitting = (each for each in map(SCENARIOS.__getitem__, _USUAL) if each.radix == circuit.radix)
        name = next((each.name for each in fitting if all(map(each.library.admits, shapes))), None)
    return engine.scenarios.find(name, circuit.radix)


def circuit_in(document: Document) -> Circuit:
    if document.circuit is None:
        raise InputError("this is a function, not a circuit: `lookup` finds a circuit for it.")
    return document.circuit


def submit(engine: Engine, document: Document, scenario_name: str | None, claimed_bound: int = 0) -> Submission:
    """`claimed_bound` cannot be checked, so it is only for a caller who vouches for it."""
    circuit, function = circuit_in(document), document.function()
    scenario = scenario_for(engine, circuit, scenario_name)
    cost, known = scenario.price(circuit), engine.known(function, scenario)
    if claimed_bound > min(cost, known.cost if known else cost):
        raise InputError(f"the lower bound of {claimed_bound} is false: there is a cheaper circuit.")
    if known and known.cost <= cost:
        if claimed_bound > known.lower_bound:
            engine.cache.keep(known := replace(known, lower_bound=claimed_bound), scenario, 0)
        return Submission(False, cost, known.cost, known)
    from revatlas.synth.search.structure import structural_bound

    bound = max(claimed_bound, known.lower_bound if known else structural_bound(function, scenario))
    if bound > cost:
        raise StoreError(
            f"the store's bound of {bound} for {function.label} is above this circuit: run `revatlas verify`."
        )
    engine.cache.keep(Answer(function, scenario.name, circuit, cost, bound, "submitted", "cache"), scenario, 0)
    return Submission(True, cost, known.cost if known else None, engine.stored(function, scenario))


def optimize(engine: Engine, document: Document, terms: Request) -> Answer | WideAnswer:
    original, started = circuit_in(document), time.monotonic()
    scenario = scenario_for(engine, original, terms.scenario)
    function: Function | None = None
    notes = document.remarks
    if original.lines <= LOCAL.lines[original.radix]:
        try:
            function = document.function()
        except InputError as error:
            notes += (f"It was optimized block by block only, because {error}",)
    narrow = function is not None and len(function.permutation) <= _MOST_ROWS_AFRESH
    before = scenario.price(original) if all(map(scenario.library.admits, original.gates)) else None
    notes += (f"The given circuit {f'is not in {scenario.name}' if before is None else f'costs {before}'}.",)
    circuit: Circuit | None = original if before is not None else None
    if UCTG not in scenario.library.ops:
        with contextlib.suppress(*[InputError] * narrow):
            circuit = _by_blocks(engine, original, scenario, started + terms.seconds / (4 if narrow else 1), terms)
    if function is None:
        circuit = circuit or original
        return WideAnswer(scenario.name, circuit, scenario.price(circuit), notes, document.wiring)
    own = (
        Answer(
            function, scenario.name, circuit, checked_cost(circuit, function, scenario), 0, "optimize", "synthesized"
        )
        if circuit
        else None
    )
    if narrow or own is None:
        left = (
            None if terms.effort is not None else max(terms.seconds - (time.monotonic() - started), terms.seconds / 2)
        )
        answer = engine.answer(function, replace(terms, scenario=scenario.name, budget=left, fresh=True), own)
    else:
        known = engine.known(function, scenario)
        answer = (
            known
            if known and known.cost <= own.cost
            else engine.kept(Result(own, scenario, time.monotonic() - started))
        )
    return replace(answer, wiring=document.wiring, notes=notes + answer.notes)


def _by_blocks(engine: Engine, circuit: Circuit, scenario: Scenario, deadline: float, terms: Request) -> Circuit:
    """Make one whole pass whatever the budget, and more, in alternate directions, while they gain and time is left."""
    from revatlas.synth.simplify.blocks import BlockOptimizer, fitted

    check_searchable(scenario)
    best = Circuit(circuit.radix, circuit.lines, fitted(circuit, scenario))
    optimizer, cost = BlockOptimizer(scenario, circuit.lines), scenario.price(best)
    with contextlib.suppress(KeyboardInterrupt):
        for turn in range(4 if terms.effort is not None else 1000):

            def stopped(timed: bool = turn > 0 and terms.effort is None) -> bool:
                return timed and time.monotonic() > deadline

            if len(best.gates) > 5000:
                engine.report(Progress("Optimizing", turn, turn + 1, f"best {cost}", cost))
            start = best.inverse() if turn % 2 else best
            passed = Circuit(best.radix, best.lines, optimizer.one_pass(start.gates, stopped))
            gained = scenario.price(passed) < cost
            if gained:
                best, cost = passed.inverse() if turn % 2 else passed, scenario.price(passed)
            if stopped(terms.effort is None) or (turn and not gained):
                break
    return best
