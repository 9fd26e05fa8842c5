"""What the dates of a log show on their own."""

from itertools import pairwise

import numpy as np

from reldb.domain.units import HOURS_IN
from reldb.files.kinds.repairs.plan import Plan, asset_column
from reldb.files.meaning.layout import Column, Layout, rows_by_value
from reldb.stats.sample import Indices

# Stoppages take up less than this share of the time that a log covers.
BRIEF = 0.3


def span_of(layout: Layout, dates: list[Column]) -> tuple[Column, Column] | None:
    """Two dates of which the second is never the earlier."""
    start = layout.get("start_date")
    ends = [c for c in layout.having("failure_date", "end_date") if c.values]
    pairs = [(start, end) for end in ends] if start else pairwise(dates)
    return next(((a, b) for a, b in pairs if not (a.moments > b.moments).any()), None)


def _is_brief(start: Column, end: Column, groups: list[Indices]) -> bool:
    """Whether the spans are short beside the time between them, as stoppages are."""
    lengths = end.moments - start.moments
    spans = [
        np.nanmax(start.moments[rows]) - np.nanmin(start.moments[rows])
        for rows in groups
        if not np.isnan(start.moments[rows]).all()
    ]
    spent = sum(np.nansum(lengths[rows]) * (len(rows) - 1) / len(rows) for rows in groups)
    return bool(spent < BRIEF * sum(spans))


def by_dates(layout: Layout, dates: list[Column], is_known: bool) -> Plan | None:
    asset, size = asset_column(layout, is_dated_log=True), len(dates[0].sample)
    repeats = asset is not None and asset.repeats
    subject = f"'{asset.name}' repeats, and " if asset and repeats else ""
    is_maintenance = any(column.hints("maintenance") for column in layout.columns)
    if (span := span_of(layout, dates)) is None:
        if len(dates) > 1 and not (repeats or is_maintenance or is_known):
            return None
        return Plan(
            "dates",
            f"{subject}each row has a date but no age",
            asset,
            sure=repeats or is_maintenance,
        )
    start, end = span
    groups = rows_by_value(asset if repeats else None, size)
    of_one_system = (
        size > 2 and not layout.having("status") and (asset is None or is_maintenance or is_known)
    )
    if _is_brief(start, end, groups) and (repeats or of_one_system):
        why = f"{subject}from '{start.name}' to '{end.name}' is brief, as a stoppage is"
        return Plan("dates", why, asset, sure=repeats or is_maintenance, could_be_lives=not repeats)
    own = asset_column(layout, is_dated_log=False)
    if start.role != "start_date":
        return (
            Plan("dates", f"{subject}each row has a date", asset)
            if is_known or (repeats and is_maintenance)
            else None
        )
    if own is None or own.role != "serial" or not own.repeats:
        return None
    if all(len(set(start.moments[rows].tolist())) == 1 for rows in rows_by_value(own)):
        says_failed = layout.having("status", "failure_date")
        return Plan(
            "ages" if says_failed else "dates", f"'{own.name}' repeats with one '{start.name}'", own
        )
    return Plan(
        "gaps",
        f"'{own.name}' repeats, with a period of running in each row",
        own,
        sure=False,
        could_be_lives=True,
        sequence=start,
    )


def is_length_of(duration: Column, start: Column, end: Column) -> bool:
    seconds = end.moments - start.moments
    units = [duration.unit] if duration.unit in HOURS_IN else ["hours", "minutes", "days"]
    lengths = (
        (duration.numbers * 3600 * HOURS_IN[unit or ""], 3600 * HOURS_IN[unit or ""])
        for unit in units
    )
    return any(
        np.mean(np.abs(length - seconds) <= 0.02 * seconds + step / 10) > 0.8
        for length, step in lengths
    )
