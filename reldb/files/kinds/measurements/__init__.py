"""Readings by age: one to a row, or with a column for each age, unit or quantity."""

import re
from collections.abc import Iterator

import numpy as np

from reldb.domain.advice import Advice, Remark
from reldb.domain.errors import InputError
from reldb.domain.units import converted
from reldb.domain.wording import listed
from reldb.files.kinds.conversion.cells import Cells, objects
from reldb.files.kinds.conversion.events import Lives, take
from reldb.files.kinds.conversion.labels import unit_labels
from reldb.files.kinds.conversion.problems import NO_DATE, NO_TIME
from reldb.files.kinds.conversion.reading import Reading, moment_of
from reldb.files.kinds.measurements import doubts
from reldb.files.kinds.measurements.evidence import age_in, is_exported, suspect
from reldb.files.meaning.layout import Column
from reldb.files.options import Kind, as_role, one_of
from reldb.files.words.headers import DATE_ROLES
from reldb.stats.sample import Floats

__all__ = ["MeasurementsReading", "suspect"]

_KEPT = (
    "time",
    "serial",
    "model",
    "note",
    "time_unit",
    "value",
    "quantity",
    "ignore",
    "tag",
    "label",
    "date",
)
_NAMES_THE_QUANTITY = re.compile(
    r"quantity|parameter|characteristic|measurand|variable|metric", re.IGNORECASE
)


