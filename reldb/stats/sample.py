"""Lives with every kind of censoring, as one pair of bounds for each row."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reldb.domain.checks import MAX_COUNT, MAX_TIME
from reldb.domain.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Sample:
    """Each row is `count` units, watched from age `entry`, that failed in (`lower`, `upper`].

    The bounds are equal for an exact failure, and `upper` is infinite for a suspension.
    """

    lower: Floats
    upper: Floats
    count: Floats
    entry: Floats

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        failed: ArrayLike | None = None,
        *,
        count: ArrayLike | None = None,
        last_ok: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> "Sample":
        """Check columns given as lists, arrays or series. `last_ok` is NaN where it is not used."""
        times = _column(time, "time", None)
        size = len(times)
        _require((times >= 0) & (times <= MAX_TIME), times, "time", "finite and not negative")
        entries = np.zeros(size) if entry is None else _column(entry, "entry", size)
        counts = np.ones(size) if count is None else _column(count, "count", size)
        flags = np.ones(size) if failed is None else _column(failed, "failed", size)
        is_failed = flags == 1
        _require(is_failed | (flags == 0), flags, "failed", "True or False")
        if entry is not None:
            _require((entries >= 0) & (entries <= times), entries, "entry", "from 0 to the time")
        if count is not None:
            whole = (counts >= 1) & (counts <= MAX_COUNT) & (counts == np.floor(counts))
            _require(whole, counts, "count", "a whole number from 1")
        lower = times
        if last_ok is not None:
            seen = _column(last_ok, "last_ok", size)
            unused = np.isnan(seen) | (seen == times)
            valid = unused | (is_failed & (seen >= 0) & (seen < times))
            _require(valid, seen, "last_ok", "from 0 to the time, and only for a failure")
            lower = np.where(unused, times, np.maximum(seen, entries))
        return cls(lower, np.where(is_failed, times, np.inf), counts, entries)

    @classmethod
    def join(cls, samples: Sequence["Sample"]) -> "Sample":
        """The rows of each in turn."""
        names = ("lower", "upper", "count", "entry")
        return cls(*(np.concatenate([getattr(each, name) for each in samples]) for name in names))

    @cached_property
    def failed(self) -> Mask:
        return self.upper < np.inf

    @cached_property
    def exact(self) -> Mask:
        return np.equal(self.lower, self.upper)

    @cached_property
    def time(self) -> Floats:
        """The age by which a row had failed, or at which it was suspended."""
        return np.where(self.failed, self.upper, self.lower)

    @cached_property
    def units(self) -> int:
        return int(self.count.sum())

    @cached_property
    def failures(self) -> int:
        return int((self.count * self.failed).sum())

    @cached_property
    def has_intervals(self) -> bool:
        return bool((self.failed != self.exact).any())

    @cached_property
    def has_overlaps(self) -> bool:
        """Whether any unit entered, failed or was seen working within another's interval."""
        between = self.take(self.failed & ~self.exact)
        ages = np.unique([self.lower, self.time, self.entry])
        inside = np.searchsorted(ages, between.upper) - np.searchsorted(
            ages, between.lower, "right"
        )
        return bool(inside.any())

    @cached_property
    def has_late_entry(self) -> bool:
        return bool(self.entry.any())

    @cached_property
    def inspection_ages(self) -> Floats:
        """The ends of the intervals, and the starts that are not just the day after an end."""
        between = self.take(self.failed & ~self.exact)
        ends = np.unique(between.upper)
        previous_end = np.append(0.0, ends)[np.searchsorted(ends, between.lower, "right")]
        # Tables often write 0-10, 11-20 for what are adjoining intervals.
        apart = between.lower - previous_end > (between.upper - between.lower) / 2
        return np.union1d(ends, between.lower[apart])

    def at_risk(self, ages: Floats) -> Floats:
        """Units watched just before each age. One is not at risk at its own entry, unless new."""
        entry = np.where(self.entry == 0, -1.0, self.entry)
        entered = weight_up_to(entry, self.count, ages, "left")
        return entered - weight_up_to(self.time, self.count, ages, "left")

    def take(self, rows: Mask | Indices) -> "Sample":
        return Sample(self.lower[rows], self.upper[rows], self.count[rows], self.entry[rows])


def is_type_two(sample: Sample) -> bool:
    """Whether all units ran from new until they failed or until the last failure."""
    if sample.has_intervals or sample.has_late_entry or not sample.failures:
        return False
    return bool((sample.lower[~sample.failed] == sample.upper[sample.failed].max()).all())


def _column(values: Any, name: str, size: int | None) -> Floats:
    try:
        if np.asarray(values).dtype.kind in "mM":
            raise TypeError
        column = np.asarray(values, dtype=float)
        if hasattr(values, "recordmask"):  # A masked value is a missing one.
            column = np.where(values.mask, np.nan, column)
    except (TypeError, ValueError):
        raise InputError(f"`{name}` must hold plain numbers, or True and False.") from None
    if column.ndim != 1 or size not in (None, len(column)):
        raise InputError(f"`{name}` must be a single column, with one value for each time.")
    return column


def _require(valid: Mask, values: Floats, name: str, rule: str) -> None:
    if not valid.all():
        position = int(np.argmin(valid))
        raise InputError(f"`{name}` must be {rule}, but {name}[{position}] is {values[position]}.")


def weight_up_to(
    values: Floats, weights: Floats, ages: Floats, side: Literal["left", "right"]
) -> Floats:
    """For each age, the weight of the values below it (`left`) or up to it (`right`)."""
    order = np.argsort(values, kind="stable")
    cumulative = np.append(0.0, weights[order].cumsum())
    return np.asarray(cumulative[np.searchsorted(values[order], ages, side)])


def distinct(values: Floats) -> Floats:
    """As `np.unique`, but quick where they are nearly in order, as a run's ages are."""
    ordered = np.sort(values, kind="stable")
    return np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])
