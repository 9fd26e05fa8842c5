import numpy as np
import pytest
from pytest import approx

import reldb
from tests.support import limits, remarks

AGES = np.arange(100.0, 700, 100)
LIVES = [520, 610, 655, 740, 800, 930, 1010]
# Each reaches its threshold at x = 1.
PATHS = {
    "linear": (lambda x: 12 - 2 * x, 10),
    "proportional": (lambda x: -3 * x, -3),
    "exponential": (lambda x: 100 * 0.7**x, 70),
    "power": (lambda x: 5 * x**0.5, 5),
}


def analysed(readings, **parameters):
    table = {
        "serial": np.repeat([f"U{n}" for n in range(len(readings))], len(AGES)),
        "hours": np.tile(AGES, len(readings)),
        "drift": np.concatenate(readings),
    }
    return reldb.analyze("degradation", table, kind="measurements", **parameters)


@pytest.mark.parametrize("path", PATHS)
def test_each_path_gives_the_lives_that_it_was_made_from(path):
    reading, threshold = PATHS[path]
    found = analysed([reading(AGES / life) for life in LIVES], path=path, threshold=threshold)
    assert [row[2] for row in found.tables[0].rows] == approx(LIVES)
    direct = reldb.analyze("weibull-fit", LIVES).metric("b_life")
    assert limits(found.metric("b_life")) == approx(limits(direct)) and not found.warnings


def test_noisy_readings_against_numpys_lines():
    noise = np.random.default_rng(1).normal(0, 0.01, (len(LIVES), len(AGES)))
    readings = np.outer(1 / np.array(LIVES), AGES) + noise
    slope, start = np.polyfit(AGES, readings.T, 1)
    found = analysed(readings, threshold=1)
    assert [row[2] for row in found.tables[0].rows] == approx((1 - start) / slope)


def test_what_the_readings_do_not_bear_out():
    straight = [AGES / life for life in LIVES]
    assert "extrapolation" in remarks(analysed(straight, threshold=9))
    assert "drift speeds up" in remarks(analysed(np.square(straight), threshold=1))
    found = analysed([*straight, -AGES / 9_000], threshold=1)
    assert "head away" in remarks(found) and list(found.tables[0].rows[-1][1:3]) == [600, None]


def test_a_unit_that_hardly_drifts_is_named():
    found = analysed([*(AGES / life for life in LIVES), AGES / 1e7], threshold=1)
    assert "'U7' lies far beyond" in remarks(found) and "hardly drifts" in found.conclusion


def test_a_single_reading_beyond_the_threshold_is_a_failure():
    once = np.where(AGES == 600, 2, np.nan)
    found = analysed([*(AGES / life for life in LIVES), once], threshold=1)
    assert found.tables[0].rows[-1][2] == 600
