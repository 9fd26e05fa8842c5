"""One JSON spelling for each value, so that equal values store and hash equally everywhere."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import is_dataclass
from datetime import date
from functools import lru_cache
from typing import Any

from reldb.domain.advice import JsonVoice, Remark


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


def _worded(value: object) -> object:
    if isinstance(value, list | tuple) and value and isinstance(value[0], str):
        return list(map(_worded, value))
    return JsonVoice().say(value) if isinstance(value, Remark) else value


def _shown(value: object) -> object:
    """Like `_plain`, with the advice in a record's fields worded."""
    found = _plain(value)
    return {k: _worded(v) for k, v in found.items()} if isinstance(found, dict) else found


def to_readable_json(value: object) -> str:
    """Indented, in field order, and in ASCII, so that no terminal acts on what it holds."""
    return json.dumps(value, indent=2, allow_nan=False, default=_shown)


def to_plain(value: object) -> Any:
    """Records as the dicts, lists and scalars that their JSON would hold."""
    return json.loads(json.dumps(value, allow_nan=False, default=_shown))


def sha256(value: object) -> str:
    return hashlib.sha256(to_json(value).encode()).hexdigest()


def encode_tags(tags: Mapping[str, str]) -> str | None:
    return to_json(tags) if tags else None


def decode_tags(text: str | None) -> dict[str, str]:
    return dict(_tags(text)) if text else {}


@lru_cache(maxsize=10_000)
def _tags(text: str) -> Any:
    """A fleet's many units share few tags."""
    return json.loads(text)
