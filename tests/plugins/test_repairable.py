import numpy as np
import pytest
from pytest import approx
from scipy import stats

import reldb
from tests.support import limits, remarks

# NIST/SEMATECH e-Handbook 8.2.3.4.
NIST = [5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478]


@pytest.fixture
def nist(local):
    local.import_columns({"time": NIST, "downtime": range(1, 11)}, "r", repairable=True)
    return local


def test_trend_and_growth_of_the_nist_example(local):
    local.import_columns({"time": [*NIST, 1500], "failed": [1] * 10 + [0]}, "r", repairable=True)
    found = local.analyze("repairable", "r")
    expected = {"mtbf": 150, "handbook": 37.2281, "handbook_df": 20}
    expected |= {
        "power_law_shape": 0.537229,
        "power_law_shape_unbiased": 0.483506,
        "end_mtbf": 310.234,
    }
    assert {name: found.metric(name).estimate for name in expected} == approx(expected, rel=2e-6)
    assert round(found.metric("laplace").estimate, 4) == -1.3269
    assert "does find a trend (p = 0.022)" in found.conclusion
    assert limits(found.metric("power_law_shape")) == approx(
        stats.chi2.ppf([0.025, 0.975], 20) / 37.2281, rel=1e-5
    )


def test_a_test_that_ends_at_a_failure_leaves_that_one_out_of_the_trend(nist):
    found, earlier = nist.analyze("repairable", "r"), np.array(NIST[:-1])
    assert found.metric("laplace").estimate == approx(
        (earlier.mean() / 1478 - 0.5) * np.sqrt(12 * 9)
    )
    assert found.metric("power_law_shape_unbiased").estimate == approx(
        8 / np.log(1478 / earlier).sum()
    )


def test_availability_has_f_limits(nist):
    found = nist.analyze("repairable", "r")
    assert found.metric("mttr").estimate == 5.5
    assert found.metric("availability").estimate == approx(147.8 / 153.3)
    odds = 147.8 / 5.5 * stats.f.ppf([0.025, 0.975], 20, 20)
    assert limits(found.metric("availability")) == approx(odds / (1 + odds))
    pessimistic = nist.analyze("repairable", "r", side="lower")
    assert pessimistic.metric("mttr").lower is pessimistic.metric("availability").upper is None


@pytest.fixture
def fleet(local):
    columns = {"serial": list("AAABBC"), "time": [2, 6, 10, 4, 5, 8], "failed": [1, 1, 0, 1, 0, 0]}
    local.import_columns(columns, "r")
    return local


def test_mean_cumulative_function_worked_by_hand(fleet):
    found = fleet.analyze("repairable", "r", mission_time=[4, 6, 11])
    assert [found.metric("mcf", age).estimate for age in (4, 6, 11)] == approx([2 / 3, 7 / 6, None])
    # By age 4 all three systems were watched, so the limits are Poisson's for two failures.
    assert limits(found.metric("mcf", 4)) == approx(stats.chi2.ppf([0.025, 0.975], [4, 6]) / 2 / 3)
    assert found.metric("mttff").estimate == (2 + 4 + 8) / 2


def test_life_distributions_use_first_failures_and_say_so(fleet):
    found = fleet.analyze("weibull-fit", "r")
    assert (
        found.metric("shape").estimate
        == reldb.analyze("weibull-fit", [2, 4, 8], [1, 1, 0]).metric("shape").estimate
    )
    assert "first failure" in remarks(found)
    assert fleet.analyze("exponential-ci", "r").metric("mtbf").estimate == 23 / 3


def test_each_analysis_refuses_other_data_and_names_the_one_to_use(local):
    local.import_columns([1, 2, 3], "lives")
    for name in ("totals", "trials"):
        local.add_run(name)
    local.log_totals("totals", total_time=10, failures=1)
    local.log_trials("trials", trials=10, failures=1)
    for analysis, run, instead in [
        ("repairable", "lives", "weibull-fit"),
        ("one-shot", "lives", "log_trials"),
        ("compare", "lives", "weibull-fit"),
        ("acceleration", "lives", "weibull-fit"),
        *(
            (name, "totals", "exponential-ci")
            for name in ("weibull-fit", "life-table", "repairable")
        ),
        *(
            (name, "trials", "one-shot")
            for name in ("exponential-ci", "distribution-fit", "weibull-check")
        ),
    ]:
        with pytest.raises(reldb.UnsuitableDataError, match=instead):
            local.analyze(analysis, run)


def test_crows_lambda_gives_the_failures_seen(local):
    local.import_columns(
        {"time": [20, 90, 300, 700, 1000], "failed": [1, 1, 1, 1, 0]}, "r", repairable=True
    )
    found = local.analyze("repairable", "r")
    shape, factor = (found.metric(f"power_law_{name}").estimate for name in ("shape", "lambda"))
    assert factor * 1000**shape == approx(4)
