"""One JSON spelling for each value, so that equal values store and hash equally everywhere."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import is_dataclass
from datetime import date
from typing import Any


def _plain(value: object) -> object:
    if is_dataclass(value):
        return vars(value)
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"{type(value).__name__} has no JSON form")


def to_json(value: object) -> str:
    return json.dumps(
        value,
        sort_keys=True,
        separators=(",", ":"),
        ensure_ascii=False,
        allow_nan=False,
        default=_plain,
    )


def to_readable_json(value: object) -> str:
    """Indented, in field order, and in ASCII, so that no terminal acts on what it holds."""
    return json.dumps(value, indent=2, allow_nan=False, default=_plain)


def to_plain(value: object) -> Any:
    """Records as the dicts, lists and scalars that their JSON would hold."""
    return json.loads(json.dumps(value, allow_nan=False, default=_plain))


def sha256(value: object) -> str:
    return hashlib.sha256(to_json(value).encode()).hexdigest()


def encode_tags(tags: Mapping[str, str]) -> str | None:
    return to_json(tags) if tags else None


def decode_tags(text: str | None) -> dict[str, str]:
    return json.loads(text) if text else {}
