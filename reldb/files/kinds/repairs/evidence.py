"""What shows that a table's rows are repairs, and how their times are meant."""

from dataclasses import replace
from itertools import product

import numpy as np

from reldb.domain.errors import InputError
from reldb.domain.units import HOURS_IN
from reldb.files.kinds.conversion.reading import Source
from reldb.files.kinds.repairs.dated import BRIEF, by_dates, is_length_of, span_of
from reldb.files.kinds.repairs.plan import Plan, asset_column, clock_of, date_columns
from reldb.files.meaning.layout import Column, Layout, rows_by_value
from reldb.files.options import as_role, one_of
from reldb.files.words import statuses
from reldb.files.words.headers import in_english
from reldb.files.words.statuses import STARTED, SUSPENDED
from reldb.stats.sample import Indices

# Of the calendar. Few assets run less, and most stoppages are shorter.
_SLIGHT = 0.03


def plan_of(source: Source, is_known: bool) -> Plan | None:
    """With `is_known`, the user has said that these are repairs."""
    layout, dates = source.layout, date_columns(source.layout)
    clocks = [clock_of(column, layout) for column in dates]
    numeric = [
        c for c in layout.columns if c.holds_numbers and not c.holds_dates and c not in clocks
    ]
    ages = [
        c
        for c in numeric
        if c.role in ("gap", "time", "failure_time") or (c.role is None and c.hints("gap"))
    ]
    if (
        not ages
        and not dates
        and len(free := [c for c in numeric if c.role is None and not c.hints("identifier")]) == 1
    ):
        ages = free
    if ages:
        age = min(ages, key=lambda c: not c.stated)
        plan = _by_ages(source, age, dates, is_known)
        plan = plan and replace(plan, age=age)
    else:
        plan = by_dates(layout, dates, is_known) if dates else None
    return plan or (Plan("ages", "its systems go on after a failure", None) if is_known else None)


def _by_ages(source: Source, age: Column, dates: list[Column], is_known: bool) -> Plan | None:
    layout, asset = source.layout, asset_column(source.layout, is_dated_log=False)
    if (span := span_of(layout, dates)) and is_length_of(age, *span):
        plan = by_dates(layout, dates, is_known)
        if plan and plan.form == "dates":
            return replace(plan, duration=age, why=f"{plan.why}; '{age.name}' is its length")
    date = layout.get("failure_date") or next(
        (c for c in dates if c.role != "start_date" or len(dates) == 1), None
    )
    is_repaired = bool(layout.having("downtime"))
    if is_repaired and asset is None:
        asset = asset_column(layout, is_dated_log=True)
    is_uptime = is_repaired and asset and asset.repeats and "uptime" in in_english(age.header)
    if age.role == "gap" or ((age.hints("gap") or is_uptime) and not age.stated):
        is_numbered = any(
            c.hints("status") or c.hints("cumulative")
            for c in layout.having("ignore", "time")
            if c is not age
        )
        of_one_system = asset is None and (is_repaired or is_numbered)
        is_log = is_known or age.role == "gap" or (asset and asset.repeats) or of_one_system
        return (
            Plan("gaps", f"'{age.name}' holds the times between failures", asset, sequence=date)
            if is_log
            else None
        )
    if asset is None or asset.role != "serial":
        asset = _ended_systems(layout, age, asset) or asset
    groups = rows_by_value(asset if asset and asset.repeats else None, len(age.sample))
    if date and (plan := _beside_dates(source, age, date, asset, groups, is_known)):
        return plan
    if asset and asset.repeats and (why := _told_by_status(layout, age, groups)):
        return Plan("ages", f"'{asset.name}' repeats, {why}", asset)
    if not layout.having("serial", "count") and (plan := _by_last_word(layout, age, is_known)):
        return plan
    if is_known:
        _ask_if_gaps(layout, age, groups)
        return Plan("ages", "its systems go on after a failure", asset)
    # Flags of failure or survival are decoded later, and then show whether each system has an end.
    has_status = layout.having("status", "failures", "suspensions")
    if asset and asset.repeats and is_repaired and not has_status:
        why = f"'{asset.name}' repeats, and each row has a downtime"
        return Plan("ages", why, asset, sure=False, could_be_lives=True)
    if (
        asset
        and asset.role is None
        and asset.hints("identifier")
        and not layout.having("status", "mode", "count")
        and len(groups) > 2
    ):
        rises = all((np.diff(age.numbers[rows]) > 0).all() for rows in groups)
        if rises and sum(len(rows) > 1 for rows in groups) > 2:
            return Plan(
                "ages",
                f"'{asset.name}' repeats, and the ages rise within each",
                asset,
                sure=False,
                could_be_lives=True,
            )
    return None


