"""The manual's examples run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def shell(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "REVATLAS_DB": str(folder / "atlas.sqlite"), "PYTHONUTF8": "1"}
    done = subprocess.run(command, shell=True, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}: {done.stderr}"
    return done.stdout


def test_the_tutorial_prints_what_it_says(tmp_path):
    printed = None
    for line in "".join(blocks("docs/tutorial.md", "sh")).splitlines():
        if line.startswith("# prints: "):
            assert line.removeprefix("# prints: ") in printed
        else:
            printed = shell(line, tmp_path)
    assert printed


def test_the_readme_shows_a_real_answer(tmp_path):
    command, shown = re.search(r"(revatlas lookup .*)\n```\n\n```\n([^`]+)```", PAGES[0].read_text()).groups()
    assert set(map(str.strip, shown.splitlines())) <= set(map(str.strip, shell(command, tmp_path).splitlines()))


def test_the_python_examples_hold(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for example in blocks("docs/python.md", "python"):
        exec(example, {})
    assert "OPENQASM 3" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
