"""Miller and Maslov's baseline: an optimal NCT circuit with each Toffoli gate replaced by five NCV gates."""

from revatlas.synth.exact.catalog import catalog_of
from revatlas.synth.jit import Array
from revatlas.synth.packed.circuits import to_circuit
from revatlas.synth.published.options import Options
from revatlas.synth.request import Found, Request
from revatlas.synth.scenario import SCENARIOS, Scenario
from revatlas.synth.simplify.ncv_mapping import to_ncv


def synthesize(request: Request, _: Options) -> Found:
    function = request.function
    return Found(to_circuit(mapped(request.scenario, function.lines, function.rank), 2, function.lines))


def mapped(scenario: Scenario, lines: int, rank: int) -> Array:
    words = catalog_of(SCENARIOS["nct"], lines).circuits[rank]
    return to_ncv(words[words != 0], scenario, lines, pairs=False)
