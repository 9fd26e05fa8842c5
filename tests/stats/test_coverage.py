"""A small seeded slice of benchmarks/coverage.py. Its bands are three standard errors wide."""

import numpy as np
import pytest

from benchmarks.coverage import study
from benchmarks.defaults import with_reldb
from benchmarks.designs import Design

SAMPLES = 250


@pytest.mark.parametrize("design", [Design("Type II", 20, 4), Design("random", 10, 5)], ids=str)
def test_intervals_and_tests_hold_their_levels(design):
    outcomes = study(with_reldb, design, SAMPLES)
    nominal = {"shape": 0.9, "B10": 0.9, "reliability": 0.9, "shape lower": 0.95, "verdict": 0.05}
    for name, level in nominal.items():
        assert len(outcomes[name]) > 0.9 * SAMPLES
        assert abs(np.mean(outcomes[name]) - level) < 3 * np.sqrt(level * (1 - level) / SAMPLES), (
            name
        )
    assert np.mean(outcomes["MTBF lower"]) > 0.92
