"""Parsing a user's arithmetic into a tree. Python's parser reads it, and nothing ever executes it."""

import ast
import re

from revatlas.synth.model.errors import InputError, quoted

# Short enough that no tree is too deep to walk.
LONGEST = 2000
_DEEPEST = 200
_NUMBER = r"0[xX][0-9a-fA-F]++|0[bB][01]++|(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+"
_TOKEN = re.compile(rf"\s*+(?:({_NUMBER})(?![\w.])|([^\W\d]\w*+)|(\*\*|//|<<|>>|[-+*/%&|^~(),]))")


def parse(text: str, synonyms: dict[str, str]) -> ast.expr:
    """Return the tree of numbers, names, operators and calls. `synonyms` replaces whole tokens first.

    Each name gains a leading underscore, so that none is a keyword; `name_of` takes it off.
    """
    if len(text) > LONGEST:
        raise InputError(f"the expression is longer than the limit of {LONGEST:,} characters.")
    tokens, at, text = [], 0, text.rstrip()
    while at < len(text):
        if not (match := _TOKEN.match(text, at)):
            raise InputError(f"the expression cannot be read from {quoted(text[at:].strip())} on.")
        token, at = match[0].strip(), match.end()
        tokens.append(synonyms.get(token, f"_{token}" if match[2] else token))
    try:
        tree = ast.parse(" ".join(tokens), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError, ValueError):
        raise InputError(f"{quoted(text)} is not a well-formed expression.") from None
    level: list[ast.AST] = [tree]
    for _ in range(_DEEPEST):
        if not (level := [child for node in level for child in ast.iter_child_nodes(node)]):
            return tree
    raise InputError(f"the expression is nested more than {_DEEPEST} deep, which is the limit.")


def name_of(node: ast.Name) -> str:
    return node.id[1:]


def shown(node: ast.AST) -> str:
    """Return a part of a tree as the user might have written it, for a message."""
    return quoted(re.sub(r"\b_", "", ast.unparse(node)))