def _meanings(layout: Layout) -> list[str] | None:
    """The cells of the status column, or of one that holds only status words."""
    found = [
        c for c in layout.having("status", None) if c.role or statuses.are_words(set(c.sample))
    ]
    return list(found[0].sample) if found else None


def _told_by_status(layout: Layout, age: Column, groups: list[Indices]) -> str | None:
    if (cells := _meanings(layout)) is None:
        return None
    if any(statuses.meaning_of(cell) == STARTED for cell in cells):
        return "and each begins with a start"
    if any(map(statuses.is_repair_word, cells)):
        return "and the status speaks of repairs"
    ends = np.array([statuses.meaning_of(cell) == SUSPENDED for cell in cells])
    count = layout.get("count")
    if count and (count.numbers[ends] > 1).any():
        return None
    is_last = (
        ends[rows].sum() == 1 and age.numbers[rows][ends[rows]][0] >= age.numbers[rows].max()
        for rows in groups
    )
    return "and each has one end" if all(is_last) else None


def _ended_systems(layout: Layout, age: Column, named: Column | None) -> Column | None:
    """Whatever its header, a column within each of whose values the ages run up to one end."""
    cells = _meanings(layout) or []
    if not any(
        statuses.is_end_word(cell) or statuses.meaning_of(cell) == STARTED for cell in cells
    ):
        return None
    for column in filter(None, [named, *layout.having(None, "label")]):
        groups = rows_by_value(column)
        ends = [sum(statuses.is_end_word(cells[row]) for row in rows) for rows in groups]
        if (
            column is not age
            and column.repeats
            and set(ends) == {1}
            and _told_by_status(layout, age, groups)
            and len(groups) > 1
        ):
            return column
    return None


def _by_last_word(layout: Layout, age: Column, is_known: bool) -> Plan | None:
    """In whatever words: each value of one column ends in the same, unknown, word of another."""
    unknown = [
        c
        for c in layout.having("status", None)
        if len(set(c.sample)) == 2 and not c.holds_numbers and not statuses.are_words(set(c.sample))
    ]
    for status, asset in product(unknown, layout.having(None)):
        groups = rows_by_value(asset)
        if asset is status or sum(len(rows) > 1 for rows in groups) < 2:
            continue
        last = {status.sample[rows[-1]] for rows in groups}
        before = {status.sample[row] for rows in groups for row in rows[:-1]}
        rises = all((np.diff(age.numbers[rows]) > 0).all() for rows in groups)
        if rises and len(last) == 1 and last.isdisjoint(before):
            why = f"'{asset.name}' repeats, and the ages of each rise to one '{last.pop()}'"
            return Plan("ages", why, asset, sure=is_known, could_be_lives=True, status=status)
    return None


