"""Affine functions need no search among nonlinear gates: `search/linear.py` makes them from their matrix."""

from collections.abc import Iterator

from revatlas.synth.model.problem import Offer
from revatlas.synth.search.lane import Lane
from revatlas.synth.search.linear import affine_form, synthesize_affine
from revatlas.synth.search.strategy import Attempt, Strategy


def strategies(lane: Lane) -> Iterator[Strategy]:
    if lane.permutation is None or not lane.has_drafts:
        return
    if form := affine_form(lane.permutation, lane.radix, lane.lines):

        def run(_: Attempt) -> Iterator[Offer]:
            yield Offer(draft=synthesize_affine(*form, lane.radix, lane.rng))

        yield Strategy("affine", run, 3e-3, largest_size=1)
