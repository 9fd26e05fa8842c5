"""Giving an analysis the kind of data that it needs, or saying why that cannot be done."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from reldb.analysis.contract import Needs
from reldb.analysis.data import LifeData, RunInfo, take
from reldb.domain.errors import UnsuitableDataError
from reldb.domain.wording import counted, percent

DESCRIPTIONS: dict[Needs, str] = {
    "lives": "the age of each unit at failure or suspension",
    "exposure": "failures and time on test; totals are enough",
    "repairs": "the failure histories of repairable systems",
    "trials": "pass/fail trials",
}


@dataclass
class Prepared:
    data: LifeData
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # What a reader of the conclusion alone must know.
    proviso: str = ""


def prepare(data: LifeData, needs: Needs, analysis: str) -> Prepared:
    def refuse(runs: Iterable[RunInfo], holds: str, instead: str) -> None:
        for run in runs:
            raise UnsuitableDataError(
                f"{analysis} needs {DESCRIPTIONS[needs]}, but run '{run.name}' {holds}. {instead}"
            )

    timed = bool(data.sample.units) or any(run.totals_time for run in data.runs)
    with_trials = [run for run in data.runs if run.trials]
    if not timed and not with_trials:
        refuse(data.runs, "holds no data yet", "Add some with `reldb log` or `reldb import`.")
    if needs == "trials":
        instead = "Log them with `reldb log trials`, or use exponential-ci or weibull-fit."
        refuse([] if with_trials else data.runs, "holds none", instead)
        return Prepared(data, ["Only the pass/fail trials were used."] if timed else [])

    refuse([] if timed else with_trials, "holds only pass/fail trials", "Use one-shot.")
    prepared = Prepared(data, ["Pass/fail trials were left out."] if with_trials else [])
    if needs != "exposure":
        totals = (run for run in data.runs if run.totals_time)
        refuse(totals, "holds totals", "Use exponential-ci or mtbf-test.")
    if needs == "repairs":
        plain = (run for run in data.runs if not run.repairable)
        refuse(plain, "is not marked as repairable", "Use weibull-fit or exponential-ci.")
    if needs == "lives":
        _reduce_to_lives(prepared)
    if not prepared.data.sample.units if needs == "lives" else data.total_time == 0:
        refuse(data.runs, "has no time on test yet", "Log a reading with `reldb log clock`.")
    return prepared


def _reduce_to_lives(prepared: Prepared) -> None:
    """Keep one life for each unit, and only lives that have a length."""
    data = prepared.data
    if any(run.repairable for run in data.runs):
        data = _first_failures(data)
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
    prepared.data = take(data, ~empty) if empty.any() else data


def _first_failures(data: LifeData) -> LifeData:
    sample, system = data.sample, data.system
    repaired = system >= 0
    members = np.bincount(system[repaired], (sample.count * ~sample.failed)[repaired])
    if (members[system[repaired & sample.failed]] > 1).any():
        raise UnsuitableDataError(
            "First failures cannot be told from later ones among repairable units without "
            "serials. Use repairable or exponential-ci."
        )
    order = np.lexsort((~sample.failed, sample.time, system))
    keep = np.empty(len(order), dtype=bool)
    keep[order] = np.append(True, np.diff(system[order]) != 0)
    keep |= ~repaired | ~np.isin(system, system[sample.failed])
    count = np.where(repaired & sample.failed, 1.0, sample.count)
    # The failure that ended the test need not have been a first one.
    runs = tuple(replace(run, stop="field") if run.repairable else run for run in data.runs)
    unrepaired = np.full(len(system), -1)
    return take(
        replace(data, sample=replace(sample, count=count), system=unrepaired, runs=runs), keep
    )
