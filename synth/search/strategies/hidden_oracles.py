"""Binary functions that affine maps turn into oracles: `search/toffolis/oracles.py` reads off their gates."""

import contextlib
from collections.abc import Iterator

import numpy as np

from revatlas.synth.exact.affine_classes import affine_classes
from revatlas.synth.model.problem import Offer
from revatlas.synth.packed.circuits import inverted
from revatlas.synth.runtime.timer import new_flag
from revatlas.synth.search.lane import Lane
from revatlas.synth.search.strategy import Attempt, Strategy
from revatlas.synth.search.toffolis.bases import lines_of
from revatlas.synth.search.toffolis.chains import Chain, gate_of
from revatlas.synth.search.toffolis.cnots import circuit_of
from revatlas.synth.search.toffolis.oracles import Oracle, oracle_in
from revatlas.synth.search.toffolis.solver import CLASS_LINES, GivenUpError, Solver

_FEWEST_LINES, _WIDE_LINES = 5, 11
# A chain this short is a better start than the other starters give, on any number of lines.
_FEW_GATES = 3
# Selectors that are permuted are a search of their own, which has to be quick. It counts Toffoli gates.
_PERMUTED_LINES, _TOFFOLI_COUNTS = range(CLASS_LINES, 7), (0, 0, 1, 3, 5, 7)
_TRIES_FOR_CNOTS = 16
_SECONDS_A_TRY, _SECONDS_A_ROW = 5e-3, 5e-7


def _oracles(lane: Lane) -> list[Oracle]:
    """Return the function and its inverse as oracles, or nothing. Parts get none, since nothing was loaded for them."""
    function = lane.permutation
    if lane.radix != 2 or lane.lines < _FEWEST_LINES or function is None or lane.is_part:
        return []
    oracle = oracle_in(function)
    if not oracle or not (oracle.keeps_selectors or lines_of(oracle.selectors) in _PERMUTED_LINES):
        return []
    return list(filter(None, [oracle, oracle_in(np.argsort(function))]))


def warm_up(lane: Lane) -> None:
    if oracles := _oracles(lane):
        rng = np.random.default_rng(0)
        _of_selectors(lane, oracles[0], rng)
        circuit_of(Chain.of(gate_of(np.array([1, 0, *range(2, 8)])), 3), 1, rng)


def starters(lane: Lane) -> Iterator[Strategy]:
    """On many lines the other starters would take long, for a circuit many times too large."""
    if not (oracles := _oracles(lane)):
        return
    chains = [chain for by_values in (True, False) for chain in _chains(lane, oracles, 0, by_values=by_values)]
    if any(lane.lines >= _WIDE_LINES or len(chain.gates) <= _FEW_GATES for chain in chains):
        yield Strategy("hidden oracle", lambda _: (_offer(lane, chain) for chain in chains), is_quick=True)


def strategies(lane: Lane) -> Iterator[Strategy]:
    def run(attempt: Attempt) -> Iterator[Offer]:
        for side, by_values in lane.rng.integers(2, size=(attempt.size, 2)).tolist():
            for chain in () if lane.is_over else _chains(lane, oracles, side, by_values=by_values):
                yield _offer(lane, chain)

    if oracles := _oracles(lane):
        unit = _SECONDS_A_TRY + _SECONDS_A_ROW * 2**lane.lines
        yield Strategy("hidden oracle", run, unit, first_size=2, largest_size=8)


def _of_selectors(lane: Lane, oracle: Oracle, rng: np.random.Generator) -> Chain | None:
    if oracle.keeps_selectors:
        return None
    classes = affine_classes(lane.problem.folder, lane.problem.report)
    return Solver(_TOFFOLI_COUNTS, classes, rng, new_flag()).solve(oracle.selectors[None], 0)


def _chains(lane: Lane, oracles: list[Oracle], side: int, *, by_values: bool) -> Iterator[Chain]:
    """Yield a chain for the function, unless it would be too long. On side 1 it is read off the inverse."""
    with contextlib.suppress(GivenUpError):
        of_selectors = _of_selectors(lane, oracles[side], lane.rng)
        if chain := oracles[side].chain(of_selectors, lane.rng, by_values=by_values):
            yield chain.inverse() if side else chain


def _offer(lane: Lane, chain: Chain) -> Offer:
    """The CNOTs are placed from either end, at random: the affine map that is left over falls at the other."""
    backwards, negative = lane.rng.random() < 0.5, 0 in lane.guide.control_values
    gates = circuit_of(chain.inverse() if backwards else chain, _TRIES_FOR_CNOTS, lane.rng, negative_controls=negative)
    return Offer(draft=inverted(gates, 2) if backwards else gates)
