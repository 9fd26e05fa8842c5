"""Metrics by the names that engineers use. Those of other plugins lose their underscores."""

from reldb.domain.findings import Metric
from reldb.domain.wording import reading

_WORDS = {
    "aic": "AIC",
    "aicc": "AICc",
    "anderson_darling": "Anderson-Darling statistic",
    "cv": "coefficient of variation",
    "fit": "failure rate in FIT",
    "kolmogorov_smirnov": "Kolmogorov-Smirnov statistic",
    "log_likelihood": "log-likelihood",
    "mcf": "failures per system",
    "mtbf": "MTBF",
    "mttff": "mean time to first failure",
    "mttr": "MTTR",
    "p_value": "p-value",
    "r_squared": "R-squared",
    "sd": "standard deviation",
    "total_time": "time on test",
}


def in_words(name: str) -> str:
    if name in _WORDS:
        return _WORDS[name]
    if name.endswith("_p"):
        return f"p-value, {in_words(name[:-2]).removesuffix(' statistic')}"
    if name.endswith("_df"):
        return f"degrees of freedom, {in_words(name[:-3])}"
    return name.replace("b_life", "B-life").replace("mtbf", "MTBF").replace("_", " ")


def metric_in_words(metric: Metric, unit: str | None = None) -> str:
    """'B10 life', or 'reliability at 1,000 hours'. `unit` is the data's."""
    words = in_words(metric.name)
    if metric.at is None:
        return words
    if "B-life" in words:
        return words.replace("B-life", f"B{metric.at:g} life")
    return f"{words} at {reading(metric.at)} {unit or ''}".rstrip()


def capitalised(words: str) -> str:
    return words if words.startswith("p-value") else words[:1].upper() + words[1:]
