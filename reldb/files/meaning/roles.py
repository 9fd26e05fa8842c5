"""Giving each column its role, from its header, its contents and the user's word."""

import re
from itertools import pairwise

import numpy as np

from reldb.domain.advice import Advice, Remark
from reldb.domain.errors import InputError, suggestion
from reldb.domain.units import KNOWN_UNITS
from reldb.files.meaning.completeness import LIFE_ROLES, SHARED_ROLES, require_complete
from reldb.files.meaning.layout import Column, Layout
from reldb.files.meaning.unused_columns import question_unused
from reldb.files.options import ReadOptions, as_role, one_of, stated_statuses
from reldb.files.table.dates import date_of_number, is_date
from reldb.files.table.numbers import is_number
from reldb.files.words import statuses
from reldb.files.words.headers import DATE_ROLES, ROLES, in_english, is_translated, role_of
from reldb.files.words.placeholders import OPEN_END, is_missing

_HIGHEST_CODE = 3
_INDEX_WORDS = (
    "",
    "no",
    "nr",
    "n",
    "num",
    "number",
    "row",
    "index",
    "i",
    "obs",
    "rank",
    "unnamed 0",
    "rownames",
    "failure",
    "failure no",
    "failure number",
)


def first_roles(columns: list[Column], options: ReadOptions) -> Layout:
    """As stated, or as each column seems on its own. The kind of table settles them."""
    layout = Layout(columns)
    for role, wanted in options.columns:
        role = role.strip().lower().replace("-", "_")
        if role not in ROLES:
            hint = suggestion(role, ROLES) or f" The roles are {', '.join(ROLES)}."
            raise InputError(f"'{role}' is not a role of a column.{hint}")
        column = layout.find(wanted)
        column.role, column.stated = role, True
    if options.split_by is not None:
        layout.split = layout.find(options.split_by)
    for column in columns:
        if not column.stated:
            column.role = _own_role(column, layout)
    # A word of another language may be an English one too, such as 'Probe' beside 'Serial'.
    english = {column.role for column in columns if not is_translated(column.header)}
    for column in layout.having(*english & {"time", "count", "serial", "status", "mode"}):
        if is_translated(column.header) and not column.stated:
            column.role = None
    return layout


def settle_ages(layout: Layout, options: ReadOptions, title: str) -> None:
    """For tables in which each row has an age, or the dates that give one."""
    columns = layout.columns
    taken = {column.role for column in columns if column.stated} - set(SHARED_ROLES)
    for column in layout.having("gap"):
        column.role, layout.gaps = "time", True
        taken.add("time")
    _settle_calendar_columns(layout)
    _settle_tick_columns(layout)
    _settle_failure_columns(layout)
    _settle_start_and_end(layout)
    for column in columns:
        if column.role in taken and not column.stated and column not in layout.groups:
            column.role = None
    _settle_ages_against_dates(layout)
    _fill_vacancies(layout, options)
    if statuses.is_suspension_word(title) and not layout.having("status", "mode"):
        for column in layout.having("time"):
            column.role = "suspension_time"
    _settle_second_status(layout)
    require_complete(layout)
    question_unused(layout)


def _own_role(column: Column, layout: Layout) -> str | None:
    """What a column seems to be, before the others are considered."""
    role, words = role_of(column.header), in_english(column.header)
    if layout.is_native:
        return "units" if column.header == "units" else role or "label"
    if column is layout.split:
        return role if role in ("model", "mode") else "label"
    date_role = role_of(column.header, holds_dates=True)
    if (
        column.holds_dates
        and (column.values or date_role)
        and role not in ("serial", "note", "label")
    ):
        return date_role or "date"
    if date_role == "failure_date" and not role and any(map(is_date, column.values)):
        # Most units have not failed, and may say so in words.
        return date_role
    if words in _INDEX_WORDS and column.counts_rows and len(layout.columns) > 1:
        return "ignore"
    names_units = column.values and all(cell.lower() in KNOWN_UNITS for cell in column.values)
    if words in ("unit", "units") and names_units:
        return "time_unit"
    if role == "count" and (column.header.strip() == "#" or words in ("no", "nr")):
        return None
    if role == "count" and column.counts_rows and len(column.sample) > 3:
        layout.warnings.append(
            Remark(
                f"Column '{column.name}' was read as counts of units, though it runs 1, 2, 3 "
                "and so on.",
                Advice("If it numbers the rows, give {}.", as_role("ignore", column.name)),
            )
        )
    if (
        role == "failures"
        and not column.values
        and any(role_of(c.header) == "status" for c in layout.columns)
    ):
        return "label"
    if role == "status" and words in ("state", "category", "c", "delta", "result"):
        return role if statuses.look_like_status(set(column.sample)) else None
    if role in ("time", "count", "entry", "last_ok") and column.values:
        return role if any(map(is_number, column.values)) or len(layout.columns) == 1 else None
    return role


