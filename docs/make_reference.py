"""Write `api.md` from the docstrings of the public names: `make docs`. A test fails if it is stale."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import revatlas
from revatlas import reports
from revatlas.synth.model.wiring import Wiring

PAGE = Path(__file__).with_name("api.md")
_HEAD = """# API reference

Generated from the docstrings by `make docs`. [Python](python.md) is the introduction. In the examples, `atlas`
is an open `Atlas` on a new store, and `Path` is `pathlib`'s. The tests run them.
"""


def reference() -> str:
    exported = [getattr(revatlas, name) for name in revatlas.__all__]
    returned = [
        kind for kind in vars(reports).values() if inspect.isclass(kind) and kind.__module__ == reports.__name__
    ]
    classes = sorted(
        [*exported, Wiring, *returned], key=lambda kind: (kind is not revatlas.Atlas, issubclass(kind, Exception))
    )
    return "\n".join([_HEAD, *(f"{block}\n" for kind in classes for block in _class(kind) if block)])


def _class(kind: type) -> Iterator[str]:
    yield f"## {kind.__name__}"
    if kind.__name__ in ("Atlas", "Circuit", "Function", "Gate"):
        yield _signature(kind.__name__, vars(kind)["__init__"])
    yield _markdown(kind)
    if dataclasses.is_dataclass(kind):
        yield (
            "Fields: "
            + ", ".join(f"`{field.name}`" for field in dataclasses.fields(kind) if field.name[0] != "_")
            + "."
        )
    owners = [owner for owner in kind.__mro__ if owner.__module__.startswith("revatlas")]
    names = dict.fromkeys(name for owner in owners for name in vars(owner) if name[0] != "_")
    members = {name: getattr(kind, name) for name in names}
    members = {name: each for name, each in members.items() if inspect.isroutine(each) or isinstance(each, property)}
    if kind is revatlas.Atlas:
        for name, member in members.items():
            yield from (f"### Atlas.{name}", _signature(name, member), _markdown(member))
    else:
        yield "\n".join(
            f"- `{_call(name, member)}`: {_first_paragraph(member)}".removesuffix(": ")
            for name, member in members.items()
        )


def _parameters(function: object) -> list[str]:
    """Return the parameters as they are written, without `self` and without annotations."""
    assert callable(function)
    bare = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    return [each for each in str(inspect.Signature(bare))[1:-1].split(", ") if each != "self"]


def _call(name: str, member: object) -> str:
    return name if isinstance(member, property) else f"{name}({', '.join(_parameters(member))})"


def _signature(name: str, function: object) -> str:
    result = getattr(function, "__annotations__", {}).get("return")
    arrow = "" if result in (None, "None") else f" -> {result}"
    line = _call(name, function) + arrow
    if len(line) > 110:
        line = re.sub(r"(.{60,100},) ", r"\1\n    ", line)
    return f"```text\n{line}\n```"


def _first_paragraph(member: object) -> str:
    return " ".join((inspect.getdoc(member) or "").partition("\n\n")[0].split())


def _markdown(member: object) -> str:
    text, _, example = inspect.cleandoc(member.__doc__ or "").partition("\n\nExample:\n")
    text, _, arguments = text.partition("\n\nArgs:\n")
    parts = [text, re.sub(r"^ +(\w+): ", r"- `\1`: ", arguments, flags=re.MULTILINE)]
    if example:
        parts.append("```pycon\n" + re.sub(r"^ {4}", "", example, flags=re.MULTILINE) + "\n```")
    return "\n\n".join(filter(None, parts))


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
