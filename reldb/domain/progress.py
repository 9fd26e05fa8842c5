"""How long work reports where it stands."""

from collections.abc import Callable
from typing import TypeAlias

# Called with the amount done and the total.
Progress: TypeAlias = Callable[[int, int], None]


def ignore_progress(done: int, total: int) -> None:
    pass
