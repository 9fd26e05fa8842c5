"""From the dates of one asset's rows to its ages. The last row is the end of its window."""

from math import isnan

import numpy as np

from reldb.domain.advice import Advice
from reldb.domain.errors import InputError
from reldb.files.kinds.conversion.histories import Record


def by_calendar(rows: list[Record], begin: float, entry: float, seconds: float) -> list[Record]:
    """An asset does not age while it is down. `seconds` is the length of the run's unit."""
    age, running_since, aged = entry, begin, []
    for row in rows:
        age += max(row["moment"] - running_since, 0.0) / seconds
        down = 0.0 if isnan(row["downtime"]) else row["downtime"] * seconds
        running_since = max(running_since, row["moment"] + down)
        aged.append(row | {"at": age, "entry": entry})
    return aged


def usage_rate(assets: list[list[Record]]) -> float:
    """By how much the meters advance in a second."""
    used = sum(rows[-1]["meter"] - rows[0]["meter"] for rows in assets)
    elapsed = sum(rows[-1]["moment"] - rows[0]["moment"] for rows in assets)
    if not (used > 0 and elapsed > 0):
        raise InputError(
            "The meters do not advance between any two dates, so their readings at the ends "
            "of the window cannot be told.",
            Advice("Leave out {as_of}."),
        )
    return float(used / elapsed)


def by_meter(
    readings: list[Record], rows: list[Record], begin: float, fleet_rate: float
) -> list[Record]:
    """Beyond its readings, an asset is taken to be used as between them, or as the fleet is."""
    moments, meters = np.array([(row["moment"], row["meter"]) for row in readings]).T
    rate = np.ptp(meters) / np.ptp(moments) if np.ptp(moments) and np.ptp(meters) else fleet_rate

    def meter_at(moment: float) -> float:
        beyond = max(moment - moments[-1], 0) + min(moment - moments[0], 0)
        return max(float(np.interp(moment, moments, meters) + rate * beyond), 0.0)

    entry = min([meter_at(begin), *(row["meter"] for row in rows[:-1])])
    ages = [*(row["meter"] for row in rows[:-1]), meter_at(rows[-1]["moment"])]
    return [row | {"at": age, "entry": entry} for row, age in zip(rows, ages, strict=True)]
