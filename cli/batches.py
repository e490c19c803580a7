"""`--batch`: one SPEC a line, answered in order."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import click

from revatlas.cli import options
from revatlas.cli.output import PartlyAnsweredError
from revatlas.synth.model.errors import InputError

Result = TypeVar("Result")


def check_spec_or_batch(spec: tuple[str, ...], batch: str | None, format_name: str) -> None:
    if bool(spec) == (batch is not None):
        raise click.UsageError("give either a SPEC, such as 7,1,4,3,0,2,6,5, or --batch FILE.")
    if batch is not None and format_name not in ("text", "json"):
        raise click.UsageError(f"a {format_name} file holds one circuit, so --batch writes text or json.")


def batch_lines(name: str) -> dict[int, str]:
    """Return each SPEC of a file by its line number. Blank lines and comments hold none."""
    numbered = enumerate((line.strip() for line in options.read_input(name).split("\n")), 1)
    lines = {number: line for number, line in numbered if line.strip(",;") and line[0] != "#"}
    if not lines:
        raise InputError("the batch is empty: it needs one SPEC a line.")
    return lines


def print_batch(
    numbers: list[int],
    results: Iterator[Result | InputError],
    show: Callable[[Result], None],
    fail: Callable[[InputError, int], None],
) -> None:
    failures = 0
    for number, result in zip(numbers, results, strict=True):
        try:
            if isinstance(result, InputError):
                raise result
            show(result)
        except InputError as error:
            failures += 1
            fail(error, number)
    if failures:
        raise PartlyAnsweredError(f"{failures} of {len(numbers)} lines could not be answered.")
