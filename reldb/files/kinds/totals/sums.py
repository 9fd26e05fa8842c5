"""A total time and a number of failures for each asset or model."""

import re
from collections.abc import Iterator

import numpy as np

from reldb.domain.advice import Advice
from reldb.domain.errors import InputError
from reldb.domain.units import HOURS_IN, conversion_factor, without_multiple
from reldb.files.kinds.conversion.cells import Cells
from reldb.files.kinds.conversion.events import Lives, take
from reldb.files.kinds.conversion.labels import failure_modes, unit_labels
from reldb.files.kinds.conversion.problems import NO_COUNT, NO_TIME
from reldb.files.kinds.conversion.reading import Reading, Suspicion
from reldb.files.meaning.layout import Column, Layout
from reldb.files.options import Kind, as_role, one_of
from reldb.files.words.headers import in_english
from reldb.files.words.languages import plain
from reldb.stats.sample import Floats

_OLDEST = 100


def failure_counts(layout: Layout) -> Column | None:
    """Unless it only flags which units failed."""
    for column in layout.having("failure_count", "failures", None):
        is_named = column.role is not None or (
            (column.hints("status") and column.hints("population"))
            or (column.hints("summary") and column.hints("status"))
        )
        if (
            is_named
            and column.holds_counts
            and not layout.having("status", "suspensions", "suspension_count")
        ):
            is_plural = column.role != "failures" or in_english(column.header).endswith("s")
            if is_plural or np.nanmax(column.numbers) > 1 or layout.having("at_risk"):
                return column
    return None


def population(layout: Layout) -> Column | None:
    named = [
        c
        for c in layout.having(None)
        if (c.hints("population") or _is_counted_per(c, layout))
        and c.holds_numbers
        and not c.hints("total")
        and not c.hints("status")
    ]
    return next(iter([*layout.having("at_risk", "units", "count"), *named]), None)


def _is_counted_per(column: Column, layout: Layout) -> bool:
    """As 'Pumps' is beside 'Hours per pump'."""
    one = re.escape(plain(column.header).removesuffix("s"))
    headers = (plain(c.header) for c in layout.having("time", None))
    is_plural = plain(column.header).endswith("s") and column.holds_counts
    return is_plural and any(re.search(rf"\b(per|each) {one}\b", each) for each in headers)


def total_time(layout: Layout) -> Column | None:
    """'Total hours' may be one unit's, so it counts only beside several units."""
    named = [c for c in layout.having("time", None) if c.hints("total") and c.holds_numbers]
    # No unit is that old.
    named += [
        c
        for c in layout.having("time")
        if population(layout)
        and not c.stated
        and c.unit
        and without_multiple(c.unit)[1] in HOURS_IN
        and np.nansum(c.numbers * conversion_factor(c.unit, "years") > _OLDEST)
    ]
    return layout.get("total_time") or next(iter(named), None)


def ask_if_total(time: Column, units: Column) -> None:
    """Beside a fleet's size, a time that grows with it may be that of all its units."""
    is_test = units.role == "at_risk" or time.role == "end" or " per " in in_english(time.header)
    if time.stated or is_test or len(time.values) < 2 or time.repeats:
        return
    raise InputError(
        f"Column '{time.name}' may hold the time of each of a row's units, or of all together.",
        one_of(
            [as_role("total_time", time.name), as_role("time", time.name)][
                :: 1 if _grows(time, units) else -1
            ]
        ),
    )


def _grows(time: Column, units: Column) -> bool:
    return bool(np.argmax(time.numbers) == np.argmax(units.numbers) and np.ptp(units.numbers))


def _asset(layout: Layout) -> Column | None:
    named = (c for c in layout.having(None) if c.hints("asset") and not c.holds_numbers)
    return layout.get("serial") or next(named, None)


def suspect(layout: Layout) -> Suspicion | None:
    failures, total = failure_counts(layout), total_time(layout)
    time = total or layout.get("time")
    if failures is None or time is None or layout.having("last_ok", "start", "end"):
        return None
    several = np.nanmax(failures.numbers) > 1
    if total and (
        total.role == "total_time" or population(layout) or (several and total.role is None)
    ):
        return Suspicion("totals", f"'{total.name}' is the time of all of a row's units together")
    if total and not layout.having("time", "failure_time", "start_date"):
        why = f"'{total.name}' sounds like the time of several units together"
        return Suspicion("totals", why, sure=False)
    if population(layout) or not several:
        return None
    for column in layout.having("serial", "model", "label", None):
        if (
            not column.holds_dates
            and not column.repeats
            and (column.role == "serial" or not column.holds_numbers)
            and (len(column.values) > 1 or column.role == "serial")
        ):
            why = f"each '{column.name}' has one time and a number of failures"
            return Suspicion(
                "totals", why, sure=column is _asset(layout) or bool(total) or 0 in failures.numbers
            )
    if (
        (asset := layout.get("serial"))
        and 0 in failures.numbers
        and (np.diff(time.numbers) < 0).sum() >= len(set(asset.values))
    ):
        return Suspicion(
            "totals",
            f"each row has a time and a number of failures for a '{asset.name}'",
            could_be_lives=False,
        )
    if 0 in failures.numbers and (np.diff(time.numbers) < 0).any():
        why = f"'{failures.name}' counts failures, also none, at times in no order"
        return Suspicion("totals", why, sure=False, could_be_lives=False)
    return None


