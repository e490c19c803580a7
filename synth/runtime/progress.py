"""How long work tells its caller what it is doing."""

import logging
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Progress:
    """`done` of `total` steps of `task` are finished. Without a total, it is a plain notice."""

    task: str
    done: float = 0
    total: float | None = None
    detail: str = ""
    best_cost: int | None = None


Reporter = Callable[[Progress], None]


def log_progress(progress: Progress) -> None:
    """Send notices to the `revatlas` logger at INFO, and steps at DEBUG."""
    level = logging.INFO if progress.total is None else logging.DEBUG
    logging.getLogger("revatlas").log(level, "%s %s", progress.task, progress.detail)
