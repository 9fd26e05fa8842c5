"""Who makes a change."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any


@dataclass(frozen=True)
class Origin:
    """With how the name was proven, why the change is made, and from which file."""

    author: str
    authenticated_by: str | None = None
    reason: str | None = None
    source_name: str | None = None
    source_sha256: str | None = None

    def stamp(self) -> dict[str, Any]:
        return {
            "author": self.author,
            "authenticated_by": self.authenticated_by,
            "created_at": datetime.now(UTC),
        }
