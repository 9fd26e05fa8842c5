import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import reldb
from tests.support import analyze_case, remarks

COSTS = {"planned_cost": 1, "failure_cost": 5}


def test_a_known_weibull():
    """By the formula of the cost rate. `reliability`, which searches a grid, gives 493.19."""
    found = reldb.analyze("replacement", [1_000] * 3, shape=2.5, **COSTS)
    own = [found.metric(name).estimate for name in ("optimal_age", "cost_rate")]
    assert own == approx([493.047, 0.00346204], rel=2e-6)
    assert "saves 38.6%" in found.conclusion and round(found.metric("saving").estimate, 4) == 0.3857


def test_a_fitted_weibull_against_a_search_by_scipy():
    found = analyze_case("replacement", "weibull-45", **COSTS)
    life = stats.weibull_min(found.metric("shape").estimate, scale=found.metric("scale").estimate)
    best = optimize.minimize_scalar(
        lambda age: (1 + 4 * life.cdf(age)) / integrate.quad(life.sf, 0, age)[0], bounds=(1, 40)
    )
    age = found.metric("optimal_age")
    assert age.lower < age.estimate == approx(best.x, rel=1e-4)
    assert found.metric("cost_rate").estimate == approx(best.fun, rel=1e-5)
    assert found.verdict == "replace"


@pytest.mark.parametrize(
    ("ages", "costs"),
    [
        ([1, 9, 70, 800], COSTS),
        ([80, 90, 95, 99], {"planned_cost": 5, "failure_cost": 5}),
        ([20, 50, 90, 170], {"planned_cost": 1, "failure_cost": 1.001}),
    ],
)
def test_there_may_be_no_best_age(ages, costs):
    found = reldb.analyze("replacement", ages, **costs)
    assert (found.verdict, found.metric("optimal_age").estimate) == ("run to failure", None)


def test_wear_out_that_is_not_shown():
    found = reldb.analyze("replacement", [20, 50, 90, 170], **COSTS)
    assert found.verdict == "wear-out not shown" and "limits include 1" in remarks(found)
    assert found.metric("optimal_age").upper is None
