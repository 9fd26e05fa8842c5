"""The roles of a dated log's columns."""

import numpy as np

from reldb.domain.advice import Advice, Remark, Setting
from reldb.domain.errors import InputError
from reldb.domain.wording import listed
from reldb.files.kinds.repairs.plan import Plan, clock_of, date_columns, holds_clock_times
from reldb.files.meaning.layout import Column, Layout, rows_by_value
from reldb.files.options import ReadOptions, as_role, stated_statuses
from reldb.files.words import statuses
from reldb.files.words.headers import DATE_ROLES
from reldb.files.words.statuses import FAILED, PLANNED

_KEPT = (
    "serial",
    "model",
    "note",
    "mode",
    "downtime",
    "date",
    "end_date",
    "start_date",
    "ignore",
    "status",
    "clock",
    "end_clock",
)
_FEW_TYPES = 12


def settle_log(layout: Layout, plan: Plan, options: ReadOptions) -> dict[Column, Column]:
    """Returns the time of day that goes with each date."""
    clocks = _settle_dates(layout, plan)
    _settle_work_type(layout, options)
    if plan.duration and not layout.having("downtime"):
        # With no unit of its own, the two timestamps say it better.
        plan.duration.role = (
            "downtime" if plan.duration.unit or not layout.having("end_date") else "ignore"
        )
    for column in layout.columns:
        if column is plan.meter:
            column.role = "time"
        elif column.role not in _KEPT and not (column.stated and column.role == "count"):
            column.role = "tag"
    for role in ("serial", "model", "note", "mode", "downtime"):
        for column in sorted(layout.having(role), key=lambda column: not column.stated)[1:]:
            column.role = "tag"
    for column in (c for c in layout.having("downtime") if not c.unit):
        layout.warnings.append(
            f"Column '{column.name}' names no unit, and was read in the run's. If it has "
            "another, put that in its header."
        )
    if not layout.having("serial"):
        _ask_of_assets(layout, options)
    return clocks


def _settle_dates(layout: Layout, plan: Plan) -> dict[Column, Column]:
    dates = date_columns(layout)
    clocks = {column: clock for column in dates if (clock := clock_of(column, layout))}
    groups = rows_by_value(plan.asset, len(dates[0].sample))

    def is_installation(column: Column) -> bool:
        is_constant = all(len(set(column.moments[rows].tolist())) == 1 for rows in groups)
        return (
            column.role == "start_date"
            and len(dates) > 1
            and is_constant
            and any(len(rows) > 1 for rows in groups)
        )

    installed = next(filter(is_installation, dates), None)
    rest = [column for column in dates if column is not installed]
    preference = ["failure_date", "start_date", "date", "end_date"]
    date = min(
        rest,
        key=lambda c: (
            not (c.stated and c.role != "end_date"),
            preference.index(c.role or ""),
            np.isnan(c.moments).sum(),
            np.nansum(c.moments),
        ),
    )
    later = [c for c in rest if c is not date and not (c.moments < date.moments).any()]
    end = next(
        (c for c in later if c.role == "end_date" and (c.stated or date.role != "date")), None
    )
    for column in dates:
        column.role = (
            "date"
            if column is date
            else "end_date"
            if column is end
            else "start_date"
            if column is installed
            else "tag"
        )
        if column in clocks and column.role != "tag":
            clocks[column].role = "clock"
    since = next(filter(holds_clock_times, layout.having("start", "clock")), None)
    until = next(filter(holds_clock_times, layout.having("end")), None)
    if since and until and end is None:
        clocks[date], since.role, until.role = since, "clock", "end_clock"
    for column in (c for c in layout.having(*DATE_ROLES) if not c.values):
        column.role = "tag"
    if unused := [column.name for column in rest if column.role == "tag"]:
        layout.warnings.append(
            Remark(
                f"Each row was dated by '{date.name}', and not by {listed(unused)}.",
                Advice(
                    "If that is the date of the failure, give {}; if the end of a stoppage, {}.",
                    as_role("date", unused[0]),
                    as_role("end_date", unused[0]),
                ),
            )
        )
    return clocks


def _settle_work_type(layout: Layout, options: ReadOptions) -> None:
    """A work order's own status, such as 'closed', says nothing of failures."""
    named = {statuses.code_of(value) for value in stated_statuses(options)}
    free = [
        c
        for c in layout.having("status", "label", "mode", "note", "failures", None)
        if not c.stated and c.values and not c.holds_dates
    ]

    def evidence(column: Column) -> int:
        cells = set(column.sample)
        codes = set(map(statuses.code_of, cells))
        if named:
            return bool(named & codes)
        meanings = {statuses.work_meaning(cell) for cell in cells if len(cell) > 1}
        are_few = len(codes) <= _FEW_TYPES
        signs = [
            (column.hints("breakdown") or column.hints("planned")) and statuses.are_flags(cells),
            statuses.are_words(cells) and FAILED in meanings,
            meanings == {FAILED, PLANNED} and are_few,
            column.hints("work_type") and 1 < len(codes) <= _FEW_TYPES,
            PLANNED in meanings
            and not all(
                statuses.is_restored_word(c) or statuses.work_meaning(c) != PLANNED for c in cells
            ),
            are_few and len(codes) > 1 and "breakdown" in codes,
        ]
        return len(signs) - signs.index(True) if any(signs) else 0

    chosen = next((c for c in layout.having("status") if c.stated), None) or max(
        filter(evidence, free), key=evidence, default=None
    )
    for column in layout.having("status"):
        column.role = "tag"
    if chosen is not None:
        chosen.role = "status"


def _ask_of_assets(layout: Layout, options: ReadOptions) -> None:
    if options.fleet_size == 1:
        return
    candidates = [
        c
        for c in layout.having("tag")
        if c.repeats
        and len(set(c.values)) > 1
        and not (c.holds_dates or c.stated or c.hints("maintenance"))
    ]
    if candidates:
        raise InputError(
            "No column is known to name the asset.",
            Advice(
                "Give "
                + " or ".join(["{}"] * len(candidates[:3]))
                + ". If the log is of one system, give {}.",
                *(as_role("serial", c.name) for c in candidates[:3]),
                Setting("fleet_size", 1),
            ),
        )
    if options.fleet_size:
        raise InputError(
            "The failures of a fleet need a column that names the asset.",
            Advice("Name it with {}.", as_role("serial")),
        )