def _settle_calendar_columns(layout: Layout) -> None:
    """'Year' beside 'Hours' is the calendar's."""
    if len(layout.having("time", "failure_time")) > 1:
        for column in layout.having("time"):
            is_calendar = in_english(column.header) in ("year", "month", "week", "day", "x", "t")
            if is_calendar and not column.stated and column not in layout.groups:
                column.role = "label"


def _settle_tick_columns(layout: Layout) -> None:
    """'Failed' and 'Not failed', each ticked, say the same thing twice."""
    failed, survived = layout.get("failures"), layout.get("suspensions")
    if (
        failed
        and survived
        and not failed.holds_numbers
        and statuses.are_flags({*failed.sample, *survived.sample})
    ):
        failed.role, survived.role = "status", "second_status"


def _settle_second_status(layout: Layout) -> None:
    """Of two columns of status words the finer one counts. Each row must agree with the other."""
    found = [
        c for c in layout.having("status") if not c.stated and statuses.are_words(set(c.sample))
    ]
    if len(found) == len(layout.having("status")) == 2:
        coarser = min(found[::-1], key=lambda c: any(map(statuses.names_an_interval, c.values)))
        coarser.role = "second_status"


def _settle_failure_columns(layout: Layout) -> None:
    """'Failures' and 'Suspensions' may head times, counts, dates or flags."""
    settled = [
        (c, _failure_column_role(c, layout)) for c in layout.having("failures", "suspensions")
    ]
    for column, role in settled:
        column.role = role
    for column in layout.having("failure_count") if layout.having("status") else ():
        # Beside a status, the number of repairs is only a unit's past.
        if not (column.stated or column.hints("status")):
            column.role = "label"
    counts = layout.having("failure_count", "suspension_count", "at_risk", "count", "status")
    if (
        [c.role for c in counts] == ["failure_count"]
        and layout.having("serial")
        and statuses.are_flags(set(counts[0].sample))
    ):
        counts[0].role = "status"
    if not layout.having("suspension_time", "time", "end"):
        for column in layout.having("failure_time"):
            column.role = "time"
    if not layout.having("failure_count"):
        for column in layout.having("at_risk"):
            column.role = "count" if column.stated else None
    elif not layout.having("suspension_count", "failure_time", "at_risk"):
        for column in layout.having("count"):
            column.role = "at_risk"
    elif (left := layout.get("suspension_count")) and _counts_down(left, layout):
        left.role = "survivors"


def _failure_column_role(column: Column, layout: Layout) -> str | None:
    kind, cells = str(column.role).removesuffix("s"), set(column.sample)
    words, are_flags = in_english(column.header), statuses.are_flags(cells)
    if layout.having("start_date") and all(map(date_of_number, column.values)):
        return "failure_date" if kind == "failure" else None
    if column.values and not column.holds_numbers:
        is_status = are_flags or statuses.are_words(cells) or len(cells) <= 2
        return "status" if is_status or kind == "suspension" else "mode"
    if not layout.having("time", "end", "failure_time", *DATE_ROLES):
        rivals = [c for c in layout.having(None) if c.values and c.values[0][0].isdigit()]
        if rivals and len(layout.having("failures", "suspensions")) == 1:
            candidates = sorted(
                [column, *rivals], key=lambda c: (not c.unit, -np.nansum(c.numbers))
            )
            raise InputError(
                f"Column '{column.name}' may hold ages or counts.",
                one_of([as_role("time", each.name) for each in candidates[:3]]),
            )
        return f"{kind}_time"
    if kind == "suspension" and layout.having("failure_time") and not are_flags:
        return "suspension_time"
    others = ("failures", "suspensions", "failure_count", "suspension_count", "at_risk")
    is_plural = words.endswith("s") and (not are_flags or (kind == "failure" and "0" not in cells))
    is_plural |= (
        kind == "failure"
        and column.holds_counts
        and bool(np.nanmax(column.numbers) > _HIGHEST_CODE)
    )
    return f"{kind}_count" if is_plural or len(layout.having(*others)) > 1 else "status"


