"""Limits from the profile likelihood."""

from collections.abc import Callable
from copy import copy
from math import copysign, inf, isfinite, sqrt
from typing import NamedTuple

import numpy as np

from reldb.stats.fitting.fits import Fit, working_value
from reldb.stats.fitting.likelihood import Evaluation
from reldb.stats.fitting.newton import maximise
from reldb.stats.limits.bounds import Bounds, FisherBounds, normal_point
from reldb.stats.models.quantities import Located, Quantity
from reldb.stats.sample import Floats

# In standard errors. A limit beyond the farthest is unbounded; nearer than the nearest, the
# likelihood ratio is lost in rounding and the root is taken as linear.
_FARTHEST = 1e5
_NEAREST = 0.02
# A shape that is off by more than exp() of this has run away, and would soon underflow.
_FARTHEST_LOG_SHAPE = 100
_MANY_FAILURES = 10_000
# For bands: less than a line's width, and a limit so far out that it is drawn as unbounded.
_DRAWN_ROOT, _FARTHEST_DRAWN = 2e-3, 30.0


class Constrained(NamedTuple):
    """The best fit with one quantity held. The matrices are in the coordinates left free."""

    theta: Floats
    log_likelihood: float
    jacobian: Floats
    hessian: Floats


class LikelihoodBounds(FisherBounds):
    """Where the signed root of the likelihood ratio reaches its normal quantile.

    Fisher's limits serve as the first guess.
    """

    method = "likelihood"
    _gain_tolerance = 1e-7
    _root_tolerance = 1e-8
    _farthest = _FARTHEST

    def _for_drawing(self) -> Bounds:
        if self._fit.sample.failures > _MANY_FAILURES:
            return FisherBounds(self._fit)
        coarse = copy(self)
        coarse._gain_tolerance, coarse._root_tolerance = _DRAWN_ROOT**2 / 10, _DRAWN_ROOT
        coarse._farthest = _FARTHEST_DRAWN
        return coarse

    def _correction(self, root: float, there: Constrained) -> float:
        return 0.0

    def _working_limit(self, quantity: Quantity, tail: float, upper: bool) -> float:
        fitted = self._fit
        centre, error = working_value(fitted, quantity), self._standard_error(quantity)
        if error == 0:
            return centre
        # Where theta goes for each standard error, if the likelihood is quadratic.
        drift = self._covariance @ self._gradient(quantity) / error
        visited = {0.0: fitted._theta}

        def root_at(distance: float) -> float:
            if abs(distance) < _NEAREST:
                return (root_at(_NEAREST) + root_at(-_NEAREST)) / 2 + distance
            nearest = min(visited, key=lambda known: abs(known - distance))
            guess = visited[nearest] + drift * (distance - nearest)
            if not 0.7 * visited[nearest][-1] < guess[-1] < 1.4 * visited[nearest][-1]:
                guess = visited[nearest]
            surface = _Surface(fitted, quantity, centre + error * distance)
            there = surface.peak(guess, self._gain_tolerance)
            if not isfinite(there.log_likelihood):
                return copysign(inf, distance)
            if there.theta[-1] > 0:
                visited[distance] = there.theta
            root = copysign(
                sqrt(2 * max(fitted.log_likelihood - there.log_likelihood, 0)), distance
            )
            return root + (self._correction(root, there) if root else 0.0)

        # Rounding in a large log-likelihood sets a floor on the precision of its root.
        tolerance = self._root_tolerance + 1e-13 * abs(fitted.log_likelihood)
        farthest = self._farthest if isinstance(quantity, Located) else _FARTHEST_LOG_SHAPE / error
        return centre + error * solve_root(root_at, normal_point(tail, upper), tolerance, farthest)


def solve_root(
    rising: Callable[[float], float], target: float, tolerance: float, farthest: float
) -> float:
    """Solve rising(x) = target, for a function close to x itself, by safeguarded secants.

    A bracketing solver would need twice the evaluations, and each is a pass over all units.
    """
    low, high = -inf, inf
    x, previous, previous_miss = copysign(min(abs(target), farthest / 4), target), inf, inf
    while abs(x) < farthest:
        miss = rising(x) - target
        if abs(miss) < tolerance or high - low < tolerance / 100 * (1 + abs(x)):
            return x
        low, high = (x, high) if miss < 0 else (low, x)
        slope = 1.0 if previous == inf else (miss - previous_miss) / (x - previous)
        step = abs(miss) / slope if 0 < slope < inf else inf
        stalled = not abs(miss) < abs(previous_miss) / 2
        previous, previous_miss = x, miss
        if high - low == inf:
            reach = 1 + abs(x)
            x -= copysign(min(max(step, reach / 2 if stalled else 0), 2 * reach), miss)
        else:
            x -= copysign(step, miss)
            if stalled or not low < x < high:
                x = (low + high) / 2
    return copysign(inf, x)


class _Surface:
    """The thetas that give a quantity one value: one coordinate follows from the others."""

    def __init__(self, fitted: Fit, quantity: Quantity, working: float) -> None:
        self.fit, self.quantity, self.working = fitted, quantity, working
        self.bound = len(fitted._theta) - 1
        if isinstance(quantity, Located):
            self.weights = fitted._likelihood.scaled_weights(quantity.weights)
            self.bound = int(np.abs(self.weights).argmax())
        self.free = [i for i in range(len(fitted._hessian)) if i != self.bound]

    def place(self, free: Floats) -> tuple[Floats, Floats, float]:
        """Theta, its Jacobian, and the bound coordinate's second derivative in b."""
        likelihood, theta = self.fit._likelihood, self.fit._theta.copy()
        theta[self.free], theta[self.bound] = free, 0.0
        jacobian = np.eye(len(theta))
        if not isinstance(self.quantity, Located):
            theta[-1] = likelihood.spread * np.exp(self.working)
            return theta, jacobian[:, self.free], 0.0
        if not theta[-1] > 0:
            return theta, jacobian[:, self.free], 0.0
        b, weights, pivot = theta[-1], self.weights, self.weights[self.bound]
        sigma = likelihood.spread / b
        mu, mu_slope, mu_bend = self.quantity.mu(self.fit.family, self.working, sigma)
        total = (mu - self.quantity.weights[0] * likelihood.centre) / sigma
        theta[self.bound] = (total - weights @ theta[:-1]) / pivot
        jacobian[self.bound, :-1] = -weights / pivot
        jacobian[self.bound, -1] = (total - mu_slope) / (b * pivot)
        return theta, jacobian[:, self.free], mu_bend * sigma / (b * b * pivot)

    def evaluate(self, free: Floats) -> Evaluation:
        theta, jacobian, bend = self.place(free)
        value, gradient, hessian = self.fit._likelihood(theta)
        hessian[-1, -1] += gradient[self.bound] * bend
        return Evaluation(value, gradient @ jacobian, jacobian.T @ hessian @ jacobian)

    def peak(self, guess: Floats, tolerance: float) -> Constrained:
        # If the guess overflows, a wider distribution gives every row some probability.
        for shrink in (1.0, 1e-1, 1e-2, 1e-4):
            best = maximise(self.evaluate, guess[self.free] * shrink, tolerance)
            if isfinite(best.value):
                break
        with np.errstate(all="ignore"):
            theta, jacobian, _ = self.place(best.point)
        return Constrained(theta, best.value, jacobian, best.hessian)
