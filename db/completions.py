"""The best completion found for each partial specification, or function with free outputs."""

import json
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.dialects.sqlite import insert

from revatlas.db import schema
from revatlas.db.cache import CacheKey, seal
from revatlas.db.database import Database


class Completion(NamedTuple):
    label: str
    output_lines: tuple[int, ...]
    cost: int
    lower_bound: int


def find(database: Database, key: CacheKey) -> Completion | None:
    """Return the entry, unless it is missing or damaged."""
    with database.reading() as connection:
        row = connection.execute(select(schema.completion).filter_by(request=key.label, scenario=key.scenario)).first()
    try:
        if row and row.bound_seal == seal(key, row.lower_bound):
            return Completion(
                str(row.label), tuple(map(int, json.loads(row.output_lines))), int(row.cost), row.lower_bound
            )
    except (TypeError, ValueError):
        pass
    return None


def keep(database: Database, key: CacheKey, found: Completion, *, force: bool) -> None:
    """Store an entry if it is no dearer than the one there, or with `force` in any case."""
    values = found._asdict() | {
        "output_lines": json.dumps(found.output_lines),
        "bound_seal": seal(key, found.lower_bound),
    }
    new = insert(schema.completion).values(request=key.label, scenario=key.scenario, **values)
    no_dearer = None if force else schema.completion.c.cost >= found.cost
    with database.writing() as connection:
        connection.execute(new.on_conflict_do_update(["request", "scenario"], set_=values, where=no_dearer))
