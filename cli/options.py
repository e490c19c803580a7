"""Options and arguments that several commands share."""

from __future__ import annotations

import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from revatlas.cli.terminal import ProgressDisplay
from revatlas.synth.errors import quoted
from revatlas.synth.formats.decoding import read_file, read_stream

if TYPE_CHECKING:
    from revatlas.atlas import Atlas

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, one object a line.")
scenario = click.option(
    "-s", "--scenario", metavar="S", help="Gate library and cost model. Default: mct for bits, ternary-den for trits."
)
lines = click.option("--lines", type=int, metavar="N", help="Size of the functions. Default: 3 bits or 2 trits.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run the tasks on this Dask cluster.")


def _key_values(_context: click.Context, _parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise click.BadParameter(f"{quoted(pair)} is not KEY=VALUE.")
    return {key.strip().lower(): value for key, _, value in (pair.partition("=") for pair in pairs)}


method_options = click.option(
    "-O",
    "--option",
    "method_options",
    multiple=True,
    metavar="KEY=VALUE",
    callback=_key_values,
    help="An option of the method. May be repeated.",
)

_FILE_NAME = re.compile(r"[^\s,;]*(?:/[^\s,;]*|\.[A-Za-z]{3,5})")


def open_atlas(*, read_only: bool = False) -> Atlas:
    """Open the store that `--db` names, until the command ends."""
    from revatlas.atlas import Atlas

    context = click.get_current_context()
    display = ProgressDisplay()
    context.call_on_close(display.close)
    return context.with_resource(Atlas(context.find_root().params["db"], read_only=read_only, progress=display))


def read_input(name: str) -> str:
    """Return the text of a file, or of standard input for `-`."""
    return read_stream(sys.stdin.buffer) if name == "-" else read_file(name)


def typed_spec(text: str) -> str | Path:
    """Return a SPEC from the command line as a path if it names a file, or clearly means to."""
    if text == "-":
        return read_input(text)
    # os.path, because pathlib raises on a list too long to be a file name.
    is_file = os.path.exists(text) and not os.path.isdir(text)  # noqa: PTH110, PTH112
    return Path(text) if is_file or (len(text) < 1000 and _FILE_NAME.fullmatch(text)) else text
