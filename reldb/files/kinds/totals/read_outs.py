"""Qualification tables: lots of a known size, with their failures by one or more read-outs."""

import re
from collections.abc import Iterator

import numpy as np

from reldb.domain.advice import Advice, Setting
from reldb.domain.errors import InputError
from reldb.domain.units import conversion_factor
from reldb.domain.wording import listed
from reldb.files.kinds.conversion.cells import Cells, separate_counts
from reldb.files.kinds.conversion.events import Lives, events_of
from reldb.files.kinds.conversion.labels import unit_labels
from reldb.files.kinds.conversion.problems import NO_COUNT, NO_TIME
from reldb.files.kinds.conversion.reading import Reading, Suspicion
from reldb.files.kinds.totals import sums
from reldb.files.meaning.layout import Column, Layout
from reldb.files.options import Kind, as_role
from reldb.files.table.header import OUT_OF
from reldb.files.table.numbers import is_number, parse_numbers, unit_in
from reldb.stats.sample import Floats

_ASK = Advice(
    "If each includes those before it, give {}. If each counts new failures, give {}.",
    Setting("counts", "cumulative"),
    Setting("counts", "separate"),
)


def _age_in(header: str) -> str | None:
    """'168 h' of 'Failures at 168 h'."""
    found = re.findall(r"\d[\d.,]*(?: ?[^\W\d]+)?", header)
    return found[0] if len(found) == 1 and is_number(found[0]) else None


def _holds_out_of(column: Column) -> bool:
    return bool(column.values) and all(map(OUT_OF.fullmatch, column.values))


def age_columns(layout: Layout) -> list[Column]:
    """Those that are headed by the age of a read-out."""
    found = [
        c
        for c in layout.columns
        if not c.stated
        and _age_in(c.header)
        and (c.holds_counts or _holds_out_of(c) or not c.values)
    ]
    has_unit = any(unit_in(_age_in(column.header) or "") for column in found)
    are_years = all(re.search(r"\b(19[5-9]|20[0-9])\d\b", column.header) for column in found)
    return found if has_unit or (len(found) > 1 and not are_years) else []


def _out_of(layout: Layout) -> Column | None:
    return next(
        (c for c in layout.having(None, "status", "failures", "failure_count") if _holds_out_of(c)),
        None,
    )


def _passed(layout: Layout) -> Column | None:
    """Beside a sample size, the survivors tell the failures."""
    size = layout.get("at_risk")
    if size is None or layout.having("failures", "failure_count", "status"):
        return None
    found = layout.having("survivors", "suspensions", "suspension_count")
    return next((c for c in found if c.holds_counts and (c.numbers <= size.numbers).all()), None)


def _age(layout: Layout) -> Column | None:
    return layout.get("time") or layout.get("end")


def sample_size(layout: Layout) -> Column | None:
    return sums.population(layout) or _out_of(layout)


def suspect(layout: Layout) -> Suspicion | None:
    size, wide = sample_size(layout), age_columns(layout)
    if wide and size and not any(np.nansum(c.numbers > size.numbers) for c in wide):
        why = f"there is a column of failures for each read-out, beside '{size.name}'"
        is_test = size.role == "at_risk" or any(unit_in(_age_in(c.header) or "") for c in wide)
        return Suspicion("totals", why, sure=is_test)
    failures, time = sums.failure_counts(layout) or _out_of(layout) or _passed(layout), _age(layout)
    if (
        not (size and failures and time)
        or sums.total_time(layout)
        or layout.having("last_ok", "start")
    ):
        return None
    lots = [
        c
        for c in layout.having("label", "serial", "model", None)
        if len(set(c.values)) > 1
        and c is not size
        and c is not failures
        and not c.holds_dates
        and (c.role or not c.holds_numbers)
    ]
    goes_on = (np.diff(time.numbers) > 0).all() and (
        size.numbers[1:] <= (size.numbers - failures.numbers)[:-1]
    ).all()
    if goes_on and not lots and failures not in (size, _passed(layout)) and len(time.numbers) > 1:
        # One series of read-outs is a table of lives.
        return None
    return Suspicion(
        "totals",
        f"each row has a sample, of the size in '{size.name}', an age and the failures by then",
    )


