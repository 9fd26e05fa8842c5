"""MTBF, repair times, availability and trend for systems that are repaired."""

import numpy as np
from pydantic import Field

from reldb.analysis import (
    Ages,
    Alpha,
    Analysis,
    Chart,
    Correction,
    Findings,
    IntervalParameters,
    LifeData,
    Metric,
    UnsuitableDataError,
    assumptions,
    phrases,
)
from reldb.stats import Exposure, Histories, Level, Scatter, Significance
from reldb_plugins.repairable.cumulative import Cumulative
from reldb_plugins.repairable.downtime import downtime_metrics, repair_times_check
from reldb_plugins.repairable.growth import Growth
from reldb_plugins.repairable.processes import handbook_test

# Limits are widened on a mere hint, since a test seldom proves that few systems differ.
_MAY_DIFFER = 0.3
_FEW_SYSTEMS = 8
_FEW_SYSTEMS_NOTE = (
    f"Fewer than {_FEW_SYSTEMS} systems say little of how systems differ. The limits hold for "
    "these, but not surely for others of their kind."
)


class RepairableParameters(IntervalParameters):
    mission_time: Ages = Field([], description="Give the failures per system up to this age.")
    alpha: Alpha = 0.05


def run(data: LifeData, parameters: RepairableParameters) -> Findings:
    level, unit = parameters.level, data.unit
    histories = Histories.of(data.sample, data.system)
    up = Exposure(data.total_time or 0.0, data.failures, data.stop == "failure")
    scatter = Scatter.of(histories)
    may_differ = scatter.p_value is not None and scatter.p_value < _MAY_DIFFER
    inflation = scatter.inflation(level.tail) if may_differ else 1.0
    mtbf = up.deflated(inflation).mean("mtbf", level, unit)
    downtime = downtime_metrics(data, up.deflated(inflation), level)
    laplace, handbook = histories.laplace_test(), handbook_test(histories)
    growth = Growth(histories, level, unit, inflation)
    cumulative = Cumulative(
        histories, level, scatter.rate_variance(level.tail) if may_differ else 0.0
    )
    verdict = _verdict(laplace, parameters.alpha)
    conclusion = (
        f"With {phrases.counted(up.failures, 'failure')} in {phrases.age(up.time, unit)}, the MTBF "
        f"is {phrases.with_limits(mtbf, level)}."
    )
    if inflation > 1:
        conclusion += " The limits are widened for the differences between the systems."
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
    findings = Findings(
        conclusion=conclusion,
        verdict=verdict,
        metrics=[
            mtbf,
            _first_failure(data, level),
            *downtime,
            *_trend_metrics("laplace", laplace),
            *_trend_metrics("handbook", handbook),
            *growth.power_law_metrics(),
            *cumulative.metrics(parameters.mission_time or [growth.end]),
        ],
        tables=[cumulative.table()],
        charts=_charts(cumulative, growth),
        notes=[
            "MTBF, first failure, MTTR and availability take times to be exponential, and ages "
            "to be operating time, without downtime.",
            "Limits on counts of failures err on the wide side, as counts are whole numbers. The "
            "upper one also rises as systems leave observation.",
            *([_FEW_SYSTEMS_NOTE] if len(histories.members) < _FEW_SYSTEMS else []),
        ],
        warnings=_warnings(data, verdict),
    )
    consequence = (
        "All limits but those of the first failure allow for that. The MTBF is the fleet's average."
    )
    if may_differ and scatter.rate_variance(0.25) > 1:
        consequence += " But a few systems have most of the failures, so the limits are rough."
    return assumptions.reviewed(
        findings,
        assumptions.alike_systems(scatter, consequence) if histories.members.sum() > 1 else None,
        assumptions.one_population(data),
        repair_times_check(data),
    )


def _charts(cumulative: Cumulative, growth: Growth) -> list[Chart]:
    has_failures = len(cumulative.failure_ages)
    return [cumulative.chart(growth.unit), growth.chart(cumulative)] if has_failures else []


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


def _warnings(data: LifeData, verdict: str) -> list[str]:
    sample, warnings = data.sample, []
    if verdict != "no trend":
        warnings.append(
            "With a trend the MTBF is only an average of the past, and the limits of the "
            "first failure do not hold. See the MTBF at the end."
        )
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
    version="2",
    parameters=RepairableParameters,
    run=run,
    question="Are repaired systems getting better or worse?",
    suits=lambda data: True,
    needs="repairs",
    corrections=[
        Correction(
            versions=["1"],
            fault="The limits of the mean cumulative function were far too narrow for few systems.",
            metrics=["mcf"],
        ),
        Correction(
            versions=["1"],
            fault="The limits took all systems to be alike, and were too narrow where they are "
            "not.",
            metrics=["mtbf", "availability"],
        ),
        Correction(
            versions=["1"],
            fault="The power law's limits allowed neither for few failures nor for unlike systems.",
            metrics=["power_law_shape", "power_law_scale", "end_mtbf_mle"],
        ),
    ],
)
