"""Kernels without the compiler, and with a numba that lacks the undocumented parts that we use."""

import json
import os
import subprocess
import sys

from tests.conftest import ROOT
from tests.synth import small_runs
from tests.test_rules import kernels


def python(*arguments, **environment):
    done = subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_kernel_runs_as_plain_python_and_gives_the_same():
    interpreted = json.loads(python("-W", "error", "-m", "tests.synth.small_runs", NUMBA_DISABLE_JIT="1"))
    assert interpreted["results"] == small_runs.results()
    assert {(path.name, node.name) for path, node in kernels()} - set(map(tuple, interpreted["called"])) == set()


def test_a_command_works_without_the_compiler(store):
    assert "costs less than 3" in python(
        "-m", "revatlas", "--db", str(store), "lookup", "0,2,1,3", NUMBA_DISABLE_JIT="1"
    )


WITHOUT_PRIVATE_PARTS = """
import numba, numba.core.cpu
options, numba.core.cpu.CPUTargetOptions = numba.core.cpu.CPUTargetOptions, None
unliteral = vars(numba.types).pop('unliteral')
from revatlas.synth.runtime import jit
print(sorted(jit._OPTIONS))
from revatlas.synth.exact.shortest_paths import solve_all
from revatlas.synth.model.built_in import SCENARIOS
numba.core.cpu.CPUTargetOptions, numba.types.unliteral = options, unliteral
print(solve_all(SCENARIOS["mct"], 2).costs.max())
"""


def test_kernels_compile_without_the_undocumented_options(tmp_path):
    assert python("-c", WITHOUT_PRIVATE_PARTS, NUMBA_CACHE_DIR=str(tmp_path)) == "['error_model', 'nogil']\n4\n"
