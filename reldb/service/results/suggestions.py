"""Which analyses suit the data of a run or campaign."""

from contextlib import suppress

from reldb.analysis import registry
from reldb.analysis.data import LifeData
from reldb.analysis.needs import prepare
from reldb.analysis.pooling import pool
from reldb.domain.errors import InputError, UnsuitableDataError
from reldb.service.results import selecting
from reldb.store.database import Database


def suitability(
    database: Database, runs: list[str], campaign: str | None
) -> dict[str, bool | None]:
    """By name: True if it suits, False if it cannot take the data, else None. Empty if unknown."""
    try:
        with database.read() as connection:
            selection, covered = selecting.select(connection, runs, campaign, None, None)
            loaded = [
                selecting.load(connection, selection, covered, measured=m) for m in (False, True)
            ]
        selecting.require_data(loaded[0])
        lives, measured = (pool(each.tables) for each in loaded)
    except (InputError, UnsuitableDataError):
        return {}
    usable = (info.name for info in registry.installed() if info.error is None)
    return {
        name: _suits(name, measured if selecting.is_measured(name) else lives) for name in usable
    }


def _suits(name: str, data: LifeData) -> bool | None:
    analysis = registry.load(name).analysis
    try:
        prepared = prepare(data, analysis.needs, name)
    except UnsuitableDataError:
        return False
    # A hint that fails must not take the list with it.
    with suppress(Exception):
        return True if analysis.suits and analysis.suits(prepared.data) else None
    return None