class QualificationReading(Reading):
    """A failure lies between its read-out and the one before. The rest survive the last."""

    kind: Kind = "totals"

    def _settle_roles(self) -> None:
        layout = self.layout
        self._size, self._wide = sample_size(layout), age_columns(layout)
        failures = sums.failure_counts(layout) or _out_of(layout) or layout.get("failures")
        self._passed = None if failures else _passed(layout)
        self._failures = self._wide or [c for c in [failures or self._passed] if c]
        time = None if self._wide else _age(layout)
        if not self._size or not self._failures or not (self._wide or time):
            raise InputError(
                "A qualification table needs a sample size, an age and a number of failures.",
                Advice(
                    "Name them with {}, {} and {}.",
                    *map(as_role, ("at_risk", "time", "failure_count")),
                ),
            )
        sums.keep_as_tags(layout, [self._size, *self._failures, *filter(None, [time])])
        if time:
            sums.ask_if_total(time, self._size)
            time.role = "time"
        self._size.role = "at_risk"
        for column in self._failures:
            column.role = "survivors" if column is self._passed else "failure_count"

    def _required(self) -> list[Column]:
        return self.layout.having("time", "at_risk") + ([] if self._wide else self._failures)

    @property
    def unit(self) -> str | None:
        own = (unit_in(_age_in(column.header) or "") or column.unit for column in self._wide)
        return next(filter(None, own), super().unit)

    def _counts(self, cells: Cells, column: Column, part: int) -> Floats:
        """Of '1/77', part 1 is the failures and part 2 the sample."""
        if _holds_out_of(column):
            pairs = ((cell, OUT_OF.fullmatch(cell)) for cell in cells.of(column))
            cells = cells.with_column(column, [m[part] if m else cell for cell, m in pairs])
        return cells.counts(column, np.nan)

    def lives(self, unit: str, repairable: bool) -> Iterator[Lives]:
        self._refuse_repairable(repairable)
        cells = self._whole(unit)
        assert self._size is not None, "the roles are settled"
        size = self._counts(cells, self._size, 2)
        cells.fault(np.isnan(size), self._size, NO_COUNT)
        found = list(self._across(cells, size) if self._wide else self._down(cells, size))
        cells.how.problems.raise_any()
        yield from found

    def _across(self, cells: Cells, size: Floats) -> Iterator[Lives]:
        texts = [_age_in(column.header) or "" for column in self._wide]
        ages = parse_numbers(texts, self.survey.decimal, self.unit)[0] * conversion_factor(
            self.unit or cells.how.unit, cells.how.unit
        )
        if not (np.diff(ages) > 0).all():
            raise InputError(f"The read-outs {listed(texts, 10)} must rise from left to right.")
        counts = np.array([self._counts(cells, column, 1) for column in self._wide]).T
        read = ~np.isnan(counts)
        are_survivors = (counts[:, 0] > size / 2).all() and not (np.diff(counts) > 0).any()
        if are_survivors and not self._options.counts:
            self.warnings.append(
                "The counts never rise and are near the sample size, so they were read as "
                "survivors."
            )
            counts = -np.diff(np.fmin.accumulate(np.column_stack([size, counts]), axis=1))
        counts = np.nan_to_num(counts)
        running = np.maximum.accumulate(counts, axis=1)
        if self._are_cumulative(
            could_be=bool((counts == running)[read].all()) and not are_survivors,
            matters=bool((counts.sum(axis=1) > running[:, -1]).any()),
        ):
            counts = separate_counts(cells, self._wide, counts, read)
        labels, seen = unit_labels(cells), np.maximum.accumulate(read * ages, axis=1)
        for k, age in enumerate(ages):
            yield from events_of(
                labels,
                "failure",
                np.full(cells.size, age),
                counts[:, k],
                seen[:, k - 1] if k else 0.0,
            )
        cells.fault(~read.any(axis=1), self._wide[0], NO_COUNT)
        cells.fault(counts.sum(axis=1) > size, self._size or "", "is fewer than the failures")
        yield from events_of(labels, "suspension", seen[:, -1], size - counts.sum(axis=1))

    def _are_cumulative(self, *, could_be: bool, matters: bool) -> bool:
        if self._options.counts or not (could_be and matters):
            return self._options.counts == "cumulative"
        if any(column.hints("cumulative") for column in self._failures):
            return True
        raise InputError("The counts of failures never fall from one read-out to the next.", _ASK)

    def _down(self, cells: Cells, size: Floats) -> Iterator[Lives]:
        """Rows with the same labels and rising ages are read-outs of the same units."""
        ages, failures = cells.numbers("time"), self._counts(cells, self._failures[0], 1)
        failures = size - failures if self._passed else failures
        cells.fault(~(ages > 0), "time", NO_TIME)
        cells.fault(np.isnan(failures), self._failures[0], NO_COUNT)
        cells.how.problems.raise_any()
        labels, since, leaving = unit_labels(cells), np.zeros(cells.size), size - failures
        series: dict[object, list[int]] = {}
        for row in range(cells.size):
            series.setdefault(
                tuple(values[row] for name, values in labels.items() if name != "note"), []
            ).append(row)
        for rows in (np.array(each) for each in series.values() if len(each) > 1):
            if not (np.diff(ages[rows]) > 0).all():
                continue
            found, on_test = failures[rows], size[rows]
            if (on_test[1:] > (on_test - found)[:-1]).any():
                # The size is that of the lot at its start, unless each row is a lot of its own.
                if np.ptp(on_test) or (self._options.kind == "totals" and not self._options.counts):
                    continue
                if self._options.counts is None:
                    raise InputError(
                        f"Rows {cells.chunk.rows[rows[0]]} to {cells.chunk.rows[rows[-1]]} "
                        "have one sample size in spite of failures, so they may be read-outs "
                        "of the same units.",
                        Advice(
                            "If each counts new failures, give {}; if it includes those "
                            "before, {}. If each row has other units, give {}.",
                            Setting("counts", "separate"),
                            Setting("counts", "cumulative"),
                            Setting("kind", "totals"),
                        ),
                    )
                found = (
                    np.diff(found, prepend=0.0) if self._options.counts == "cumulative" else found
                )
                on_test = on_test[0] - np.append(0.0, found[:-1].cumsum())
            failures[rows], since[rows[1:]] = found, ages[rows[:-1]]
            leaving[rows] = on_test - found - np.append(on_test[1:], 0.0)
        cells.fault(failures < 0, self._failures[0], "is less than the count before it")
        cells.fault(leaving < 0, self._size or "", "is fewer than the failures")
        yield from events_of(labels, "failure", ages, failures, since)
        yield from events_of(labels, "suspension", ages, leaving)
