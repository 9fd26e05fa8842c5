"""Maximum likelihood and profile limits for a model that gives only its log-likelihood."""

from collections.abc import Callable
from functools import cache
from itertools import combinations
from math import copysign, inf, isfinite, sqrt
from typing import TypeAlias

import numpy as np

from reldb.stats.fitting.fits import NoEstimateError
from reldb.stats.fitting.likelihood import Evaluation
from reldb.stats.fitting.newton import maximise
from reldb.stats.limits.bounds import normal_point
from reldb.stats.limits.level import Level, Limits
from reldb.stats.limits.profile import solve_root
from reldb.stats.sample import Floats, Indices, Sample

# From parameters, one set in each row, to a value for each row.
Function: TypeAlias = Callable[[Floats], Floats]

# In standard errors, but for the first fit, whose step is in the model's own parameters.
_STEP, _FIRST_STEP, _FARTHEST = 2e-3, 1e-4, 60.0
# How hard a quantity is held, against a curvature of 1 at the maximum.
_STIFFNESS = 25.0
_FEW_ROWS, _AGE_STEP = 2_000, 0.003


class OwnModel:
    """The parameters should be unbounded, and of order 1. Derivatives are taken numerically."""

    _root_tolerance = 1e-5

    def __init__(self, log_likelihood: Function, start: Floats) -> None:
        best = maximise(lambda at: _evaluate(log_likelihood, at, _FIRST_STEP), start, 1e-11)
        if not (best.attained and isfinite(best.value)):
            raise NoEstimateError("No finite estimate exists: these data do not settle the model.")
        self.theta, self.log_likelihood = best.point, float(best.value)
        self._function = log_likelihood
        curvatures, axes = np.linalg.eigh(-best.hessian)
        self._to_theta = axes / np.sqrt(curvatures)

    def estimate(self, quantity: Function) -> float:
        return float(quantity(self.theta[None])[0])

    def limits(self, quantity: Function, level: Level, *, normal: bool = False) -> Limits:
        """On the quantity's own scale, which should be unbounded. None where there is none.

        They are from the profile likelihood, or with `normal` from its curvature alone.
        """
        centre = self.estimate(quantity)
        with np.errstate(all="ignore"):
            slope = self._at(quantity, 0 * self.theta).gradient
        if not 0 < (error := float(np.linalg.norm(slope))) < inf:
            return None, None

        def limit(upper: bool) -> float | None:
            distance = normal_point(level.tail, upper)
            if not normal:
                distance = self._profile(
                    lambda t: (quantity(t) - centre) / error, slope / error, distance
                )
            return centre + error * distance if isfinite(distance) else None

        return (
            None if level.side == "upper" else limit(False),
            None if level.side == "lower" else limit(True),
        )

    def _at(self, function: Function, z: Floats) -> Evaluation:
        """In coordinates in which the log-likelihood falls as |z|^2 / 2."""
        return _evaluate(lambda points: function(self.theta + points @ self._to_theta.T), z, _STEP)

    def _profile(self, quantity: Function, direction: Floats, target: float) -> float:
        """A maximum under a penalty that pulls the quantity lies exactly on the profile.

        So no parameter need be solved for, and any smooth quantity will do.
        """
        visited, reached = {0.0: 0 * direction}, [inf]

        def root_at(pull: float) -> float:
            def penalised(z: Floats) -> Evaluation:
                own, held = self._at(self._function, z), self._at(quantity, z)
                miss = held.value - pull
                bend = np.outer(held.gradient, held.gradient) + miss * held.hessian
                return Evaluation(
                    own.value - _STIFFNESS * miss * miss / 2,
                    own.gradient - _STIFFNESS * miss * held.gradient,
                    own.hessian - _STIFFNESS * bend,
                )

            nearest = min(visited, key=lambda known: abs(known - pull))
            start = visited[nearest] if nearest else direction * min(max(pull, -1), 1)
            best = maximise(penalised, start, self._root_tolerance / 100)
            if not isfinite(best.value):
                return copysign(inf, pull)
            visited[pull], theta = best.point, (self.theta + self._to_theta @ best.point)[None]
            reached[0], loss = (
                float(quantity(theta)[0]),
                self.log_likelihood - self._function(theta)[0],
            )
            return copysign(sqrt(2 * max(loss, 0)), pull)

        with np.errstate(all="ignore"):
            pull = solve_root(root_at, target, self._root_tolerance, _FARTHEST)
        return reached[0] if isfinite(pull) else pull


@cache
def _stencil(size: int) -> tuple[Floats, Indices]:
    unit, pairs = np.eye(size), np.array([*combinations(range(size), 2)], np.intp).reshape(-1, 2).T
    forward = np.vstack([unit, unit[pairs[0]] + unit[pairs[1]]])
    return np.vstack([np.zeros(size), forward, -forward]), pairs


def _evaluate(function: Function, at: Floats, step: float) -> Evaluation:
    """By central differences, from one call."""
    (offsets, (i, j)), size = _stencil(len(at)), len(at)
    values = function(at + step * offsets)
    forward, backward = (values[1:] - values[0]).reshape(2, -1)
    bends = (forward + backward) / step**2
    hessian = np.diag(bends[:size])
    hessian[i, j] = hessian[j, i] = (bends[size:] - bends[i] - bends[j]) / 2
    return Evaluation(float(values[0]), (forward - backward)[:size] / (2 * step), hessian)


def pooled_suspensions(sample: Sample) -> Sample:
    """Of very many, those that are alike to 0.3% in age and entry, as one row at their mean."""
    if len(sample.count) <= _FEW_ROWS:
        return sample
    with np.errstate(divide="ignore"):
        steps = np.round(np.log([sample.lower, sample.entry]).clip(-800) / _AGE_STEP)
    _, cell = np.unique(steps[0] * 1e7 + steps[1], return_inverse=True)
    count = np.bincount(cell, sample.count).astype(float)
    lower, entry = (
        np.bincount(cell, sample.count * ages) / count for ages in (sample.lower, sample.entry)
    )
    return Sample(lower, np.full(len(count), np.inf), count, entry)
