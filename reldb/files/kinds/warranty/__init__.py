"""Warranty (Nevada) charts: a row for each shipment, and its returns in each later period."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from reldb.domain.advice import Advice, Remark, Setting
from reldb.domain.errors import InputError
from reldb.domain.units import conversion_factor
from reldb.files.kinds.conversion.cells import Cells, separate_counts
from reldb.files.kinds.conversion.events import Lives, events_of
from reldb.files.kinds.conversion.labels import unit_labels
from reldb.files.kinds.conversion.problems import NO_COUNT
from reldb.files.kinds.conversion.reading import Reading, Source, Suspicion
from reldb.files.kinds.warranty.periods import period_ends, period_unit, runs_backwards
from reldb.files.meaning.completeness import LIFE_ROLES
from reldb.files.meaning.layout import Column, Layout
from reldb.files.options import Kind, as_role
from reldb.files.table.numbers import is_number
from reldb.stats.sample import Floats, Mask


class _Chart(NamedTuple):
    shipped: Column
    returns: list[Column]
    is_staircase: bool


def _chart(layout: Layout) -> _Chart | None:
    def could_be_returns(column: Column) -> bool:
        is_free = not column.stated and not column.hints("summary")
        return is_free and (column.holds_numbers or not column.values) and bool(column.header)

    counts = [c for c in layout.columns if c.holds_counts and len(c.values) == len(c.sample)]
    named = [
        c
        for c in layout.columns
        if c.hints("shipped")
        and c.holds_numbers
        and c.role != "time"
        and not (c.holds_dates or _are_years(c))
    ]
    shipped = next((c for c in layout.having("count") if c.stated), None)
    shipped = shipped or max(
        named or [c for c in counts if not _are_years(c)],
        key=lambda c: np.nansum(c.numbers),
        default=None,
    )
    runs = [
        list(run)
        for fits, run in groupby(
            layout.columns, lambda c: c is not shipped and not _are_years(c) and could_be_returns(c)
        )
        if fits
    ]
    # Unless another column has their names, the first one numbers the shipments.
    is_named = any(c.values and not c.holds_numbers for c in layout.columns)
    returns = max(([c for c in run if c.index or is_named] for run in runs), key=len, default=[])
    if shipped is None or 2 * sum(column.holds_counts for column in returns) <= sum(
        bool(c.values) for c in returns
    ):
        return None
    if runs_backwards([column.header for column in returns]):
        returns.reverse()
    cells = np.array([column.numbers for column in returns]).T
    if (np.nansum(cells, axis=1) > shipped.numbers).any():
        return None
    periods = _watched(cells).sum(axis=1)
    steps = np.diff(periods)
    return _Chart(
        shipped,
        returns,
        len(periods) > 1
        and bool(
            (steps < 0).all() or (steps > 0).all() or ((steps <= 0).all() and (steps < 0).sum() > 1)
        ),
    )


def _are_years(column: Column) -> bool:
    years = column.numbers
    return bool(((years > 1950) & (years < 2100)).all() and (np.abs(np.diff(years)) == 1).all())


def _watched(cells: Floats) -> Mask:
    """The filled cells. In a full table, the zeros below the diagonal stand for empty ones."""
    below = np.tril(np.ones(cells.shape, dtype=bool), k=-1)
    return ~below if not np.isnan(cells).any() and not cells[below].any() else ~np.isnan(cells)


def suspect(source: Source) -> Suspicion | None:
    layout = source.layout
    if (chart := _chart(layout)) is None or len(chart.returns) < 2:
        speaks_of_returns = any(column.hints("returned") for column in layout.columns)
        if speaks_of_returns and not layout.having(
            *LIFE_ROLES, "start_date", "failures", "end", "serial"
        ):
            return Suspicion("warranty", "it speaks of returns and has no ages", sure=False)
        return None
    is_shipped = chart.shipped.hints("shipped") and chart.shipped.role != "count"
    are_periods = period_unit([column.header for column in chart.returns]) is not None
    is_named = are_periods or any(column.hints("returned") for column in chart.returns)
    if layout.having("status", "mode") or (
        any(is_number(c.header) and c.unit for c in chart.returns) and not is_shipped
    ):
        return None
    if chart.is_staircase and (is_shipped or is_named):
        return Suspicion("warranty", f"the counts beside '{chart.shipped.name}' form a triangle")
    if is_shipped and is_named:
        return Suspicion(
            "warranty",
            f"there are returns for several periods beside '{chart.shipped.name}'",
            sure=False,
            could_be_lives=False,
        )
    return None


class WarrantyReading(Reading):
    kind: Kind = "warranty"

    def _settle_roles(self) -> None:
        chart = _chart(self.layout)
        if chart is None or (len(chart.returns) == 1 and self.layout.columns[0].repeats):
            raise InputError(
                "A warranty chart needs a row for each shipment, with the units shipped and a "
                "column for the returns of each period. Transpose or pivot another layout.",
                Advice("If the units shipped were not found, name them with {}.", as_role("count")),
            )
        self._chart = chart
        for column in self.layout.columns:
            if column is chart.shipped or column in chart.returns:
                column.role = "count" if column is chart.shipped else "failure_count"
            elif column.role not in ("model", "note", "ignore"):
                column.role = "ignore" if column.hints("summary") else "tag"

    def _required(self) -> list[Column]:
        return [self._chart.shipped]

    @property
    def unit(self) -> str | None:
        first = self.layout.columns[0]
        return (
            period_unit([column.header for column in self._chart.returns])
            or period_unit(first.values)
            or first.unit
        )

    @property
    def natural_unit(self) -> str:
        return self.unit or "periods"

    def lives(self, unit: str, repairable: bool) -> Iterator[Lives]:
        """A return in a row's k-th filled cell failed in its k-th period of life."""
        self._refuse_repairable(repairable)
        cells, options = self._whole(unit), self._options
        period = conversion_factor(self.unit or unit, unit)
        shipped = cells.counts("count", np.nan)
        cells.fault(np.isnan(shipped), "count", NO_COUNT)
        returns = np.array([cells.counts(column, np.nan) for column in self._chart.returns]).T
        watched = _watched(returns)
        self._check_rows(cells, watched)
        returns = np.where(watched, returns, 0.0)
        if options.counts == "cumulative" or (
            not options.counts and any(c.hints("cumulative") for c in self._chart.returns)
        ):
            returns = separate_counts(cells, self._chart.returns, returns, watched)
        elif (
            not options.counts
            and watched.sum() - len(watched) > 3
            and not (np.diff(np.where(watched, returns, np.nan)) < 0).any()
        ):
            self.warnings.append(
                Remark(
                    "The returns never fall along a row, and were read as new in each period.",
                    Advice("If they are running totals, give {}.", Setting("counts", "cumulative")),
                )
            )
        survivors = shipped - returns.sum(axis=1)
        cells.fault(survivors < 0, "count", "is fewer than its returns")
        cells.how.problems.raise_any()
        headers = [column.header for column in self._chart.returns]
        ends = np.append(0.0, period * period_ends(headers, by_age=bool(watched[:, 0].all())))
        position, periods = watched.cumsum(axis=1), watched.sum(axis=1)
        labels = unit_labels(cells)
        for k in range(returns.shape[1]):
            since = np.nan if options.returns_at_end else ends[position[:, k] - 1]
            yield from events_of(labels, "failure", ends[position[:, k]], returns[:, k], since)
        yield from events_of(labels, "suspension", ends[periods], survivors)

    def _check_rows(self, cells: Cells, watched: Mask) -> None:
        inside = (
            np.maximum.accumulate(watched, axis=1)
            & np.maximum.accumulate(watched[:, ::-1], axis=1)[:, ::-1]
        )
        if watched[:, -1].mean() > watched[:, 0].mean():
            # In a chart by calendar, every row runs to the last period.
            inside = np.maximum.accumulate(watched, axis=1)
        for k, column in enumerate(self._chart.returns):
            cells.fault(
                (inside & ~watched)[:, k], column, "lies amid the row's returns; write 0 for none"
            )
        steps = np.abs(np.diff(watched.sum(axis=1)))
        for row in np.array(cells.chunk.rows[1:])[steps > 1][:1]:
            self.warnings.append(
                f"Row {row} does not have one period more or fewer than the row before. Its "
                "first filled cell was taken as its first period; an empty cell is not a 0."
            )


read = WarrantyReading
