"""Commands that answer with circuits."""

import sys
from collections.abc import Iterator
from pathlib import Path

import click

from revatlas.cli import answers, options, terminal
from revatlas.synth.answer import Answer
from revatlas.synth.errors import InputError


@click.command()
@click.argument("spec", nargs=-1)
@options.scenario
@click.option("--batch", metavar="FILE", help="Read one SPEC a line, and answer in order. - is standard input.")
@options.as_json
def lookup(spec: tuple[str, ...], scenario: str | None, batch: str | None, as_json: bool) -> None:
    """Print the best circuit for a function.

    SPEC is a list of outputs such as "7,1,4,3,0,2,6,5", a hex string, a label such as 2.3.1,
    a file, or - for standard input.
    """
    if bool(spec) == (batch is not None):
        raise click.UsageError("give either a SPEC, such as 7,1,4,3,0,2,6,5, or --batch FILE.")
    if batch is not None:
        lines = _batch_lines(batch)
        _print_batch(list(lines), options.open_atlas().lookup_many(lines.values(), scenario), as_json)
        return
    wanted = options.typed_spec(" ".join(spec))
    answer = options.open_atlas().lookup(wanted, scenario)
    if as_json:
        terminal.print_json(answer.to_dict())
    else:
        click.echo(answers.in_full(answer, terminal.shows_unicode(sys.stdout)))


@click.command()
@click.option("--cost", required=True, metavar="C", help="A cost such as 5, or a range such as 5-7.")
@options.scenario
@options.lines
@click.option("--limit", type=click.IntRange(min=0), metavar="N", help="Stop after N functions. Default: list all.")
@click.option("--after", metavar="SPEC", help="Go on after this function, the last of an earlier list.")
@options.as_json
def search(
    cost: str, scenario: str | None, lines: int | None, limit: int | None, after: str | None, as_json: bool
) -> None:
    """List the functions of a given optimal cost."""
    found = False
    for answer in options.open_atlas().search(cost, scenario, lines, limit=limit, after=after):
        found = True
        _print_briefly(answer, as_json)
    if not found:
        click.echo("No function matches. `revatlas stats` shows which costs occur.", err=True)


def _batch_lines(name: str) -> dict[int, str | Path]:
    """Return each SPEC of a file by its line number. Blank lines and comments hold none."""
    numbered = enumerate((line.strip() for line in options.read_input(name).split("\n")), 1)
    return {number: options.typed_spec(line) for number, line in numbered if line.strip(",;") and line[0] != "#"}


def _print_batch(numbers: list[int], results: Iterator[Answer | InputError], as_json: bool) -> None:
    failures = 0
    for number, result in zip(numbers, results, strict=True):
        if isinstance(result, Answer):
            _print_briefly(result, as_json)
            continue
        failures += 1
        if as_json:
            terminal.print_json({"error": str(result), "line": number})
        else:
            click.echo(f"Error in line {number}: {result}", err=True)
    if failures:
        raise InputError(f"{failures} of {len(numbers)} lines could not be answered.")


def _print_briefly(answer: Answer, as_json: bool) -> None:
    if as_json:
        terminal.print_json(answer.to_dict())
    else:
        click.echo(answers.in_one_line(answer))
