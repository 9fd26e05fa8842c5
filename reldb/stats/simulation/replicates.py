"""Many simulated tests, held and fitted together as arrays.

They are drawn from the standard distribution (mu 0, sigma 1), so their times are z values.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reldb.stats.models.families import Family
from reldb.stats.sample import Floats, Mask

_MAX_STEPS = 60
_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Replicates:
    """A row for each test. At `z`, `present` units leave, of which `failed` by failing.

    Late entry is a negative `present`.
    """

    family: Family
    z: Floats
    failed: Floats
    present: Floats

    @cached_property
    def failures(self) -> Floats:
        return np.asarray(self.failed.sum(axis=1))

    def take(self, rows: Mask) -> "Replicates":
        return Replicates(self.family, self.z[rows], self.failed[rows], self.present[rows])


def fit_replicates(tests: Replicates) -> tuple[Floats, Floats]:
    """mu and sigma of each test, or NaN: Newton's method on all at once, from the truth."""
    size = len(tests.z)
    peak = np.full((2, size), np.nan)
    rows = np.arange(size)
    base, base_value = np.array([np.zeros(size), np.ones(size)]), np.full(size, -np.inf)
    step = np.zeros_like(base)
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            trial = base + step
            value, onward, gain = _newton_step(tests, *trial)
            climbed = value >= base_value
            base, base_value = np.where(climbed, trial, base), np.where(climbed, value, base_value)
            step = np.where(climbed, onward, step / 2)
            done = climbed & (gain < _TOLERANCE)
            if done.any():
                peak[:, rows[done]] = (base + step)[:, done]
                going = ~done
                tests, rows, base_value = tests.take(going), rows[going], base_value[going]
                base, step = base[:, going], step[:, going]
            if not len(rows):
                break
    return peak[0] / peak[1], 1 / peak[1]


def _newton_step(tests: Replicates, a: Floats, b: Floats) -> tuple[Floats, Floats, Floats]:
    """At z' = b z - a: the log-likelihood, the step in (a, b) and the gain that it promises."""
    z, failures = tests.z, tests.failures
    terms, slope, curvature = tests.family.standard.terms(
        b[:, None] * z - a[:, None], tests.failed, tests.present
    )
    weighted = curvature * z
    by_a, by_b = -np.einsum("ij->i", slope), np.einsum("ij,ij->i", slope, z) + failures / b
    aa, ab = np.einsum("ij->i", curvature), -np.einsum("ij->i", weighted)
    bb = np.einsum("ij,ij->i", weighted, z) - failures / (b * b)
    if tests.family.sigma is None:
        step = np.array([ab * by_b - bb * by_a, ab * by_a - aa * by_b]) / (aa * bb - ab * ab)
    else:
        step = np.array([-by_a / aa, np.zeros_like(b)])
    gain = (step[0] * by_a + step[1] * by_b) / 2
    return np.einsum("ij->i", terms) + failures * np.log(b), step * np.sign(gain), np.abs(gain)
