"""The chi-square test of a stated MTBF."""

from typing import Literal

import numpy as np
from pydantic import Field

from reldb.analysis import (
    Analysis,
    Axis,
    Chart,
    Findings,
    LifeData,
    Metric,
    Parameters,
    Series,
    UnsuitableDataError,
    figure,
)
from reldb.analysis.parameters import Positive
from reldb.stats.poisson import Freedom, chi2_cdf, chi2_density, chi2_quantile, chi2_tail
from reldb_plugins.common import phrases
from reldb_plugins.common.constant_rate import Convention, exactness_note, freedom, rate_warnings
from reldb_plugins.common.options import Alpha


class MtbfTestParameters(Parameters):
    mtbf: Positive = Field(description="The MTBF to test, in the run's unit.")
    alpha: Alpha = 0.05
    alternative: Literal["two-sided", "greater", "less"] = Field(
        "two-sided", description="What a rejection shows. greater demonstrates a requirement."
    )
    convention: Convention = "exact"


def run(data: LifeData, parameters: MtbfTestParameters) -> Findings:
    total_time, alternative = data.total_time, parameters.alternative
    if total_time is None:
        raise UnsuitableDataError(
            "This test needs the time on test, which failures between inspections leave unknown. "
            "Use exponential-ci, and see whether its limits exclude the MTBF."
        )
    df = freedom(data, parameters.convention)
    sides = 2 if alternative == "two-sided" else 1
    tail = parameters.alpha / sides
    # A small statistic puts the stated MTBF above the upper limit, so takes that limit's df.
    statistic = Metric(
        "statistic",
        estimate := 2 * total_time / parameters.mtbf,
        None if alternative == "greater" else chi2_quantile(tail, df.upper),
        None if alternative == "less" else chi2_quantile(1 - tail, df.lower),
    )
    p_less, p_greater = chi2_cdf(estimate, df.upper), chi2_tail(estimate, df.lower)
    p = {"less": p_less, "greater": p_greater}.get(alternative, min(2 * p_less, 2 * p_greater, 1.0))
    rejected = p < parameters.alpha
    observed = total_time / data.failures if data.failures else None
    return Findings(
        conclusion=_conclusion(data, parameters, p, is_greater=p_greater < p_less),
        verdict="rejected" if rejected else "not rejected",
        metrics=[
            statistic,
            Metric("p_value", p),
            Metric("observed_mtbf", observed, unit=data.unit),
        ],
        charts=[_region_chart(statistic, estimate, df)],
        notes=[
            "The limits of the statistic 2T/M are the acceptance region.",
            exactness_note(data, df),
        ],
        warnings=rate_warnings(data),
    )


def _conclusion(data: LifeData, parameters: MtbfTestParameters, p: float, is_greater: bool) -> str:
    bound = {"greater": "at most ", "less": "at least "}.get(parameters.alternative, "")
    claim = f"An MTBF of {bound}{phrases.age(parameters.mtbf, data.unit)}"
    level = f"at the {phrases.percent(parameters.alpha)} level ({phrases.p_value(p)})"
    exposure = phrases.age(data.total_time or 0, data.unit)
    seen = f"{phrases.count(data.failures, 'failure')} in {exposure}"
    if p < parameters.alpha:
        shown = "higher" if is_greater else "lower"
        return f"{claim} is rejected {level}: with {seen}, the true MTBF is {shown}."
    return f"{claim} is not rejected {level}: it is consistent with {seen}, but not proven."


def _region_chart(region: Metric, statistic: float, df: Freedom) -> Chart:
    shown_df = df.upper if df.upper and statistic < df.lower else df.lower
    low, high = chi2_quantile(1e-4, shown_df), chi2_quantile(1 - 1e-4, df.lower)
    x = np.linspace(low, high, 120)
    density = chi2_density(x, shown_df)
    accepted = np.linspace(max(region.lower or low, low), min(region.upper or high, high), 80)
    series = [
        Series(
            "band", "Acceptance region", accepted, 0 * accepted, chi2_density(accepted, shown_df)
        ),
        Series("line", f"Chi-square, {shown_df} df", x, density),
        Series(
            "line", f"Observed {figure(statistic)}", [statistic] * 2, [0, density.max()], colour=1
        ),
    ]
    return Chart("acceptance", "Acceptance region", Axis("Statistic 2T/M"), Axis("Density"), series)


analysis = Analysis(
    summary="Test whether the data are consistent with a stated MTBF.",
    version="1",
    parameters=MtbfTestParameters,
    run=run,
    needs="exposure",
)
