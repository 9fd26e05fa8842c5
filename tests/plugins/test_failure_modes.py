"""Against SciPy's own Weibull fits and quadrature."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import reldb
from tests.support import limits, maximum, remarks

LIVES = np.random.default_rng(5).weibull([0.8, 4], (60, 2)) * [500, 300]
AGE = np.minimum(LIVES.min(axis=1), 320)
MODE = np.where(AGE == 320, "", np.array(["surge", "wear"])[LIVES.argmin(axis=1)])


def table(age=AGE, mode=MODE, **more):
    status = np.where(np.asarray(mode) == "", "suspended", "failed")
    return {"time": age, "status": status, "mode": mode, **more}


def fitted(mode):
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData.right_censored(AGE, mode != MODE), floc=0
    )
    return stats.weibull_min(shape, scale=scale)


def test_the_modes_stand_in_series():
    found = reldb.analyze("failure-modes", table(), mission_time=100)
    surge, wear = fitted("surge"), fitted("wear")
    assert found.metric("shape", group="wear").estimate == approx(wear.args[0], rel=1e-4)
    assert found.metric("scale", group="surge").estimate == approx(surge.kwds["scale"], rel=1e-4)

    def working(age):
        return surge.sf(age) * wear.sf(age)

    assert found.metric("reliability").estimate == approx(working(100), rel=1e-4)
    assert working(found.metric("b_life").estimate) == approx(0.9, rel=1e-4)
    assert found.metric("mean_life").estimate == approx(
        integrate.quad(working, 0, 900)[0], rel=1e-4
    )
    assert [chart.name for chart in found.charts] == ["pareto", "probability"]


def test_with_one_mode_left_it_is_that_modes_weibull():
    found = reldb.analyze("failure-modes", table(), without="surge", bounds="likelihood")
    alone = reldb.analyze("weibull-fit", AGE, MODE == "wear", bounds="likelihood")
    assert found.metric("b_life").estimate == approx(fitted("wear").ppf(0.1), rel=1e-4)
    assert limits(found.metric("b_life")) == approx(limits(alone.metric("b_life")), rel=1e-3)


def test_inspections_are_fitted_jointly():
    seen = np.where(MODE == "", AGE, np.ceil(AGE / 80) * 80)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    # With t = u^4, which tames the early mode's pole at 0.
    low, high = (seen - 80)[:, None] ** 0.25, seen[:, None] ** 0.25
    u = low + (high - low) * (nodes + 1) / 2

    def log_likelihood(x):
        shapes, scales = np.exp(x).reshape(2, 2, 1, 1)
        hazards = (u**4 / scales) ** shapes
        densities = 4 * shapes * hazards / u * np.exp(-hazards.sum(axis=0)) * (high - low) / 2
        surge, wear = np.log(densities @ weights)
        survived = -((320 / scales) ** shapes).sum()
        return np.select([MODE == "surge", MODE == "wear"], [surge, wear], survived).sum()

    expected = np.exp(maximum(log_likelihood, np.log([1, 4, 500, 300]))[0])
    inspected = table(seen, last_ok=np.where(MODE == "", np.nan, seen - 80))
    found = reldb.analyze("failure-modes", inspected)
    own = [found.metric(n, group=g).estimate for n in ("shape", "scale") for g in ("surge", "wear")]
    assert own == approx(expected, rel=1e-3)


def test_a_single_failure_gets_a_constant_rate_and_says_so():
    found = reldb.analyze("failure-modes", table([*AGE, 40], [*MODE, "crack"]))
    assert found.metric("scale", group="crack").estimate == approx(AGE.sum() + 40, rel=1e-5)
    assert "'crack' failed too seldom" in remarks(found)


@pytest.mark.parametrize(
    ("without", "cause"), [(["rust"], "no mode 'rust'"), (["surge", "wear"], "would be left")]
)
def test_what_cannot_be_fixed(without, cause):
    with pytest.raises(reldb.UnsuitableDataError, match=cause):
        reldb.analyze("failure-modes", table(), without=without)


def test_the_life_without_a_mode_is_set_beside_that_with_all():
    lives = {"time": [10, 25, 31, 40, 58, 66, 80, 95], "mode": ["seal", "shaft"] * 4}
    whole = reldb.analyze("failure-modes", lives).metric("b_life").estimate
    fixed = reldb.analyze("failure-modes", lives, without="seal")
    assert f"With all modes, the B10 life is about {whole:.3f}" in fixed.conclusion
