"""How many shipped units will come back under warranty, by a Weibull fit."""

from pydantic import Field

from reldb.analysis import Analysis, Findings, IntervalParameters, LifeData, Metric, figure
from reldb.stats import WEIBULL, Reliability, choose_bounds, fit


class WarrantyParameters(IntervalParameters):
    period: float = Field(gt=0, description="The warranty period, in the run's unit.")
    shipped: int = Field(1000, gt=0, description="How many units are shipped.")


def run(data: LifeData, parameters: WarrantyParameters) -> Findings:
    fitted = fit(data.sample, WEIBULL)
    survival = Reliability(parameters.period)
    bounds = choose_bounds(fitted, stopped_at_failure=data.stop == "failure")
    # The lower limit on reliability is the upper limit on returns.
    expected, most, fewest = (
        None if reliability is None else parameters.shipped * (1 - reliability)
        for reliability in (fitted.estimate(survival), *bounds.limits(survival, parameters.level))
    )
    return Findings(
        conclusion=f"Of {parameters.shipped} units, about {figure(expected)} will come back.",
        metrics=[Metric("returns", expected, fewest, most, at=parameters.period)],
    )


analysis = Analysis(
    summary="Expected warranty returns.", version="1", parameters=WarrantyParameters, run=run
)
