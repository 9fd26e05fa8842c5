"""The three-parameter Weibull, whose threshold is a failure-free age."""

from dataclasses import replace

import numpy as np

from reldb.stats import WEIBULL, Distribution, Fit, NoEstimateError, Sample, fit

# The gap between threshold and first failure is searched down to this share of that age.
_SMALLEST_GAP = 1e-6
_GRID_POINTS = 29


def fit_with_threshold(sample: Sample) -> tuple[Distribution, float]:
    """The model at the highest local peak of the likelihood, and the log-likelihood there.

    With exact failures there is no global peak: once the shape is below 1, the likelihood
    rises without bound as the threshold nears the first failure.
    """
    from scipy.optimize import minimize_scalar

    first = float(sample.upper.min())

    def fitted_at(log_gap: float) -> Fit:
        return fit(_shifted(sample, -first * np.expm1(log_gap)), WEIBULL)

    def deficit(log_gap: float) -> float:
        try:
            return -fitted_at(log_gap).log_likelihood
        except NoEstimateError:
            return np.inf

    fitted_at(0.0)
    grid = np.linspace(0, np.log(_SMALLEST_GAP), _GRID_POINTS)
    values = np.array([deficit(log_gap) for log_gap in grid])
    dips = (values[:-1] <= np.append(np.inf, values[:-2])) & (values[:-1] < values[1:] - 1e-9)
    peaks = np.flatnonzero(dips & np.isfinite(values[1:]))
    if not len(peaks):
        raise NoEstimateError(
            "No three-parameter estimate exists: the likelihood keeps rising as the threshold "
            "nears the first failure, without bound where the shape is below 1."
        )
    peak = peaks[values[peaks].argmin()]
    around = grid[peak + 1], grid[max(peak - 1, 0)]
    refined = minimize_scalar(deficit, bounds=around, method="bounded", options={"xatol": 1e-7})
    log_gap = float(refined.x if refined.fun < values[peak] else grid[peak])
    best = fitted_at(log_gap)
    return replace(
        best.distribution(), threshold=abs(first * np.expm1(log_gap))
    ), best.log_likelihood


def _shifted(sample: Sample, threshold: float) -> Sample:
    rows = sample.take(sample.time > threshold)
    lower, entry = (np.maximum(ages - threshold, 0.0) for ages in (rows.lower, rows.entry))
    return Sample(lower, rows.upper - threshold, rows.count, entry)
