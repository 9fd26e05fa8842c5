"""What holds for every analysis of any data. The data are drawn as in the coverage study."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reldb
from benchmarks.coverage.designs import designs
from benchmarks.coverage.study import NOT_LIMITS
from benchmarks.coverage.worlds import Fleet, LifeTest
from reldb.analysis import UnsuitableDataError, host, registry
from reldb.analysis.parameters import resolve
from reldb.analysis.pooling import pool

ANALYSES = [info.name for info in reldb.list_plugins() if info.package == "reldb"]
FRACTIONS = ("reliability", "unreliability", "availability", "reliability_range")
SEEDS = st.integers(0, 10_000)
# As a share of a chart's height.
LINE_WIDTH = 0.007


def executed(analysis, tables, **parameters):
    plugin = registry.load(analysis)
    model = plugin.analysis.parameters
    known = {name: value for name, value in parameters.items() if name in model.model_fields}
    try:
        return host.execute(plugin, pool(tables), resolve(model, known))
    except UnsuitableDataError:
        return None


@pytest.mark.parametrize("analysis", ANALYSES)
@settings(max_examples=4)
@given(
    seed=SEEDS,
    side=st.sampled_from(["two-sided", "lower", "upper"]),
    low=st.sampled_from([0.5, 0.6, 0.8]),
)
def test_estimates_lie_within_limits_that_widen_with_the_confidence(analysis, seed, side, low):
    random = np.random.default_rng(seed)
    own = [design for design in designs(seed) if design.analysis == analysis]
    design = own[random.integers(len(own))]
    tables = design.draw(random)
    narrow, wide = (
        executed(analysis, tables, **design.parameters, side=side, confidence=c)
        for c in (low, 0.97)
    )
    assert (narrow is None) == (wide is None)
    for inner, outer in zip(narrow.metrics, wide.metrics, strict=True) if narrow else ():
        values = [outer.lower, inner.lower, inner.estimate, inner.upper, outer.upper]
        values = [value for value in values if value is not None]
        if inner.name in FRACTIONS or inner.name.endswith(("_p", "p_value")):
            assert all(0 <= value <= 1 for value in values), inner
        if inner.name not in NOT_LIMITS:
            assert values == pytest.approx(sorted(values), rel=1e-9), (design.name, inner, outer)


def assert_band_reads_as_the_limits(chart, metrics, height=1.0):
    [band] = [series for series in chart.series if series.kind == "band"]
    for metric in metrics:
        for limit, edge in [(metric.lower, band.y), (metric.upper, band.y2)]:
            if limit is not None:
                assert np.interp(metric.at, band.x, edge) == pytest.approx(
                    limit, abs=LINE_WIDTH * height
                ), metric


@pytest.mark.parametrize("analysis", ["weibull-fit", "life-table", "exponential-ci"])
@settings(max_examples=6)
@given(seed=SEEDS, side=st.sampled_from(["two-sided", "lower"]))
def test_a_band_read_at_any_age_is_the_limit_there(analysis, seed, side):
    random = np.random.default_rng(seed)
    test = LifeTest.at_random(random)
    tables = [replace(test, failures=min(test.failures, seed % 9 + 2)).table(random)]
    if drawn := executed(analysis, tables, side=side):
        [chart] = [chart for chart in drawn.charts if chart.name == "reliability"]
        ages = max(chart.series[0].x) * np.array([0.004, 0.03, *random.random(6)])
        read = executed(analysis, tables, side=side, mission_time=ages)
        assert_band_reads_as_the_limits(chart, [m for m in read.metrics if m.name == "reliability"])


@settings(max_examples=6)
@given(seed=SEEDS)
def test_the_band_of_the_mean_cumulative_function(seed):
    random = np.random.default_rng(seed)
    found = executed(
        "repairable", [Fleet.at_random(random).table(random)], mission_time=100 * random.random(8)
    )
    height = max(found.charts[0].series[0].y2)
    assert_band_reads_as_the_limits(
        found.charts[0], [m for m in found.metrics if m.name == "mcf"], height
    )


def test_a_long_life_table_keeps_its_band_and_says_what_its_chart_leaves_out():
    random = np.random.default_rng(1)
    tables = [LifeTest("random", 20_000, 9_000).table(random)]
    found = executed("life-table", tables, mission_time=np.linspace(1, 190, 20))
    assert_band_reads_as_the_limits(
        found.charts[0], [m for m in found.metrics if m.name == "reliability"]
    )
    labels = [series.label for series in executed("weibull-fit", tables).charts[0].series]
    assert sum(label.endswith(" shown)") for label in labels) == 2
