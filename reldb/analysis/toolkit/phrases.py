"""Parts of the sentences that analyses conclude with."""

from collections.abc import Sequence

from reldb.domain.findings import Metric
from reldb.domain.wording import counted, figure, listed, part_label, percent, with_unit
from reldb.stats import Level

__all__ = [
    "age",
    "counted",
    "limits_label",
    "listed",
    "mission_sentence",
    "p_value",
    "part_label",
    "percent",
    "with_limits",
]


def age(time: float, unit: str) -> str:
    return with_unit(f"{time:,.10g}", unit)


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def with_limits(metric: Metric, level: Level) -> str:
    """'99.93 hours (95% limits 76.13 to 137.00)', or as much of that as exists."""
    unit = f" {metric.unit}" if metric.unit else ""
    lower, upper = figure(metric.lower), figure(metric.upper)
    confidence = percent(level.confidence)
    # One end of a two-sided interval is a one-sided limit at a higher level.
    sure = f"at {percent(1 - level.tail)} confidence"
    if metric.estimate is None:
        if metric.lower is not None:
            return f"at least {lower}{unit} {sure}"
        return (
            "not bounded by these data" if metric.upper is None else f"at most {upper}{unit} {sure}"
        )
    estimate = f"{figure(metric.estimate)}{unit}"
    if metric.lower is not None and metric.upper is not None:
        return f"{estimate} ({confidence} limits {lower} to {upper})"
    if metric.lower is not None:
        return f"{estimate} (at least {lower} {sure})"
    return estimate if metric.upper is None else f"{estimate} (at most {upper} {sure})"


def mission_sentence(metrics: Sequence[Metric], unit: str, level: Level) -> str:
    """On the first mission time, or '' if there is none."""
    for metric in metrics:
        if metric.name == "reliability" and metric.at is not None:
            return f" Reliability at {age(metric.at, unit)} is {with_limits(metric, level)}."
    return ""


def limits_label(level: Level) -> str:
    side = "limits" if level.side == "two-sided" else "one-sided limit"
    return f"{percent(level.confidence)} {side}"
