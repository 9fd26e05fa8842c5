"""Tables in which each row has an age: the lives of units, or the histories of repaired ones."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from reldb.domain.advice import Advice, Remark, Setting
from reldb.domain.errors import InputError
from reldb.domain.wording import counted
from reldb.files.kinds.conversion import histories
from reldb.files.kinds.conversion.cells import Cells, Conversion
from reldb.files.kinds.conversion.events import Lives
from reldb.files.kinds.conversion.problems import MOST_SHOWN, Problems
from reldb.files.kinds.conversion.reading import Reading, Source
from reldb.files.kinds.lives.questions import RunOuts, ask_of_bounds, find_groups
from reldb.files.kinds.lives.rows import lives_of
from reldb.files.meaning.completeness import refuse_failures_across
from reldb.files.meaning.layout import Column
from reldb.files.meaning.roles import settle_ages
from reldb.files.options import Kind, as_role
from reldb.files.words import statuses
from reldb.files.words.statuses import PLANNED, STARTED


class AgesReading(Reading):
    kind: Kind = "lives"
    why = "each row has the age of its units"

    def __init__(self, source: Source) -> None:
        self._systems: list[list[histories.Record]] | None = None
        super().__init__(source)

    def _settle_roles(self) -> None:
        refuse_failures_across(self.layout)
        if self.kind == "lives":
            find_groups(self.layout)
            ask_of_bounds(self.layout)
        settle_ages(self.layout, self._options, self._body.grid.title)
        if self.layout.groups:
            self.why = "each column holds the ages of one group"
        elif self.kind == "lives" and any(c.hints("gap") for c in self.layout.having("time")):
            self.layout.warnings.append(
                Remark(
                    "Each time between failures was read as the life of a unit.",
                    Advice(
                        "If one system was repaired each time, give {}.", Setting("kind", "repairs")
                    ),
                )
            )

    def _required(self) -> list[Column]:
        layout = self.layout
        if layout.groups or layout.having("failure_time", "suspension_time", "last_ok"):
            return []
        return layout.having("time", "count", "start_date")

    def shows_repairs(self, unit: str) -> bool:
        says_so = statuses.code_of(self.survey.settings.get("repairable", "")) in statuses.YES
        if says_so or self.kind == "repairs":
            return True
        # The first rows, by which the kind was judged, need not show a repeat.
        if not self.survey.serials_repeat or self._options.kind == "lives":
            return False
        says_repair = any(map(statuses.is_repair_word, self.survey.coding))
        return says_repair or histories.each_has_an_end(self._histories(unit))

    def lives(self, unit: str, repairable: bool) -> Iterator[Lives]:
        if repairable:
            if self.kind == "lives":
                self.kind, self.why = "repairs", "its systems go on after a failure"
            yield self._repairable_lives(unit)
            return
        conversion = self._conversion(unit)
        if self.survey.serials_repeat:
            self._refuse_repeats(unit)
        says_status = (
            self.survey.status_column
            or self._options.run_out is not None
            or self.layout.having("failure_flag", "failure_count", "start_date")
        )
        run_outs = RunOuts()
        for lives in self._converted(conversion):
            self._check_single_lives(lives, conversion.problems)
            if not says_status:
                run_outs.observe(lives)
            if not conversion.problems:
                yield lives
        conversion.problems.raise_any()
        run_outs.ask(unit)

    def _check_single_lives(self, lives: Lives, problems: Problems) -> None:
        if "serial" in lives:
            shared = lives["serial"].astype(bool) & (lives["count"] > 1)
            for row in lives["row"][shared][:MOST_SHOWN]:
                problems.note(row, "one serial has a count of several units")
        if {STARTED, PLANNED} & set(self.survey.coding.values()):
            for row in lives["row"][lives["kind"] == "start"][:MOST_SHOWN]:
                problems.note(row, "a start needs further rows with the same serial")
            # A unit that is replaced as planned has not failed.
            lives["kind"][lives["kind"] == "planned"] = "suspension"

    def _converted(self, conversion: Conversion) -> Iterator[Lives]:
        height = self._body.grid.height
        for chunk in self._body.chunks():
            yield from list(lives_of(Cells(conversion, chunk)))
            if len(conversion.problems) > MOST_SHOWN:
                return
            self._progress(height + 2 * chunk.rows[-1], 3 * height)

    def _histories(self, unit: str) -> list[list[histories.Record]]:
        if self._systems is None:
            conversion = self._conversion(unit)
            layout = self.layout
            # A cost or a date differs from repair to repair, and tells no systems apart.
            by_labels = layout.is_native or not (
                layout.gaps or any(c.values and not c.repeats for c in layout.having("tag"))
            )
            self._systems = histories.histories(self._converted(conversion), by_labels=by_labels)
            conversion.problems.raise_any()
        return self._systems

    def _repairable_lives(self, unit: str) -> Lives:
        systems, problems = self._histories(unit), Problems()
        if self.layout.gaps or any(
            c.hints("gap") and not c.stated for c in self.layout.having("time")
        ):
            systems = list(map(histories.added_up, systems))
        lives = histories.as_lives(list(histories.events(systems, problems)))
        problems.raise_any()
        if endless := sum(
            {row["kind"] for row in rows} <= {"failure", "start", "planned"}
            and np.isnan(rows[0].get("horizon", np.nan))
            for rows in systems
        ):
            self.warnings.append(
                f"For {counted(endless, 'system')} no row gives an end, so the last row is "
                "taken as the end of observation."
            )
        return lives

    def _refuse_repeats(self, unit: str) -> None:
        column = self.layout.having("serial")[0]
        repeated = [
            rows for rows in self._histories(unit) if len(rows) > 1 and rows[0].get("serial")
        ]
        if examples := [
            f"'{rows[0]['serial']}' in rows {rows[0]['row']} and {rows[1]['row']}"
            for rows in repeated[:3]
        ]:
            ways = [
                Advice("If they are repaired, give {}.", Setting("repairable", True)),
                Advice("If these are not serials, give {}.", as_role("tag", column.name)),
            ]
            # Numbers that begin anew in each group, such as at each temperature.
            tags = {tuple(row.get("tags") for row in rows) for rows in repeated}
            begin_anew = len(tags) == 1 and all(len(set(each)) == len(each) for each in tags)
            faults = Problems()
            list(histories.events(repeated, faults))
            # The ages of systems overlap. Those in a sorted list of lives do not.
            spans = sorted(sorted(row["at"] for row in rows) for rows in repeated)
            apart = len(spans) > 1 and all(a[-1] <= b[0] for a, b in pairwise(spans))
            if begin_anew or faults or apart:
                ways.reverse()
            raise InputError(
                f"Column '{column.name}' repeats {', '.join(examples)}, but a unit that is not "
                "repaired has one row.",
                *ways,
            )
