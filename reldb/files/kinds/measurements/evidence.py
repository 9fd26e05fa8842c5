"""The signs that a table holds readings, which must never be stored as lives."""

import re
from collections import Counter

import numpy as np

from reldb.domain.units import KNOWN_UNITS, number_and_unit
from reldb.files.kinds.conversion.reading import Source, Suspicion
from reldb.files.meaning.layout import Column, Layout, rows_by_value
from reldb.files.words.headers import DATE_ROLES, in_english
from reldb.files.words.languages import plain
from reldb.stats.sample import Floats

_DRIFT, _CLOSE = 0.6, 0.9
_WHEN_NEW = re.compile(r"initial|baseline|t ?0|new|as received", re.IGNORECASE)
_THOUSANDS = re.compile(r"^[1-9]\d{0,2}(?:[.,'\s]\d{3})+(?!\d)")

EXPORTED = ("serial", "time", "quantity", "value")


def is_exported(layout: Layout) -> bool:
    return tuple(column.header for column in layout.columns[:4]) == EXPORTED


def age_in(header: str) -> tuple[float, str | None] | None:
    """Of a header such as '500', '1,000 h', '2,5 h' or '2kh'."""
    if _WHEN_NEW.fullmatch(header := header.strip()):
        return 0.0, None
    header = _THOUSANDS.sub(lambda found: re.sub(r"\D", "", found[0]), header).replace(",", ".")
    header = re.sub(r"(?<=\d) ?k(?= ?(h|hrs?|hours|cycles)$)", "e3", header)
    if (found := number_and_unit(header)) and found[1] in KNOWN_UNITS:
        return float(found[0]), found[1]
    return (float(header), None) if re.fullmatch(r"\d+(\.\d\d?)?", header.strip()) else None


def suspect(source: Source) -> Suspicion | None:
    layout = source.layout
    if is_exported(layout):
        return Suspicion("measurements", "it has the columns that export writes")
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
    if any(column.hints("work_type") for column in layout.columns):
        return None
    numeric = [
        c
        for c in layout.having(None, "label")
        if c.holds_numbers and not (c.holds_dates or c.counts_rows or c.hints("identifier"))
    ]
    if (age := layout.get("time")) is None or not age.holds_numbers:
        return _across_ages(layout) or _by_dates(layout, numeric)
    if len(ages := age.numbers) < 4 or np.isnan(ages).any():
        return None
    if wide := _across_units(layout, age):
        return wide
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
            drift = np.mean([trend_of(ages[each], column.numbers[each]) for each in rows])
            is_named = unit.role == "serial" or unit.hints("identifier")
            is_scheduled = len(rows) > 1 and distinct <= len(ages) / 2
            if abs(drift) > _DRIFT and (
                is_scheduled or (is_named and not source.options.repairable)
            ):
                why = f"'{column.name}' drifts with '{age.name}' for each '{unit.name}'"
                return Suspicion(
                    "measurements", why, is_scheduled and is_named, unit.role != "serial"
                )
    return _without_units(layout, age, numeric, readings)


def _without_units(
    layout: Layout, age: Column, numeric: list[Column], readings: list[Column]
) -> Suspicion | None:
    """Each specimen is measured once, or there is only one."""
    ages, distinct = age.numbers, len(set(age.values))
    if re.search(r"\b(life|fail)", in_english(age.header)):
        return None
    steps = np.diff(ages)
    is_log = (steps > 0).all() and len(set(steps.round(9).tolist())) <= len(steps) / 3
    for column in numeric:
        trend, is_named = abs(trend_of(ages, column.numbers)), column.hints("reading")
        is_varied = len(set(column.values)) > max(len(ages) / 2, 4)
        # A load that falls as the lives rise is a stress.
        is_scheduled = distinct <= len(ages) / 2 or (is_log and (is_named or column.role is None))
        if (
            (column in readings and is_scheduled and (trend > _DRIFT or is_named))
            or (distinct <= len(ages) / 4 and len(set(column.values)) > max(2 * distinct, 8))
            or (is_named and trend > _CLOSE and is_varied and not layout.having("serial"))
        ):
            return Suspicion(
                "measurements", f"'{column.name}' is read at each age of '{age.name}'", sure=False
            )
    return None


def _across_units(layout: Layout, age: Column) -> Suspicion | None:
    """A row for each age, and a column for each unit."""
    stems = Counter(
        re.sub(r"\d+|\b\w\b", "", plain(c.header)).strip()
        for c in layout.having(None, "label", "serial")
        if c.holds_numbers and not c.counts_rows and abs(trend_of(age.numbers, c.numbers)) > _CLOSE
    )
    if age.repeats or max(stems.values(), default=0) < 2:
        return None
    return Suspicion("measurements", f"several like columns drift with '{age.name}'", sure=False)


def _by_dates(layout: Layout, numeric: list[Column]) -> Suspicion | None:
    """Condition monitoring: an asset, a date and a reading."""
    dates = [column for column in layout.having(*DATE_ROLES) if column.values]
    if (
        len(dates) != 1
        or layout.having("downtime")
        or any(c.hints("maintenance") for c in layout.columns)
    ):
        return None
    rows = [
        each for each in rows_by_value(layout.get("serial"), len(dates[0].sample)) if len(each) > 2
    ]
    for column in numeric if rows else ():
        drift = np.mean([trend_of(dates[0].moments[each], column.numbers[each]) for each in rows])
        if column.hints("reading") or (abs(drift) > _CLOSE and not column.holds_counts):
            return Suspicion(
                "measurements",
                f"'{column.name}' is read on each date",
                sure=False,
                could_be_lives=False,
            )
    return None


def _across_ages(layout: Layout) -> Suspicion | None:
    """A row for each unit, and a column for each age."""
    columns = [c for c in layout.columns if age_in(c.header) and c.holds_numbers]
    if len(columns) > 2 and not all(column.holds_counts for column in columns):
        return Suspicion(
            "measurements", "there is a column of readings for each age", could_be_lives=False
        )
    are_counted = any(c.hints("population") or c.hints("shipped") for c in layout.columns)
    if len(columns) > 2 and not are_counted and not layout.having("at_risk", "count", "units"):
        ages = [age for c in columns if (age := age_in(c.header))]
        if ages[0][0] == 0 and ages[-1][1]:
            why = "there is a column for each age from 0"
            return Suspicion("measurements", why, sure=False, could_be_lives=False)
    return None


def trend_of(ages: Floats, values: Floats) -> float:
    """Spearman's correlation."""
    known = ~np.isnan(values)
    ranks = [np.searchsorted(np.sort(each[known]), each[known]) for each in (ages, values)]
    return (
        float(np.ravel(np.corrcoef(ranks))[1]) if known.any() and all(map(np.ptp, ranks)) else 0.0
    )
