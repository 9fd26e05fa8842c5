"""Doing what a request asks once, however often it is sent."""

import json
from collections.abc import Callable
from typing import Any

from reldb.domain import checks
from reldb.domain.canonical import sha256, to_plain
from reldb.domain.errors import InputError
from reldb.store import requests
from reldb.store.database import Database


def once(database: Database, key: str | None, request: object, action: Callable[[], object]) -> Any:
    """The action's answer as plain data. Key and change are stored in one transaction."""
    if key is None:
        return to_plain(action())
    key, fingerprint = checks.name(key, "The Idempotency-Key"), sha256(ascii(request))
    with database.write() as connection:
        if (first := requests.claim(connection, key, fingerprint)) is None:
            answer = to_plain(action())
            requests.answer(connection, key, json.dumps(answer))
            return answer
    if first[0] != fingerprint:
        raise InputError("This Idempotency-Key was used for another request. Give each its own.")
    return json.loads(first[1])
