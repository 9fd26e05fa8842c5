"""Giving an analysis the kind of data that it needs, or saying why that cannot be done."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from reldb.analysis.contract import Needs
from reldb.analysis.data import LifeData, RunInfo, first_failures, take
from reldb.domain.advice import Action, Advice
from reldb.domain.errors import UnsuitableDataError
from reldb.domain.wording import counted, percent

DESCRIPTIONS: dict[Needs, str] = {
    "lives": "the age of each unit at failure or suspension",
    "exposure": "failures and time on test; totals are enough",
    "repairs": "the failure histories of repairable systems",
    "trials": "pass/fail trials",
    "measurements": "measurements of each unit at several ages",
}


@dataclass
class Prepared:
    data: LifeData
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # What a reader of the conclusion alone must know.
    proviso: str = ""


def prepare(data: LifeData, needs: Needs, analysis: str) -> Prepared:
    def refuse(runs: Iterable[RunInfo], holds: str, instead: Advice) -> None:
        for run in runs:
            raise UnsuitableDataError(
                f"{analysis} needs {DESCRIPTIONS[needs]}, but run '{run.name}' {holds}.", instead
            )

    if needs == "measurements":
        logging = Advice(
            "{}, or {}.",
            Action("log_measurement", "Log them"),
            Action("import_file", "import them"),
        )
        refuse([] if data.readings else data.runs, "holds none", logging)
        return Prepared(data)
    timed = bool(data.sample.units) or any(run.totals_time for run in data.runs)
    with_trials = [run for run in data.runs if run.trials]
    if not timed and not with_trials:
        refuse(
            data.runs,
            "holds no lives or counts yet",
            Advice(
                "{}, or {}. For measurements use {}.",
                Action("log_start", "Start some units"),
                Action("import_file", "import them"),
                Action.analyze("degradation"),
            ),
        )
    if needs == "trials":
        instead = Advice(
            "{}, or use {} or {}.",
            Action("log_trials", "Log them"),
            Action.analyze("exponential-ci"),
            Action.analyze("weibull-fit"),
        )
        refuse([] if with_trials else data.runs, "holds none", instead)
        return Prepared(data, ["Only the pass/fail trials were used."] if timed else [])

    refuse(
        [] if timed else with_trials,
        "holds only pass/fail trials",
        Advice("Use {}.", Action.analyze("one-shot")),
    )
    prepared = Prepared(data, ["Pass/fail trials were left out."] if with_trials else [])
    if needs != "exposure":
        totals = (run for run in data.runs if run.totals_time)
        refuse(totals, "holds totals", _use("exponential-ci", "mtbf-test"))
    if needs == "repairs":
        plain = (run for run in data.runs if not run.repairable)
        instead = Advice(
            "Use {} or {}. If its units were repaired, {}.",
            Action.analyze("weibull-fit"),
            Action.analyze("exponential-ci"),
            Action("edit_run", "mark it", {"repairable": True}),
        )
        refuse(plain, "is not marked as repairable", instead)
    if needs == "lives":
        _reduce_to_lives(prepared)
    if not prepared.data.sample.units if needs == "lives" else data.total_time == 0:
        refuse(
            data.runs,
            "has no time on test yet",
            Advice("{}.", Action("log_clock", "Log a reading")),
        )
    return prepared


def _use(one: str, other: str) -> Advice:
    return Advice("Use {} or {}.", Action.analyze(one), Action.analyze(other))


def _reduce_to_lives(prepared: Prepared) -> None:
    """Keep one life for each unit, and only lives that have a length."""
    data = prepared.data
    if any(run.repairable for run in data.runs):
        data = first_failures(data)
        prepared.notes.append("Of repairable systems, only the time to the first failure was used.")
    sample = data.sample
    empty = sample.time == sample.entry
    if dead := int(sample.count[empty & sample.failed].sum()):
        when = "at age 0" if not sample.time[empty & sample.failed].any() else "on entering"
        share = percent(float(f"{dead / sample.units:.2g}"))
        prepared.warnings.append(
            f"{counted(dead, 'failure')} {when} ({share} of the units) cannot be used by this "
            "analysis and were left out. The figures hold for units that worked at the start."
        )
        prepared.proviso = f" All this leaves out {counted(dead, 'failure')} {when}."
    prepared.data = replace(take(data, ~empty), whole=data) if empty.any() else data