class MeasurementsReading(Reading):
    kind: Kind = "measurements"
    _across = "quantities"

    def _settle_roles(self) -> None:
        layout = self.layout
        if is_exported(layout):
            layout.columns[2].role, layout.columns[3].role = "quantity", "value"
        if not layout.having("time"):
            doubts.require_no_dated_columns(layout)
        for column in layout.having(*DATE_ROLES):
            column.role = "label" if layout.having("time") else "date"
        for column in (c for c in layout.columns if c.role not in _KEPT and not c.stated):
            column.role = "time" if column.role == "failure_time" else None
        free = layout.having(None, "label")
        if len(
            by_age := [c for c in layout.columns if age_in(c.header) and not c.stated]
        ) > 1 and not any(c.holds_numbers for c in layout.having("time") if c not in by_age):
            self._across, values = "ages", by_age
            doubts.require_plain_ages(layout, by_age)
        else:
            self._require_one_age()
            values = layout.having("value")
        self._settle_serial([column for column in free if column not in values])
        for column in (values := values or self._value_columns()):
            column.role = "value"
        if self._across != "ages" and self._are_units(values):
            self._across = "units"
        for column in layout.having(None, "label"):
            if _NAMES_THE_QUANTITY.fullmatch(column.name) and not column.holds_numbers:
                column.role = "quantity"

    def _require_one_age(self) -> None:
        ages = self.layout.having("time") or self.layout.having("date")
        if stated := [column for column in ages if column.stated]:
            for column in (column for column in ages if column not in stated):
                column.role = None
        elif len(ages) != 1:
            names = [column.name for column in ages] or ["HEADER"]
            raise InputError(
                "Each reading needs one age or date. Ages in headers need their unit, as '500 h'.",
                one_of([as_role("time", name) for name in names]),
            )

    def _settle_serial(self, free: list[Column]) -> None:
        if self.layout.having("serial"):
            return
        named = [
            c for c in free if c.hints("identifier") and not c.stated and c is not self.layout.split
        ]
        is_wide = self._across == "ages"
        words = [
            c for c in free if not c.holds_numbers and not c.stated and (is_wide and not c.repeats)
        ]
        for column in (named or words)[:1]:
            column.role = "serial"

    def _value_columns(self) -> list[Column]:
        layout = self.layout
        numeric = [
            c
            for c in layout.having(None, "label")
            if c.holds_numbers
            and not c.stated
            and c is not layout.split
            and not doubts.NO_UNIT.fullmatch(c.name)
        ]
        serial = layout.get("serial")
        # A stress takes no more values than there are units, and a reading many.
        units = len(set(serial.values)) if serial else 1
        varied = [
            c
            for c in numeric
            if len(set(c.values)) > max(units, len(c.values) / 2 * (serial is None))
        ]
        if self._are_units(varied):
            return varied
        if len(found := varied or numeric) == 1:
            return found
        if not found:
            raise InputError(
                "No column of readings was found.", Advice("Name it with {}.", as_role("value"))
            )
        names = [column.name for column in found]
        raise InputError(
            f"The readings may be in {listed(names, 8)}.",
            one_of([as_role("value", names), *(as_role("value", name) for name in names[:4])]),
        )

    def _are_units(self, columns: list[Column]) -> bool:
        """Like headers, as 'LED 1' and 'LED 2', over a row for each age."""
        stems = {re.sub(r"\d+|\b\w\b", "", column.name).strip() for column in columns}
        is_by_age = not self.layout.having("time", "date")[0].repeats
        return len(columns) > len(stems) == 1 and is_by_age and not self.layout.get("serial")

    def _required(self) -> list[Column]:
        return self.layout.having("time", "date")

    @property
    def unit(self) -> str | None:
        ages = (
            age_in(column.header)
            for column in self.layout.having("value")
            if self._across == "ages"
        )
        return super().unit or next((age[1] for age in ages if age and age[1]), None)

    def shows_repairs(self, unit: str) -> bool:
        return False

    def lives(self, unit: str, repairable: bool) -> Iterator[Lives]:
        cells = self._whole(unit)
        if not is_exported(self.layout):
            doubts.require_single_units(cells, self.layout)
            if (serial := self.layout.get("serial")) and any(names := cells.of(serial)):
                cells.fault(
                    [not name for name in names], serial, "is empty. Name the unit in each row"
                )
        labels = unit_labels(cells) | {"row": np.array(cells.chunk.rows)}
        labels.setdefault("serial", objects([None] * cells.size))
        if self._across == "ages" and not self.layout.having("serial"):
            labels["serial"] = objects([f"row {row}" for row in cells.chunk.rows])
        at = np.zeros(cells.size) if self._across == "ages" else self._ages(cells, labels, unit)
        parts = [
            self._part(cells, column, labels, at, unit) for column in self.layout.having("value")
        ]
        cells.how.problems.raise_any()
        if not any(len(part["at"]) for part in parts):
            raise InputError("The table has no reading.")
        if not any(part["serial"].any() for part in parts):
            naming = Advice("If a column names them, give {}.", as_role("serial"))
            self.warnings.append(
                Remark("No column names the units, so their paths cannot be told apart.", naming)
            )
        yield from (part for part in parts if len(part["at"]))

    def _ages(self, cells: Cells, labels: Lives, unit: str) -> Floats:
        if self.layout.having("time"):
            cells.fault(np.isnan(ages := cells.numbers("time")), "time", NO_TIME)
            return ages
        cells.fault(np.isnan(moments := cells.dates("date")), "date", NO_DATE)
        if (began := moment_of("started_on", self._options.started_on)) is not None:
            cells.fault(moments < began, "date", "is before the start")
            return (moments - began) / converted(1, unit, "seconds")
        first: dict[object, float] = {}
        for serial, moment in zip(labels["serial"], moments.tolist(), strict=True):
            first[serial] = min(moment, first.get(serial, moment))
        self.warnings.append(
            Remark(
                "Each unit's age counts from its first reading.",
                Advice("{started_on} gives another start."),
            )
        )
        return np.asarray(
            (moments - [first[serial] for serial in labels["serial"]])
            / converted(1, unit, "seconds")
        )

    def _part(self, cells: Cells, column: Column, labels: Lives, at: Floats, unit: str) -> Lives:
        size, value, quantity = cells.size, cells.readings(column), cells.names("quantity")
        if self._across == "ages":
            age, own = age_in(column.header) or (0.0, None)
            at = np.full(size, converted(age, own or self.unit or unit, unit))
        elif self._across == "units":
            labels = labels | {"serial": objects([column.name] * size)}
        elif not self.layout.having("quantity"):
            quantity = objects([column.name] * size)
        part = labels | {
            "kind": objects(["measurement"] * size),
            "at": at,
            "value": value,
            "quantity": objects([None] * size) if quantity is None else quantity,
            "count": np.ones(size),
            "entry": np.zeros(size),
            "last_ok": np.full(size, np.nan),
        }
        return take(part, ~np.isnan(value))
