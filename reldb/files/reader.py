"""A user's table, understood: the one entry to this package for reading."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import islice

import numpy as np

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
)
from reldb.domain.wording import counted
from reldb.files.containers.grid import SAMPLE_ROWS, Grid
from reldb.files.kinds import repairs
from reldb.files.kinds.cells import Cells, Conversion
from reldb.files.kinds.lives import Lives, lives_of
from reldb.files.kinds.problems import MOST_SHOWN
from reldb.files.meaning.layout import Column
from reldb.files.meaning.roles import assign_roles
from reldb.files.meaning.survey import survey
from reldb.files.options import ReadOptions, as_role
from reldb.files.table.body import find_body
from reldb.files.table.dates import readings, seconds_of
from reldb.files.table.numbers import unit_in
from reldb.files.words import statuses
from reldb.files.words.headers import AGE_ROLES, unit_of

_SAMPLE_SIZE = 5 * SAMPLE_ROWS


class Reading:
    """Creating it reads the whole table once, and stops at any ambiguity."""

    def __init__(self, grid: Grid, options: ReadOptions, progress: Progress) -> None:
        self._options, self._progress = options, progress
        self._body = find_body(grid, options.skip_rows)
        first = next(self._body.chunks(_SAMPLE_SIZE), None)
        if first is None:
            raise InputError("The table has no rows of data.")
        names = self._body.names()
        columns = [Column(i, names[i], cells) for i, cells in enumerate(first.columns)]
        self.layout = assign_roles(columns, options, grid.title)
        self._name_tags()
        self.survey = survey(self._body, self.layout, options, progress)
        if self.survey.sum_row is not None:
            skip = self._body.skip_rows | {self.survey.sum_row}
            self._body = replace(self._body, skip_rows=skip, sum_row=self.survey.sum_row)
        self.warnings = [*grid.warnings, *self.layout.warnings]
        self._note_unit_in_titles()
        self._systems: list[list[repairs.Record]] | None = None

    def _note_unit_in_titles(self) -> None:
        above = self._body.grid.sample()[: self._body.header.row]
        words = re.findall(r"[^\W\d]{4,}|km", " ".join(map(" ".join, above)).lower())
        units = {KNOWN_UNITS[word] for word in words if word in KNOWN_UNITS} - {DEFAULT_UNIT}
        if units and self.unit is None and not self.layout.get("start_date"):
            self.warnings.append(
                Remark(
                    f"The title mentions {min(units)}, but the header gives no unit.",
                    Advice("Check {unit}."),
                )
            )

    def _name_tags(self) -> None:
        seen = set(checks.RESERVED_TAGS)
        for column in self.layout.having("tag"):
            if column.name in seen:
                column.name = f"{column.name} ({column.index + 1})"
            seen.add(checks.name(column.name, f"The header of column {column.index + 1}"))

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
        return next(filter(None, map(_unit_of_column, columns)), None)

    def shows_repairs(self, unit: str) -> bool:
        """Whether the file itself says that its devices are repaired."""
        if statuses.code_of(self.survey.settings.get("repairable", "")) in ("yes", "true", "1"):
            return True
        if not self.survey.serials_repeat:
            return False
        says_repair = any(map(statuses.is_repair_word, self.survey.coding))
        return says_repair or repairs.each_has_an_end(self._histories(unit))

    def lives(self, unit: str, repairable: bool) -> Iterator[Lives]:
        """The events, in `unit`. Faults are raised at the end, or once there are many."""
        if repairable:
            yield self._repairable_lives(unit)
            return
        conversion = self._conversion(unit)
        if self.survey.serials_repeat:
            self._refuse_repeats(unit)
        for lives in self._converted(conversion):
            if "serial" in lives:
                shared = lives["serial"].astype(bool) & (lives["count"] > 1)
                for row in lives["row"][shared][:MOST_SHOWN]:
                    conversion.problems.note(row, "one serial has a count of several units")
            if not conversion.problems:
                yield lives
        conversion.problems.raise_any()

    def _converted(self, conversion: Conversion) -> Iterator[Lives]:
        height = self._body.grid.height
        for chunk in self._body.chunks():
            yield from list(lives_of(Cells(conversion, chunk)))
            if len(conversion.problems) > MOST_SHOWN:
                return
            self._progress(height + 2 * chunk.rows[-1], 3 * height)

    def _histories(self, unit: str) -> list[list[repairs.Record]]:
        if self._systems is None:
            conversion = self._conversion(unit)
            self._systems = repairs.histories(self._converted(conversion))
            conversion.problems.raise_any()
        return self._systems

    def _repairable_lives(self, unit: str) -> Lives:
        time = self.layout.get("time")
        if time and re.search(
            r"between|tbf|interarrival|since (last|prev)", time.header, re.IGNORECASE
        ):
            raise InputError(
                f"Column '{time.name}' holds times between failures, but a repairable run needs "
                "each system's age at each failure. Add them up first."
            )
        histories, problems = self._histories(unit), self._conversion(unit).problems
        lives = repairs.as_lives(list(repairs.events(histories, problems)))
        problems.raise_any()
        if endless := sum(
            {row["kind"] for row in rows} == {"failure"}
            and np.isnan(rows[0].get("horizon", np.nan))
            for rows in histories
        ):
            self.warnings.append(
                f"For {counted(endless, 'system')} no row gives an end, so the last failure is "
                "taken as the end of observation."
            )
        return lives

    def _refuse_repeats(self, unit: str) -> None:
        column = self.layout.having("serial")[0]
        repeated = (
            rows for rows in self._histories(unit) if len(rows) > 1 and rows[0].get("serial")
        )
        if examples := [
            f"'{rows[0]['serial']}' in rows {rows[0]['row']} and {rows[1]['row']}"
            for rows in islice(repeated, 3)
        ]:
            raise InputError(
                f"Column '{column.name}' repeats {', '.join(examples)}, but a unit that is not "
                "repaired has one row.",
                Advice(
                    "Give {} if they are, or {} if these are not serials.",
                    Setting("repairable", True),
                    as_role("tag", column.name),
                ),
            )

    def _conversion(self, unit: str) -> Conversion:
        units = {}
        for column in self.layout.having(*AGE_ROLES, "downtime"):
            units[column] = _unit_of_column(column) or self.unit or unit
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
        if self.layout.get("start_date") and unit not in HOURS_IN:
            raise InputError(f"Dates give times, not {unit}. Use a run in {DEFAULT_UNIT} or days.")
        return Conversion(self.layout, self.survey, unit, units, self._as_of())

    def _as_of(self) -> float | None:
        given = self._options.as_of
        if given is None:
            return None
        if not self.layout.get("start_date"):
            raise InputError(
                Advice("{as_of} is for tables of dates, and this one has ages. Leave it out.")
            )
        moment = readings(given.isoformat() if isinstance(given, date) else given.strip()).get(None)
        if moment is None:
            raise InputError(Advice("{as_of} '{}' is not a date. Write it as 2024-03-31.", given))
        return seconds_of(moment)


def _unit_of_column(column: Column) -> str | None:
    return unit_of(column.header) or next(filter(None, map(unit_in, column.values[:50])), None)
