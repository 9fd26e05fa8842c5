"""Checking a plugin's findings, and bringing them into the form in which they are stored."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import inf, isfinite, isnan

import numpy as np
from pydantic import TypeAdapter, ValidationError

from reldb.domain import checks
from reldb.domain.advice import advice_in
from reldb.domain.canonical import to_json
from reldb.domain.findings import Cell, Chart, Findings, Metric, Scale, Series, Table

MAX_POINTS = 400
MAX_SERIES = 60
MAX_CHARTS = 20
MAX_ROWS = 5_000

_OPEN_RANGES: dict[Scale, tuple[float, float]] = {
    "linear": (-inf, inf),
    "log": (0, inf),
    "weibull": (0, 1),
    "exponential": (0, 1),
    "normal": (0, 1),
}
_COORDINATES = {
    "rug": ("x",),
    "band": ("x", "y", "y2"),
    "ranges": ("x", "y", "y2"),
    "spans": ("x", "x2", "y"),
}


@cache
def _adapter() -> TypeAdapter[Findings]:
    return TypeAdapter(Findings)


def validated(returned: object) -> Findings:
    """Raises ValueError, with the reason, for anything that could not be stored or shown."""
    if not isinstance(returned, Findings):
        raise ValueError(f"a {type(returned).__name__} is not a Findings")
    try:
        findings = _adapter().validate_python(returned)
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    if len(findings.charts) > MAX_CHARTS or len(findings.metrics) > MAX_ROWS:
        raise ValueError(f"more than {MAX_CHARTS} charts or {MAX_ROWS} metrics")
    for words in (findings.conclusion, findings.verdict, *findings.notes, *findings.warnings):
        checks.text(words, "each sentence")
    notes, warnings = (
        _remarks(returned.notes, findings.notes),
        _remarks(returned.warnings, findings.warnings),
    )
    return replace(
        findings,
        notes=notes,
        warnings=warnings,
        metrics=tuple(map(_metric, findings.metrics)),
        tables=tuple(map(_table, findings.tables)),
        charts=tuple(map(_chart, findings.charts)),
    )


def _remarks(returned: Sequence[str], checked: Sequence[str]) -> tuple[str, ...]:
    """Validation makes plain strings of remarks, so their advice is put back."""
    advised = {str(each): each for each in returned if advice_in(each)}
    for remark in advised.values():
        try:
            to_json([each.to_plain() for each in advice_in(remark)])
        except TypeError as error:
            raise ValueError(f"the advice in '{remark}' is not plain data: {error}") from None
    return tuple(advised.get(words, words) for words in checked)


def _number(value: float | None, where: str) -> float | None:
    if value is not None and isnan(value):
        raise ValueError(f"{where} is NaN; an undefined number must be None")
    return value + 0.0 if value is not None and isfinite(value) else None


def _metric(metric: Metric) -> Metric:
    where = f"the metric '{checks.name(metric.name, 'a metric name')}'"
    checks.text(metric.unit, "a unit")
    checks.text(metric.group, "a group")
    estimate, lower, upper, at = (
        _number(value, where) for value in (metric.estimate, metric.lower, metric.upper, metric.at)
    )
    if lower is not None and upper is not None and lower > upper:
        raise ValueError(f"{where} has a lower limit above its upper limit")
    return Metric(metric.name, estimate, lower, upper, at, metric.unit, metric.group)


def _table(table: Table) -> Table:
    where = f"the table '{table.title}'"
    if len(table.rows) > MAX_ROWS or any(len(row) != len(table.columns) for row in table.rows):
        raise ValueError(f"{where} has more than {MAX_ROWS} rows, or rows unlike its columns")

    def cell(value: Cell) -> Cell:
        return _number(value, f"a cell of {where}") if isinstance(value, float) else value

    return Table(table.title, list(table.columns), [list(map(cell, row)) for row in table.rows])


def _chart(chart: Chart) -> Chart:
    if len(chart.series) > MAX_SERIES:
        raise ValueError(f"the chart '{chart.name}' has more than {MAX_SERIES} series")
    drawable = (_series(series, chart) for series in chart.series)
    return replace(chart, series=[series for series in drawable if len(series.x)])


def _series(series: Series, chart: Chart) -> Series:
    """Without the points that the axes cannot show, and thinned to a bounded size."""
    wanted = dict.fromkeys(_COORDINATES.get(series.kind, ("x", "y")), len(series.x))
    if series.kind == "bars":
        wanted["y"] = max(len(series.x) - 1, 0)
    if any(len(getattr(series, name)) != wanted.get(name, 0) for name in ("y", "y2", "x2")):
        raise ValueError(f"the {series.kind} '{series.label}' has coordinates of unequal length")
    if series.kind == "bars":
        if len(series.y) > MAX_POINTS or not np.isfinite([*series.x, *series.y]).all():
            raise ValueError(f"the bars '{series.label}' are too many, or not finite")
        return series
    # A band may run off the paper; the renderer clips it.
    scales: dict[str, Scale] = {
        "x": chart.x.scale,
        "y": "linear" if "y2" in wanted else chart.y.scale,
    }
    values = [(getattr(series, name), *_OPEN_RANGES[scales[name[0]]]) for name in wanted]
    fits = (
        isfinite(sum(each)) and low < min(each) and max(each) < high for each, low, high in values
    )
    if not len(series.x) or (len(series.x) <= MAX_POINTS and all(fits)):
        return series
    shown = [(np.array(each) > low) & (np.array(each) < high) for each, low, high in values]
    kept = np.flatnonzero(np.logical_and.reduce(shown))
    if len(kept) > MAX_POINTS:
        kept = kept[np.linspace(0, len(kept) - 1, MAX_POINTS).round().astype(int)]
    return replace(
        series, **{name: np.array(getattr(series, name))[kept].tolist() for name in wanted}
    )
