"""The hash of any stored value."""

import hashlib
import json
from datetime import UTC, date, datetime


def _plain(value: object) -> str:
    """Times as SQLite spells them."""
    if isinstance(value, datetime):
        return f"{value.astimezone(UTC):%Y-%m-%d %H:%M:%S.%f}"
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    return value.isoformat() if isinstance(value, date) else repr(value)


encode = json.JSONEncoder(separators=(",", ":"), sort_keys=True, default=_plain).encode


def hashed(value: object) -> str:
    return hashlib.sha256(encode(value).encode()).hexdigest()
