"""MTBF, repair times, availability and trend for systems that are repaired."""

import numpy as np
from pydantic import Field

from reldb.analysis import (
    Ages,
    Alpha,
    Analysis,
    Findings,
    IntervalParameters,
    LifeData,
    Metric,
    UnsuitableDataError,
    phrases,
)
from reldb.stats import Exposure, Histories, Level, Significance
from reldb_plugins.repairable.growth import Growth
from reldb_plugins.repairable.processes import handbook_test


class RepairableParameters(IntervalParameters):
    mission_time: Ages = Field([], description="Give the failures per system up to this age.")
    alpha: Alpha = 0.05


def run(data: LifeData, parameters: RepairableParameters) -> Findings:
    level, unit = parameters.level, data.unit
    histories = Histories.of(data.sample, data.system)
    up = Exposure(data.total_time or 0.0, data.failures, data.stop == "failure")
    mtbf = up.mean("mtbf", level, unit)
    downtime = _downtime_metrics(data, up, level)
    laplace, handbook = histories.laplace_test(), handbook_test(histories)
    growth = Growth(histories, level, unit)
    verdict = _verdict(laplace, parameters.alpha)
    conclusion = (
        f"With {phrases.counted(up.failures, 'failure')} in {phrases.age(up.time, unit)}, the MTBF "
        f"is {phrases.with_limits(mtbf, level)}."
    )
    if downtime:
        conclusion += f" Availability is {phrases.with_limits(downtime[-1], level)}."
    if laplace is not None:
        reading = "show no clear trend" if verdict == "no trend" else f"are {verdict}"
        conclusion += f" The systems {reading} (Laplace test, {phrases.p_value(laplace.p_value)})."
        if handbook and (handbook.p_value < parameters.alpha) == (verdict == "no trend"):
            finds = "does find a trend" if verdict == "no trend" else "finds no clear trend"
            conclusion += (
                f" But the MIL-HDBK-189 test, which weighs early failures more, {finds} "
                f"({phrases.p_value(handbook.p_value)})."
            )
    return Findings(
        conclusion=conclusion,
        verdict=verdict,
        metrics=[
            mtbf,
            _first_failure(data, level),
            *downtime,
            *_trend_metrics("laplace", laplace),
            *_trend_metrics("handbook", handbook),
            *growth.power_law_metrics(),
            *growth.cumulative_metrics(parameters.mission_time or [growth.end]),
        ],
        tables=[growth.table()],
        charts=growth.charts(),
        notes=[
            "MTBF, first failure, MTTR and availability take times to be exponential, and ages "
            "to be operating time, without downtime."
        ],
        warnings=_warnings(data, verdict),
    )


def _verdict(trend: Significance | None, alpha: float) -> str:
    if trend is None or trend.p_value >= alpha:
        return "no trend"
    return "deteriorating" if trend.statistic > 0 else "improving"


def _trend_metrics(name: str, trend: Significance | None) -> list[Metric]:
    if trend is None:
        return []
    df = [] if trend.df is None else [Metric(f"{name}_df", trend.df)]
    return [Metric(name, trend.statistic), *df, Metric(f"{name}_p", trend.p_value)]


def _first_failure(data: LifeData, level: Level) -> Metric:
    try:
        first = data.lives().sample
    except UnsuitableDataError:
        return Metric("mttff", None, unit=data.unit)
    total = float(first.count @ (first.time - first.entry))
    return Exposure(total, first.failures, first.failures == first.units).mean(
        "mttff", level, data.unit
    )


def _downtime_metrics(data: LifeData, up: Exposure, level: Level) -> list[Metric]:
    known = ~np.isnan(data.downtime)
    count = data.sample.count[known]
    down = Exposure(float(count @ data.downtime[known]), int(count.sum()), stopped_at_failure=True)
    if not down.time:
        return []
    # Long repairs are the pessimistic side.
    mttr = down.mean("mttr", level.opposite(), data.unit)
    ratio = (up.time / up.failures) / (down.time / down.failures)
    estimate, lower, upper = (
        None if odds is None else odds / (1 + odds)
        for odds in (ratio, *up.ratio_limits(down, level))
    )
    repair_rate = mttr.reciprocal("repair_rate", f"1/{data.unit}")
    return [mttr, repair_rate, Metric("availability", estimate, lower, upper)]


def _warnings(data: LifeData, verdict: str) -> list[str]:
    sample, warnings = data.sample, []
    if verdict != "no trend":
        warnings.append("With a trend the MTBF is only an average of the past. See end_mtbf.")
    unknown = int(sample.count[sample.failed & np.isnan(data.downtime)].sum())
    if 0 < unknown < sample.failures:
        warnings.append(
            f"The MTTR leaves out {phrases.counted(unknown, 'failure')} with no downtime."
        )
    if dead := int(sample.count[sample.failed & (sample.time == 0)].sum()):
        warnings.append(f"The power law cannot use {phrases.counted(dead, 'failure')} at age 0.")
    return warnings


analysis = Analysis(
    summary="MTBF, MTTR, availability, trend and growth of repairable systems.",
    version="1",
    parameters=RepairableParameters,
    run=run,
    needs="repairs",
)