def keep_as_tags(layout: Layout, used: list[Column]) -> None:
    for column in layout.columns:
        if column not in used and column.role not in ("model", "note", "ignore", "time_unit"):
            if column.stated and column.role not in ("tag", "serial"):
                layout.warnings.append(
                    f"Column '{column.name}' is kept as a tag: this table has no {column.role}."
                )
            column.role = "tag"


def _require_one_mode_for_each_time(cells: Cells) -> None:
    """A table with a row for each mode repeats the time, which would count again in each."""
    if (mode := cells.layout.get("mode")) is None:
        return
    alike = zip(*map(cells.of, cells.layout.having("total_time", "units", "model")), strict=True)
    first: dict[tuple[str, ...], str] = {}
    for row, key, name in zip(cells.chunk.rows, alike, cells.of(mode), strict=True):
        if name and first.setdefault(key, name) != name:
            raise InputError(
                f"Row {row} repeats an earlier row's time for another '{mode.name}'.",
                Advice(
                    "If they are the same units, add up their failures in one row. Else give {}.",
                    as_role("tag", mode.name),
                ),
            )


class SumsReading(Reading):
    kind: Kind = "totals"

    def _settle_roles(self) -> None:
        layout = self.layout
        failures = failure_counts(layout) or layout.get("failures")
        time, units = total_time(layout) or layout.get("time"), population(layout)
        if failures is None or time is None:
            raise InputError(
                "Totals need a number of failures and a time in each row.",
                Advice(
                    "Name them with {} and {}.", as_role("failure_count"), as_role("total_time")
                ),
            )
        others = [
            c for c in layout.having(None) if c.holds_numbers and c not in (failures, time, units)
        ]
        if (
            others
            and not time.stated
            and in_english(time.header) in ("year", "month", "week", "day")
        ):
            others.sort(key=lambda c: -np.nansum(c.numbers))
            raise InputError(
                f"Column '{time.name}' may name a period, and not the time in service.",
                one_of([as_role("total_time", c.name) for c in (*others[:2], time)]),
            )
        self._asset = None if units else _asset(layout)
        keep_as_tags(layout, [failures, time, *filter(None, [units, layout.get("mode")])])
        failures.role, time.role = "failure_count", "total_time"
        if units:
            units.role = "units"

    def _required(self) -> list[Column]:
        return self.layout.having("total_time", "failure_count", "units")

    def shows_repairs(self, unit: str) -> bool:
        cells = self._whole(unit)
        return bool(
            (cells.counts("failure_count", 0) > (1 if self._asset else self._units(cells))).any()
        )

    def _units(self, cells: Cells) -> Floats:
        if self._asset is None:
            return cells.counts("units", np.nan)
        # An asset with a row for each period is counted in its first.
        units = np.full(cells.size, np.nan)
        units[np.unique(cells.of(self._asset), return_index=True)[1]] = 1
        return units

    def lives(self, unit: str, repairable: bool) -> Iterator[Lives]:
        cells = self._whole(unit)
        time, failures, units = (
            cells.numbers("total_time"),
            cells.counts("failure_count", np.nan),
            self._units(cells),
        )
        cells.fault(np.isnan(time), "total_time", NO_TIME)
        cells.fault(np.isnan(failures), "failure_count", NO_COUNT)
        cells.fault(np.isnan(units), "units", NO_COUNT)
        cells.fault((time == 0) & (failures > 0), "total_time", "is no time on test")
        labels = unit_labels(cells)
        labels |= failure_modes(cells, failures > 0, labels.get("note"))
        cells.how.problems.raise_any()
        _require_one_mode_for_each_time(cells)
        rows, kept = np.array(cells.chunk.rows), time > 0
        if not kept.all():
            self.skipped["no time on test"] = rows[~kept].tolist()
        if (
            len(rows) > 2
            and np.isclose(time[:-1].sum(), time[-1], rtol=1e-3)
            and failures[:-1].sum() == failures[-1]
        ):
            kept[-1] = False
            self.skipped.setdefault("totals", []).append(int(rows[-1]))
        # An event has the time of each of its units, or with no number of them the total.
        units = np.where((units > 0) & ((failures <= units) | repairable), units, np.nan)
        lives = labels | {
            "kind": np.full(cells.size, "totals", dtype=object),
            "at": time / np.where(units > 0, units, 1),
            "count": failures,
            "units": units,
            "entry": np.zeros(cells.size),
            "last_ok": np.full(cells.size, np.nan),
        }
        if kept.any():
            yield take(lives, kept)