def _beside_dates(
    source: Source,
    age: Column,
    date: Column,
    asset: Column | None,
    groups: list[Indices],
    is_known: bool,
) -> Plan | None:
    """The dates show whether the numbers are a meter, the gaps, or the length of each repair."""
    layout = source.layout
    if asset is None or not asset.repeats:
        asset = (
            asset_column(layout, is_dated_log=True)
            if any(c.hints("maintenance") for c in layout.columns)
            else asset
        )
        groups = rows_by_value(asset if asset and asset.repeats else None, len(age.sample))
    is_maintenance = any(column.hints("maintenance") for column in layout.columns)
    repeats = (
        asset is not None and asset.repeats and (asset.role == "serial" or asset.hints("asset"))
    )
    if not (repeats or is_known or is_maintenance):
        return None
    ordered = [rows[np.argsort(date.moments[rows], kind="stable")] for rows in groups]
    later, earlier = (
        np.concatenate([rows[part] for rows in ordered]) for part in (slice(1, None), slice(-1))
    )
    hours = (date.moments[later] - date.moments[earlier]) / 3600
    usable = (hours > 0) & ~np.isnan(age.numbers[later] + age.numbers[earlier])
    if not usable.any():
        return None
    rises = bool((age.numbers[later] >= age.numbers[earlier])[usable].all())
    share = np.median((age.numbers[later] / np.where(usable, hours, 1))[usable]) * HOURS_IN.get(
        age.unit or "hours", np.nan
    )
    subject = f"'{asset.name}' repeats, and " if asset and repeats else ""
    is_duration = "duration" in in_english(age.header) or (
        asset is None and not rises and not layout.having("status")
    )
    if is_duration and share < BRIEF / 3 and not age.stated:
        why = f"{subject}'{age.name}' is brief beside the time between the dates, as a stoppage is"
        return Plan("dates", why, asset, sure=repeats, could_be_lives=not repeats, duration=age)
    if not (repeats or is_known):
        return None
    is_slight = share < _SLIGHT and not age.stated and (not rises or usable.sum() < 3)
    if age.role == "failure_time" and is_slight:
        raise InputError(
            f"Column '{age.name}' is brief beside the time between the dates, so it may be the "
            "length of each stoppage, and not the time to a failure.",
            one_of([as_role(role, age.name) for role in ("downtime", "time" if rises else "gap")]),
        )
    if rises or age.stated:
        why = f"{subject}'{age.name}' rises with the dates"
        if source.options.as_of is not None:
            return Plan("dates", why, asset, meter=age)
        return Plan(
            "ages",
            why,
            asset,
            sure=asset is not None and asset.role == "serial",
            could_be_lives=True,
        )
    if age.role == "failure_time" or BRIEF / 3 < share < 1.1:
        return Plan(
            "gaps",
            f"{subject}'{age.name}' falls while the dates rise, so it holds gaps",
            asset,
            sure=asset is not None and asset.role == "serial",
            could_be_lives=True,
            sequence=date,
        )
    if asset is not None and asset.role != "serial" and not (is_known or is_maintenance):
        return None
    raise InputError(
        f"Column '{age.name}' does not rise with the dates, so it cannot be a system's age. "
        "It may be the length of each repair, the time since the last, or something else.",
        one_of(
            [
                as_role(role, age.name)
                for role in (("downtime", "gap", "tag") if share < 1 else ("gap", "tag"))
            ]
        ),
    )


def _ask_if_gaps(layout: Layout, age: Column, groups: list[Indices]) -> None:
    """Ages in no order may be gaps, unless each system's end shows otherwise."""
    steps = np.concatenate([np.diff(age.numbers[rows]) for rows in groups])
    has_ends = any(statuses.meaning_of(cell) == SUSPENDED for cell in _meanings(layout) or ())
    if (
        (steps < 0).any()
        and (steps > 0).any()
        and not (
            age.stated or has_ends or layout.is_native or layout.having("failures", "suspensions")
        )
    ):
        raise InputError(
            f"Within a system, '{age.name}' both rises and falls, so it may hold the times "
            "between failures and not the ages at them.",
            one_of([as_role("gap", age.name), as_role("time", age.name)]),
        )
