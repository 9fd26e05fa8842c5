"""One JSON spelling for each value, so that equal values store and hash equally everywhere."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from datetime import date
from typing import Any

from reldb.domain.advice import Remark, Voice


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


def _plain_in(voice: Voice) -> Callable[[object], object]:
    """Like `_plain`, with the remarks in a record's fields worded."""

    def worded(value: object) -> object:
        if isinstance(value, list | tuple) and value and isinstance(value[0], str):
            return list(map(worded, value))
        return voice.say(value) if isinstance(value, Remark) else value

    def plain(value: object) -> object:
        found = _plain(value)
        return {k: worded(v) for k, v in found.items()} if isinstance(found, dict) else found

    return plain


def to_readable_json(value: object, voice: Voice) -> str:
    """Indented, in field order, and in ASCII, so that no terminal acts on what it holds."""
    return json.dumps(value, indent=2, allow_nan=False, default=_plain_in(voice))


def to_plain(value: object, voice: Voice) -> Any:
    """Records as the dicts, lists and scalars that their JSON would hold."""
    return json.loads(json.dumps(value, allow_nan=False, default=_plain_in(voice)))


def sha256(value: object) -> str:
    return hashlib.sha256(to_json(value).encode()).hexdigest()


def encode_tags(tags: Mapping[str, str]) -> str | None:
    return to_json(tags) if tags else None


def decode_tags(text: str | None) -> dict[str, str]:
    return json.loads(text) if text else {}
