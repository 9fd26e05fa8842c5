"""A table whose kind is known: what the readings of all kinds do alike."""

import re
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from reldb.domain import checks
from reldb.domain.advice import Advice, Remark, Setting
from reldb.domain.errors import InputError
from reldb.domain.progress import Progress
from reldb.domain.units import (
    DEFAULT_UNIT,
    HOURS_IN,
    KNOWN_UNITS,
    canonical_unit,
    conversion_factor,
    without_multiple,
)
from reldb.domain.wording import counted
from reldb.files.kinds.conversion.cells import Cells, Conversion
from reldb.files.kinds.conversion.events import Lives
from reldb.files.meaning.layout import Column, Layout
from reldb.files.meaning.survey import survey
from reldb.files.options import Kind, ReadOptions, as_role
from reldb.files.table.body import Body
from reldb.files.table.dates import readings, seconds_of
from reldb.files.words.headers import AGE_ROLES

# Data sheets give thousands and millions as units of their own. Other multiples are worked out.
_KEPT_MULTIPLES = re.compile(r"(thousand|million|\d+) \w+")


@dataclass(frozen=True)
class Source:
    """A table with the first roles of its columns, and what the user said of it."""

    body: Body
    layout: Layout
    options: ReadOptions
    progress: Progress


@dataclass(frozen=True)
class Suspicion:
    """Evidence that a table is of some kind. Unless it is `sure`, the user is asked."""

    kind: Kind
    why: str
    sure: bool = True
    could_be_lives: bool = True


class Reading(ABC):
    """Creating it settles the roles, reads the whole table once, and stops at any ambiguity."""

    kind: Kind
    why = ""

    def __init__(self, source: Source) -> None:
        self._body, self.layout = source.body, source.layout
        self._options, self._progress = source.options, source.progress
        self._settle_roles()
        self._name_tags()
        if self._options.skip_incomplete:
            self._body = replace(self._body, required=[column.index for column in self._required()])
        self.survey = survey(self._body, self.layout, self._options, self._progress)
        if not self.survey.rows:
            raise InputError("The table has no complete row.")
        if self.survey.sum_row is not None:
            skip = self._body.skip_rows | {self.survey.sum_row}
            self._body = replace(self._body, skip_rows=skip, sum_row=self.survey.sum_row)
        self.warnings = [*self._body.grid.warnings, *self.layout.warnings]
        if incomplete := len(self.skipped.get("incomplete", ())):
            self.warnings.append(
                f"Left out as incomplete: {counted(incomplete, 'row')}. If they differ from "
                "the rest, so will the results."
            )
        self._note_unit_in_titles()

    @abstractmethod
    def _settle_roles(self) -> None:
        """Columns that are left without one become tags."""

    def _required(self) -> list[Column]:
        """Those without which a row is incomplete."""
        return self.layout.having("time", "total_time", "count", "failure_count")

    @abstractmethod
    def lives(self, unit: str, repairable: bool) -> Iterator[Lives]:
        """The events, in `unit`. Faults are raised at the end, or once there are many."""

    def shows_repairs(self, unit: str) -> bool:
        """Whether the file itself says that its devices are repaired."""
        return self.kind == "repairs"

    @property
    def skipped(self) -> dict[str, list[int]]:
        return self._body.skipped

    @property
    def unit(self) -> str | None:
        """The unit that the file gives its ages in, if any."""
        if stated := self.survey.settings.get("time_unit"):
            return canonical_unit(stated)
        columns = sorted(
            self.layout.having(*AGE_ROLES), key=lambda c: AGE_ROLES.index(c.role or "")
        )
        return next(filter(None, (column.unit for column in columns)), None)

    @property
    def natural_unit(self) -> str:
        """For a new run."""
        unit = self.unit or DEFAULT_UNIT
        return unit if _KEPT_MULTIPLES.fullmatch(unit) else without_multiple(unit)[1]

    def _name_tags(self) -> None:
        seen = set(checks.RESERVED_TAGS)
        for column in self.layout.having(None, "label", "tag"):
            column.role = "tag"
            if column.name in seen:
                column.name = f"{column.name} ({column.index + 1})"
            seen.add(checks.name(column.name, f"The header of column {column.index + 1}"))

    def _note_unit_in_titles(self) -> None:
        above = self._body.grid.sample()[: self._body.header.row]
        words = re.findall(r"[^\W\d]{4,}|km", " ".join(map(" ".join, above)).lower())
        units = {KNOWN_UNITS[word] for word in words if word in KNOWN_UNITS} - {DEFAULT_UNIT}
        if units and self.unit is None and not self.layout.having("start_date", "date"):
            self.warnings.append(
                Remark(
                    f"The title mentions {min(units)}, but the header gives no unit.",
                    Advice("Check {unit}."),
                )
            )

    def _whole(self, unit: str) -> Cells:
        """For kinds whose rows make sense only together."""
        [chunk] = self._body.chunks(sys.maxsize)
        return Cells(self._conversion(unit), chunk)

    def _refuse_repairable(self, repairable: bool) -> None:
        if repairable:
            raise InputError(
                "This table counts units that failed once, so it cannot go into a repairable run."
            )

    def _conversion(self, unit: str) -> Conversion:
        units = {}
        for column in self.layout.having(*AGE_ROLES, "downtime"):
            units[column] = column.unit or self.unit or unit
            try:
                conversion_factor(units[column], unit)
            except InputError:
                way_out = (
                    as_role("tag", column.name)
                    if column.role == "downtime"
                    else "a run in that unit"
                )
                raise InputError(
                    f"Column '{column.name}' is in {units[column]}, which cannot be converted to "
                    f"the run's {unit}.",
                    Advice("Use {}.", way_out),
                ) from None
        by_dates = self.layout.having("start_date", "date") and not self.layout.having("time")
        if by_dates and unit not in HOURS_IN:
            raise InputError(f"Dates give times, not {unit}. Use a run in {DEFAULT_UNIT} or days.")
        if self._options.as_of is not None and not self.layout.having("start_date", "date"):
            raise InputError(
                Advice("{as_of} is for tables of dates, and this one has ages. Leave it out.")
            )
        return Conversion(
            self.layout,
            self.survey,
            unit,
            units,
            moment_of("as_of", self._options.as_of),
            self._options,
        )


def moment_of(option: str, given: date | str | None) -> float | None:
    if given is None or given == "":
        return None
    moment = readings(given.isoformat() if isinstance(given, date) else given.strip()).get(None)
    if moment is None:
        raise InputError(
            Advice("{} '{}' is not a date. Write it as 2024-03-31.", Setting(option), given)
        )
    return seconds_of(moment)