def _counts_down(column: Column, layout: Layout) -> bool:
    """Whether 'Survivors' are those still on test after each read-out, not those withdrawn."""
    pairs = zip(column.sample, layout.having("failure_count")[0].sample, strict=True)
    rows = [
        (int(left), int(failed))
        for left, failed in pairs
        if (left + failed).isdecimal() and left and failed
    ]
    falls = all(left >= sum(following) for (left, _), following in pairwise(rows))
    says_so = not re.search("suspen|censor", in_english(column.header))
    return says_so and not column.stated and len(rows) == len(column.sample) > 1 and falls


def _settle_start_and_end(layout: Layout) -> None:
    """'Start' may be the last inspection, or the age at entry."""
    ends = layout.having("end")
    for column in ends:
        column.role = "time" if column.holds_numbers or not column.values else None
    time, status = layout.get("time"), layout.get("status")
    for column in layout.having("start"):
        is_clock = ":" in "".join(column.values) and any(
            ":" not in "".join(c.values) for c in layout.having("time")
        )
        if (
            time is None
            or is_clock
            or (column.values and not column.holds_numbers)
            or layout.having("last_ok")
        ):
            column.role = None
            continue
        open_ended = any(is_missing(cell) or cell.lower() in OPEN_END for cell in time.sample)
        says_interval = status is not None and any(map(statuses.names_an_interval, status.values))
        # Beside serials, a start and an end may as well be readings of an hour meter.
        plain_interval = status is None and (
            not layout.having("serial") or any(map(str.__eq__, column.sample, time.sample))
        )
        if ends and (plain_interval or open_ended or says_interval or layout.having("entry")):
            column.role = "last_ok"
        elif column.sample == time.sample or (
            not any(re.search("[1-9]", c) for c in column.values) and not ends
        ):
            column.role = "last_ok" if column.sample == time.sample else "entry"
        else:
            raise InputError(
                f"Column '{column.name}' may be the age at entry or the last inspection before "
                "a failure.",
                one_of([as_role(role, column.name) for role in ("entry", "last_ok", "tag")]),
            )


def _settle_ages_against_dates(layout: Layout) -> None:
    """Ages, where given, are what was measured; dates beside them become tags."""
    times = layout.having("time")
    dates_stated = any(column.stated for column in layout.having(*DATE_ROLES))
    if dates_stated and layout.having("start_date") and not any(column.stated for column in times):
        for column in times:
            column.role = "label"
    has_ages = bool(layout.having("time", "failure_time", "suspension_time"))
    for column in layout.having(*DATE_ROLES) if has_ages else ():
        if column.role == "failure_date" and not layout.having("status", "mode"):
            column.role = "failure_flag"
        else:
            column.role = "label"
    for column in layout.having("date"):
        column.role = "label" if has_ages else None


def _fill_vacancies(layout: Layout, options: ReadOptions) -> None:
    """Where only one column can play a part that must be played, it does."""
    if not layout.having("status"):
        given = {statuses.code_of(v) for v in stated_statuses(options)}
        fitting = [c for c in layout.having(None) if _could_be_the_status(c, given)]
        if len(fitting) == 1:
            fitting[0].role = "status"
    if not layout.having(*LIFE_ROLES):
        free = [c for c in layout.having(None) if c.holds_numbers and not c.holds_dates]
        free = [c for c in free if not re.search(r"\bdate\b", c.header, re.IGNORECASE)]
        if len(free) > 1:
            free = [c for c in free if not statuses.look_like_status(set(c.sample))]
        if len(free) == 1 and not layout.having("start_date"):
            free[0].role = "time"


def _could_be_the_status(column: Column, given: set[str]) -> bool:
    codes = set(map(statuses.code_of, column.sample))
    if given:
        return len(codes) <= 4 and bool(given & codes)
    # Under a header of its own, a column of single letters may be anything.
    return statuses.are_words(codes) and (not column.header or max(map(len, codes)) > 1)
