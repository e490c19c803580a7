import shutil
import subprocess
import sys
import zipfile

from tests.conftest import ROOT

PARTS = ("cli", "db", "migrations", "results", "server", "synth")


def test_the_wheel_holds_every_module_template_and_migration(tmp_path):
    source = tmp_path / "source"
    leftovers = shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info")
    shutil.copytree(ROOT, source, symlinks=True, ignore=leftovers)
    expected = {str(path.relative_to(source)) for path in (source / "revatlas").rglob("*.*")}
    expected |= {f"revatlas/{path.relative_to(source)}" for part in PARTS for path in (source / part).rglob("*.*")}
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
