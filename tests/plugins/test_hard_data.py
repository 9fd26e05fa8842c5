"""What must hold for any data: the unit, the order and the grouping do not matter."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import reldb

REQUESTS = [
    ("exponential-ci", {}),
    ("weibull-fit", {}),
    ("weibull-fit", {"method": "rrx", "bounds": "fisher"}),
    ("weibull-fit", {"shape": 30}),
    ("weibull-check", {}),
    ("distribution-fit", {}),
    ("life-table", {}),
]
# They depend on the unit in other ways than by a factor.
UNSCALED = ("log_likelihood", "aic", "aicc", "mu", "power_mean", "power_sd", "power_expected")
RATES = ("failures_per_million_hours", "fit")
PROBABILITIES = (
    "reliability",
    "unreliability",
    "p_value",
    "anderson_darling_p",
    "reliability_across_models",
)


@st.composite
def life_tests(draw):
    """Columns around the age 1, with every kind of censoring, and few or many failures."""
    random = np.random.default_rng(draw(st.integers(0, 10_000)))
    shape, size = draw(st.sampled_from([0.2, 1, 5, 60])), draw(st.sampled_from([2, 3, 6, 25]))
    life, kind = (
        random.weibull(shape, size),
        draw(st.sampled_from(["complete", "timed", "random", "late", "inspected"])),
    )
    end = {"timed": np.full(size, 0.7 ** (1 / shape)), "complete": life}.get(
        kind, random.weibull(shape, size) * 2 ** (1 / shape)
    )
    columns = {
        "time": np.minimum(life, end),
        "failed": life <= end,
        "count": random.choice([1, 1, 1, 3], size),
    }
    if kind == "late":
        columns["entry"] = columns["time"] * random.choice([0, 0.5], size) ** (1 / shape)
    if kind == "inspected":
        earlier = columns["time"] * random.choice([0, 0.4, 1], size) ** (1 / shape)
        columns["last_ok"] = np.where(columns["failed"], earlier, np.nan)
    return columns


def analysed(request, columns, factor=1.0):
    name, parameters = request
    scaled = {
        key: v * factor if key in ("time", "entry", "last_ok") else v for key, v in columns.items()
    }
    if name != "weibull-check":
        parameters = parameters | {"mission_time": 0.9 * factor}
    try:
        return reldb.analyze(name, **scaled, **parameters).metrics
    except reldb.UnsuitableDataError:
        return None


@pytest.mark.parametrize("request_", REQUESTS, ids=str)
@settings(max_examples=10)
@given(columns=life_tests(), factor=st.sampled_from([1e-6, 3.7, 1e12]))
def test_the_unit_of_time_only_rescales(request_, columns, factor):
    plain, scaled = analysed(request_, columns), analysed(request_, columns, factor)
    assert (plain is None) == (scaled is None)
    for before, after in zip(plain or [], scaled or [], strict=True):
        values = [before.estimate, before.lower, before.upper]
        if before.name in PROBABILITIES:
            assert all(0 <= value <= 1 for value in values if value is not None)
        power = {"hours": 1, "1/hours": -1}.get(before.unit, -(before.name in RATES))
        for was, now in zip(values, [after.estimate, after.lower, after.upper], strict=True):
            # A limit at the edge of a float's range may overflow in one unit only.
            if before.name not in UNSCALED and 1e-250 < abs(was or 0) < 1e250:
                assert now == approx(was * factor**power, rel=1e-4, abs=1e-9 * factor**power), (
                    before
                )


@pytest.mark.parametrize("request_", REQUESTS, ids=str)
@settings(max_examples=4)
@given(columns=life_tests())
def test_order_and_grouping_change_nothing(request_, columns):
    rows = np.random.default_rng(0).permutation(
        np.repeat(np.arange(len(columns["time"])), columns["count"])
    )
    single = {key: values[rows] for key, values in columns.items() if key != "count"}
    assert analysed(request_, single) == analysed(request_, columns)


@pytest.mark.parametrize(
    ("analysis", "options"),
    [("exponential-ci", {}), ("weibull-fit", {"shape": 2}), ("distribution-fit", {})],
)
def test_no_life_is_estimated_if_all_had_failed_by_the_first_inspection(analysis, options):
    with pytest.raises(reldb.UnsuitableDataError, match="first inspection"):
        reldb.analyze(analysis, [10, 20], count=[2, 3], last_ok=[0, 0], **options)
