"""Readings that drift with age. They are recognised, so that they are never stored as lives."""

from typing import NoReturn

import numpy as np

from reldb.domain.errors import InputError
from reldb.files.kinds.conversion.reading import Source, Suspicion
from reldb.files.meaning.layout import Layout, rows_by_value
from reldb.files.table.numbers import is_number
from reldb.stats.sample import Floats

_DRIFT = 0.6


def suspect(source: Source) -> Suspicion | None:
    layout = source.layout
    if stated := layout.get("value"):
        return Suspicion("measurements", f"'{stated.name}' holds readings")
    if layout.having(
        "status",
        "failures",
        "suspensions",
        "failure_count",
        "mode",
        "failure_date",
        "last_ok",
        "end",
    ):
        return None
    numeric = [
        c
        for c in layout.having(None, "label")
        if c.holds_numbers and not c.holds_dates and not c.hints("identifier")
    ]
    if (age := layout.get("time")) is None or not age.holds_numbers:
        return _across_ages(layout)
    if len(ages := age.numbers) < 4 or np.isnan(ages).any():
        return None
    distinct = len(set(ages.tolist()))
    # A stress takes few values, and a reading many.
    readings = [
        c
        for c in numeric
        if len(set(c.values)) > max(distinct * (distinct < len(ages)), len(ages) / 2)
    ]
    for unit in (
        c for c in layout.having("serial", None, "label") if c.repeats and c not in readings
    ):
        rows = [each for each in rows_by_value(unit) if len(each) > 1]
        if (
            any(len(set(ages[each].tolist())) < len(each) for each in rows)
            or sum(map(len, rows)) < len(ages) / 2
        ):
            continue
        for column in (c for c in numeric if c is not unit and len(set(c.values)) > len(rows)):
            drift = np.mean([_trend(ages[each], column.numbers[each]) for each in rows])
            is_named = unit.role == "serial" or unit.hints("identifier")
            is_scheduled = len(rows) > 1 and distinct <= len(ages) / 2
            if abs(drift) > _DRIFT and (
                is_scheduled or (is_named and not source.options.repairable)
            ):
                why = f"'{column.name}' drifts with '{age.name}' for each '{unit.name}'"
                return Suspicion(
                    "measurements", why, is_scheduled and is_named, unit.role != "serial"
                )
    steps = np.diff(ages)
    is_log = (steps > 0).all() and len(set(steps.round(9).tolist())) <= len(steps) / 3
    for column in readings if distinct <= len(ages) / 2 or is_log else ():
        if abs(_trend(ages, column.numbers)) > _DRIFT or column.hints("reading"):
            return Suspicion(
                "measurements",
                f"'{age.name}' follows a schedule, and '{column.name}' drifts with it",
                sure=False,
            )
    return None


def _across_ages(layout: Layout) -> Suspicion | None:
    """A row for each unit, and a column for each age."""
    columns = [c for c in layout.columns if is_number(c.header) and c.holds_numbers]
    if len(columns) > 2 and not all(column.holds_counts for column in columns):
        return Suspicion(
            "measurements", "there is a column of readings for each age", could_be_lives=False
        )
    return None


def _trend(ages: Floats, values: Floats) -> float:
    """Spearman's correlation."""
    known = ~np.isnan(values)
    ranks = [np.searchsorted(np.sort(each[known]), each[known]) for each in (ages, values)]
    return (
        float(np.ravel(np.corrcoef(ranks))[1]) if known.any() and all(map(np.ptp, ranks)) else 0.0
    )


def read(source: Source) -> NoReturn:
    found = suspect(source)
    raise InputError(
        f"This table holds measurements{f': {found.why}' if found else ''}. They are not lives, "
        "and reldb does not store them. Work out the age at which each unit reaches its limit, "
        "and import those ages."
    )
