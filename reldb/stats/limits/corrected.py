"""Likelihood limits corrected for few failures: Barndorff-Nielsen's r*.

With five failures the signed root r of the likelihood ratio is off centre, so one limit is
passed too often. r* = r + ln(u / r) / r removes that. u is taken in Severini's form, from sums
over the units' own scores, which needs neither simulation nor a model of the censoring.
"""

from math import isfinite

import numpy as np

from reldb.stats.fitting.fits import Fit
from reldb.stats.limits.profile import Constrained, LikelihoodBounds

# A correction this large means that the expansion behind it has broken down.
_MOST = 1.0


class CorrectedBounds(LikelihoodBounds):
    method = "corrected"
    # u depends on the constrained estimates themselves, not only on the likelihood there.
    _gain_tolerance = 1e-14
    _root_tolerance = 1e-7

    def __init__(self, fitted: Fit) -> None:
        super().__init__(fitted)
        self._free = len(fitted._hessian)
        self._values, scores = fitted._likelihood.by_row(fitted._theta)
        self._weighted_scores = scores[: self._free] * fitted.sample.count
        self._information = self._weighted_scores @ scores[: self._free].T

    def is_defined(self) -> bool:
        """The scores must point in as many directions as there are parameters."""
        strengths = np.linalg.eigvalsh(self._information)
        enough = self._fit.sample.failures >= self._free
        return enough and bool(strengths[0] > 1e-9 * np.linalg.eigvalsh(-self._fit._hessian)[-1])

    def _correction(self, root: float, there: Constrained) -> float:
        with np.errstate(all="ignore"):
            values, scores = self._fit._likelihood.by_row(there.theta)
            columns = np.vstack([self._values - values, there.jacobian.T @ scores])
            u = abs(np.linalg.det(self._weighted_scores @ columns.T))
            u *= np.sqrt(np.linalg.det(-self._fit._hessian) / np.linalg.det(-there.hessian))
            correction = float(np.log(u / np.linalg.det(self._information) / abs(root)) / root)
        return min(max(correction, -_MOST), _MOST) if isfinite(correction) else 0.0
