"""Moving cached circuits between stores."""

import json
import os
from collections.abc import Iterator

from revatlas.engine.circuits import submit
from revatlas.engine.engine import Engine
from revatlas.engine.keeper import Keeper
from revatlas.reports import MergeReport
from revatlas.synth.formats.decoding import read_lines
from revatlas.synth.formats.document import Reading
from revatlas.synth.formats.readers.own_json import from_fields
from revatlas.synth.model.answer import Answer
from revatlas.synth.model.errors import InputError, WrongCircuitError
from revatlas.synth.runtime.progress import Progress, Reporter


def cached_answers(engine: Engine, scenario: str | None, report: Reporter) -> Iterator[Answer]:
    for key in engine.cache.keys():  # noqa: SIM118
        if scenario in (None, key.scenario):
            try:
                yield engine.cache.entry(key, engine.scenarios.find(key.scenario))
            except (InputError, WrongCircuitError) as error:
                # One damaged entry must not stand in the way of rescuing the others.
                report(Progress(f"Left out: {error}"))


def merge(engine: Engine, path: str | os.PathLike[str], trust_bounds: bool) -> MergeReport:
    verdicts, refused = [0, 0], []
    # A store's circuits move whole, whichever records this release happens to ship.
    keeper = Keeper(engine.tables, engine.keeper.holdings.cached_only(), engine.report)
    for number, line in read_lines(path):
        try:
            verdicts[_merge_one(engine, keeper, line, trust_bounds)] += 1
        except InputError as error:
            refused.append(f"line {number}: {error}")
    return MergeReport(kept=verdicts[True], no_better=verdicts[False], refused=refused)


def _merge_one(engine: Engine, keeper: Keeper, line: str, trust_bounds: bool) -> bool:
    try:
        fields = json.loads(line)
        scenario, bound = fields["scenario"], fields["lower_bound"] if trust_bounds else 0
    except (KeyError, RecursionError, TypeError, ValueError):
        scenario = bound = None
    if not isinstance(scenario, str) or not isinstance(bound, int):
        raise InputError("this is not an answer in JSON, with its scenario, on one line.")
    return submit(engine, from_fields(fields, Reading()), scenario, bound, keeper).accepted
