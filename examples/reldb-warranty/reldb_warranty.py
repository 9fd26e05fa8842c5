"""How many shipped units will come back under warranty, by a Weibull fit."""

from pydantic import Field

from reldb.analysis import (
    Analysis,
    Duration,
    Estimates,
    Findings,
    IntervalParameters,
    LifeData,
    Metric,
    charts,
    phrases,
)
from reldb.stats import WEIBULL


class WarrantyParameters(IntervalParameters):
    period: Duration = Field(description="The warranty period.")
    shipped: int = Field(1000, gt=0, description="How many units are shipped.")


def run(data: LifeData, parameters: WarrantyParameters) -> Findings:
    period, shipped, level = parameters.period, parameters.shipped, parameters.level
    estimates = Estimates.of(data, WEIBULL, level)
    [survival] = estimates.reliabilities([period])
    # The lower limit on reliability is the upper limit on returns.
    expected, most, fewest = (
        None if reliability is None else shipped * (1 - reliability)
        for reliability in (survival.estimate, survival.lower, survival.upper)
    )
    returns = Metric("returns", expected, fewest, most, at=period)
    drawn = charts.LifeCharts(estimates, WEIBULL, data.sample, data.unit, reach=period)
    return Findings(
        conclusion=f"Of {shipped:,} units, {phrases.with_limits(returns, level)} will come back.",
        metrics=[returns],
        charts=[drawn.probability_plot()],
        notes=[estimates.note],
    )


analysis = Analysis(
    summary="Expected warranty returns.", version="1", parameters=WarrantyParameters, run=run
)
