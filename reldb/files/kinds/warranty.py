"""Warranty (Nevada) charts: a row for each shipment, and its returns in each later period."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple, get_args

import numpy as np

from reldb.domain.advice import Advice
from reldb.domain.errors import InputError
from reldb.domain.units import conversion_factor
from reldb.files.kinds.conversion.cells import Cells, separate_counts
from reldb.files.kinds.conversion.events import Lives, events_of
from reldb.files.kinds.conversion.labels import unit_labels
from reldb.files.kinds.conversion.problems import NO_COUNT
from reldb.files.kinds.conversion.reading import Reading, Source, Suspicion
from reldb.files.meaning.layout import Column, Layout
from reldb.files.options import DateOrder, Kind, as_role
from reldb.files.table.dates import readings
from reldb.files.table.numbers import is_number
from reldb.files.words.languages import months, plain
from reldb.stats.sample import Floats, Mask

_PERIOD_DAYS = {
    "days": (1, 1),
    "weeks": (7, 7),
    "months": (28, 31),
    "quarters": (89, 92),
    "years": (365, 366),
}


class _Chart(NamedTuple):
    shipped: Column
    returns: list[Column]
    is_staircase: bool


def _chart(layout: Layout) -> _Chart | None:
    def could_be_returns(column: Column) -> bool:
        is_free = not column.stated and not column.hints("summary")
        return is_free and (column.holds_counts or not column.values) and bool(column.header)

    counts = [c for c in layout.columns if c.holds_counts and len(c.values) == len(c.sample)]
    named = [c for c in counts if c.hints("shipped") and c.role != "time" and not _are_years(c)]
    shipped = next((c for c in counts if c.stated and c.role == "count"), None)
    shipped = shipped or max(
        named or [c for c in counts if not _are_years(c)],
        key=lambda c: c.numbers.sum(),
        default=None,
    )
    runs = [
        list(run)
        for fits, run in groupby(
            layout.columns, lambda c: c is not shipped and not _are_years(c) and could_be_returns(c)
        )
        if fits
    ]
    # The first column names the shipments, whatever it holds.
    returns = max(([c for c in run if c.index] for run in runs), key=len, default=[])
    if shipped is None or not any(column.values for column in returns):
        return None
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
        return None
    is_shipped = chart.shipped.hints("shipped") and chart.shipped.role != "count"
    are_periods = _unit_in([column.header for column in chart.returns]) is not None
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


def _unit_in(labels: list[str]) -> str | None:
    """The length of the periods, if their names show it."""
    moments = [next(iter(readings(label).values()), None) for label in labels]
    if len(labels) > 1 and None not in moments:
        for order in (None, *get_args(DateOrder)):
            days = [readings(label).get(order) for label in labels]
            gaps = [abs((b - a).days) for a, b in pairwise(days) if a and b]
            for unit, (least, most) in _PERIOD_DAYS.items():
                if len(gaps) == len(labels) - 1 and least <= min(gaps) and max(gaps) <= most:
                    return unit
    words = [plain(re.sub(r"(?<=[^\W\d])(?=\d)", " ", label)) for label in labels]
    patterns = {
        "quarters": r"\b(q|qtr|quarter) [1-4]\b",
        "weeks": r"\b(w|wk|week|kw|cw) \d+",
        "months": rf"\b({'|'.join(months())}|m \d+|months?|mis \d+|\d{{4}} \d\d?|\d\d? \d{{4}})\b",
        "years": r"\b((19|20)\d\d|years?|y \d+)\b",
    }
    return next(
        (unit for unit, rule in patterns.items() if all(re.search(rule, each) for each in words)),
        None,
    )


class WarrantyReading(Reading):
    kind: Kind = "warranty"

    def _settle_roles(self) -> None:
        if (chart := _chart(self.layout)) is None:
            raise InputError(
                "A warranty chart needs a column of the units shipped, and beside it their "
                "returns in each period.",
                Advice("Name the first with {}.", as_role("count")),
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
            _unit_in([column.header for column in self._chart.returns])
            or _unit_in(first.values)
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
        survivors = shipped - returns.sum(axis=1)
        cells.fault(survivors < 0, "count", "is fewer than its returns")
        cells.how.problems.raise_any()
        ages, periods = watched.cumsum(axis=1) * period, watched.sum(axis=1)
        if unwatched := np.array(cells.chunk.rows)[periods == 0].tolist():
            self.skipped["shipped, but not yet in service"] = unwatched
        labels = unit_labels(cells)
        for k in range(returns.shape[1]):
            since = np.nan if options.returns_at_end else ages[:, k] - period
            yield from events_of(labels, "failure", ages[:, k], returns[:, k], since)
        yield from events_of(labels, "suspension", periods * period, survivors * (periods > 0))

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
