import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import reldb
from reldb.stats import Sample
from reldb.stats.nonparametric.kaplan_meier import kaplan_meier
from reldb.stats.nonparametric.turnbull import turnbull
from tests.support import analyze_case, limits


def column(table, name):
    return [row[table.columns.index(name)] for row in table.rows]


def test_kaplan_meier_of_the_nist_test():
    found = analyze_case("life-table", "nist-20", mission_time=[10, 244, 386, 600])
    for time, reliability, error in [(244, 0.75, 0.0968), (386, 0.5, 0.1118)]:
        assert found.metric("reliability", time).estimate == approx(reliability)
        assert found.metric("standard_error", time).estimate == approx(error, abs=5e-5)
    assert found.metric("reliability", 10).lower == approx(0.025 ** (1 / 20))
    assert found.metric("reliability", 600).estimate is None
    assert found.metric("mean_life").estimate is None


def test_greenwoods_limits_are_scipys_log_log_limits():
    time, failed = [3, 5, 5, 8, 9, 12, 15, 20], np.array([1, 1, 0, 1, 0, 1, 1, 0], dtype=bool)
    found = reldb.analyze("life-table", time, failed, mission_time=12, bounds="greenwood").metric(
        "reliability"
    )
    curve = stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).sf
    interval = curve.confidence_interval(method="log-log")
    expected = [float(each.evaluate(12)) for each in (curve, interval.low, interval.high)]
    assert [found.estimate, found.lower, found.upper] == approx(expected)


def test_a_unit_is_not_at_risk_at_its_own_entry():
    found = reldb.analyze(
        "life-table", [2, 3, 3, 4, 5, 6], entry=[0, 0, 1, 1, 2, 2], mission_time=2
    )
    assert found.metric("reliability").estimate == 0.75


def test_grouped_indicators_worked_by_hand():
    found = reldb.analyze("life-table", [10, 20, 30], count=[5, 3, 2], last_ok=[0, 10, 20])
    table = found.tables[0]
    assert column(table, "at risk") == [10, 5, 2]
    assert column(table, "frequency") == approx([0.5, 0.3, 0.2])
    assert column(table, "density") == approx([0.05, 0.03, 0.02])
    assert column(table, "hazard") == approx([5 / 100, 3 / 50, 2 / 20])
    sd = np.std([5] * 5 + [15] * 3 + [25] * 2, ddof=1)
    overall = [
        found.metric(name).estimate for name in ("mean_life", "sd", "cv", "mean_failure_rate")
    ]
    assert overall == approx([12, sd, sd / 12, 1 / 12])


def test_staggered_inspections_give_the_product_of_hazards():
    found = reldb.analyze(
        "life-table",
        [1, 1, 2, 2, 3, 3],
        [1, 0, 1, 0, 1, 0],
        count=[2, 8, 3, 7, 4, 6],
        last_ok=[0, 1, 1, 2, 2, 3],
    )
    assert column(found.tables[0], "reliability") == approx(np.cumprod([28 / 30, 17 / 20, 6 / 10]))


def test_turnbull_is_kaplan_meier_for_exact_data_with_late_entry():
    sample = Sample.of(
        [2, 3, 3, 4, 5, 6, 7], [1, 1, 0, 1, 1, 0, 0], entry=[0, 0, 0, 1, 2.5, 2, 4.5]
    )
    general, special = turnbull(sample), kaplan_meier(sample)
    assert general.reliability == approx(special.reliability)
    assert general.standard_error == approx(special.standard_error)


def test_turnbull_maximises_the_likelihood_of_overlapping_intervals():
    # The cells are (1, 2], (3, 4] and (5, 6].
    sample = Sample.of([2, 4, 6, 7], last_ok=[0, 1, 3, 5], count=[2, 5, 4, 1])

    def deficit(x):
        a, b, c = np.exp(x) / np.exp(x).sum()
        return -np.log([a, a + b, b + c, c]) @ sample.count

    best = np.exp(optimize.minimize(deficit, np.zeros(3), tol=1e-10).x)
    assert turnbull(sample).reliability == approx(1 - best.cumsum() / best.sum(), abs=1e-6)


def test_edges_and_widths():
    assert column(
        analyze_case("life-table", "five-failures", edges="15,40,60").tables[0], "failed"
    ) == [1, 3, 1]
    assert column(reldb.analyze("life-table", [0.1, 0.3, 0.7], width=0.1).tables[0], "failed") == [
        1,
        0,
        1,
        0,
        0,
        0,
        1,
    ]
    with pytest.raises(reldb.UnsuitableDataError, match="width="):
        analyze_case("life-table", "five-failures", width=1e-6)


@pytest.mark.parametrize(
    ("shapes", "phase"),
    [
        ([0.5], "early failures"),
        ([1], "useful life"),
        ([3], "wear-out"),
        ([0.3, 8], "whole bathtub"),
    ],
)
def test_the_phase_of_life(shapes, phase):
    random = np.random.default_rng(2)
    lives = np.min([random.weibull(shape, 500) for shape in shapes], axis=0)
    assert reldb.analyze("life-table", np.minimum(lives, 1.1), lives < 1.1).verdict == phase


def test_one_late_failure_among_few_units_is_no_bathtub():
    time, failed = [100, 150, 300, 700, 1500, 2000], [1, 0, 1, 0, 1, 0]
    found = reldb.analyze("life-table", time, failed, count=[2, 900, 1, 700, 1, 5])
    assert found.verdict != "whole bathtub"


@pytest.mark.parametrize(
    ("shape", "phase"), [(0.5, "early failures"), (1, "useful life"), (2, "wear-out")]
)
def test_the_phase_of_units_that_were_each_inspected_once(shape, phase):
    ages = np.array([10, 20, 30, 40])
    dead = np.round(1000 * stats.weibull_min.cdf(ages, shape, scale=95))
    found = reldb.analyze(
        "life-table",
        [*ages, *ages],
        [1] * 4 + [0] * 4,
        count=[*dead, *(1000 - dead)],
        last_ok=[0] * 4 + [np.nan] * 4,
    )
    assert found.verdict == phase


def test_one_failure_shows_no_phase():
    assert reldb.analyze("life-table", [50, 100], [1, 0], count=[1, 9]).verdict == "undetermined"


@pytest.mark.parametrize("failures", [0, 1, 6, 11, 12])
def test_without_suspensions_the_limits_are_clopper_pearsons(failures):
    found = reldb.analyze("life-table", np.arange(1, 13), mission_time=min(failures + 0.5, 12))
    expected = stats.binomtest(12 - failures, 12).proportion_ci()
    assert limits(found.metric("reliability")) == approx(expected)


def test_the_limits_are_the_quantiles_of_the_beta_products():
    time, failed = [3, 5, 5, 8, 9, 12, 15, 20], [1, 1, 0, 1, 0, 1, 0, 0]
    draws = np.random.default_rng(0).beta([8, 7, 5, 3, 1], 1, (400_000, 5))
    found = reldb.analyze("life-table", time, failed, mission_time=18).metric("reliability")
    beyond = (
        (draws.prod(axis=1) < found.lower).mean(),
        (draws[:, :4].prod(axis=1) > found.upper).mean(),
    )
    # Matching three moments is at its roughest with one unit at risk, as here.
    assert beyond == approx((0.025, 0.025), abs=0.006)
