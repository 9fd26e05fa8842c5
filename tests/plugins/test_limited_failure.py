"""Against the same likelihood, written with SciPy."""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import reldb
from tests.support import limits, maximum

EARLY = np.sort(30 * np.random.default_rng(2).weibull(0.7, 20))


def burnt_in(hours, **parameters):
    ages = EARLY[hours > EARLY]
    rows = {"failed": [1] * len(ages) + [0], "count": [1] * len(ages) + [2_000 - len(ages)]}
    return reldb.analyze("limited-failure", [*ages, hours], **rows, **parameters)


def log_likelihood(fraction, x):
    shape, scale = np.exp(x)
    failed = np.log(fraction) + stats.weibull_min.logpdf(EARLY, shape, scale=scale)
    return failed.sum() + 1_980 * np.log1p(
        -fraction * stats.weibull_min.cdf(500, shape, scale=scale)
    )


def test_the_fraction_its_profile_and_the_burn_in():
    found = burnt_in(500, bounds="likelihood", remaining="0.2%", b_life=[0.5, 5])
    x, best = maximum(lambda x: log_likelihood(special.expit(x[0]), x[1:]), [-4.5, 0, 3])
    fraction, (shape, scale) = special.expit(x[0]), np.exp(x[1:])
    own = [found.metric(name).estimate for name in ("fraction", "shape", "scale", "log_likelihood")]
    assert own == approx([fraction, shape, scale, best], rel=1e-4)
    for limit in limits(found.metric("fraction")):
        held = maximum(lambda rest, limit=limit: log_likelihood(limit, rest), x[1:])[1]
        assert 2 * (best - held) == approx(stats.chi2.ppf(0.95, 1), rel=1e-3)
    life = stats.weibull_min(shape, scale=scale)
    assert fraction * life.sf(found.metric("burn_in").estimate) == approx(0.002, rel=1e-3)
    assert fraction * life.cdf(found.metric("b_life", 0.5).estimate) == approx(0.005, rel=1e-3)
    assert found.metric("b_life", 5).estimate is None and not found.warnings


def test_a_short_test_does_not_bound_the_fraction():
    found = burnt_in(25)
    assert found.metric("fraction").upper == 1 and "do not bound" in found.warnings[0]


@pytest.mark.parametrize("counts", [[40, 10, 950], [10, 2, 988]])
def test_two_read_outs_settle_no_shape(counts):
    with pytest.raises(reldb.UnsuitableDataError, match="life-table"):
        reldb.analyze(
            "limited-failure", [24, 48, 1000], [1, 1, 0], count=counts, last_ok=[0, 24, 1000]
        )


@pytest.mark.parametrize("counts", [[40, 10, 1, 949], [10, 2, 1, 987], [1, 30, 1, 968]])
def test_once_failures_have_ceased_the_fraction_is_binomial(counts):
    rows = {"count": counts, "last_ok": [0, 24, 48, 5000]}
    found = reldb.analyze("limited-failure", [24, 48, 72, 5000], [1, 1, 1, 0], **rows)
    exact = stats.binomtest(1_000 - counts[-1], 1_000).proportion_ci()
    assert limits(found.metric("fraction")) == approx(exact, rel=0.06)
