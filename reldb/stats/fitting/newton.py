"""Newton's method, safeguarded so that every step climbs."""

from collections.abc import Callable
from math import isfinite
from typing import NamedTuple

import numpy as np

from reldb.stats.fitting.likelihood import Evaluation
from reldb.stats.sample import Floats

_MAX_STEPS = 200
_MAX_HALVINGS = 60
_MANY_HALVINGS = 8
_NO_PROGRESS = 1e-7


class Maximum(NamedTuple):
    """Unless `attained`, the function has no peak and `value` is the most that was reached."""

    point: Floats
    value: float
    hessian: Floats
    attained: bool


def maximise(
    function: Callable[[Floats], Evaluation], start: Floats, tolerance: float = 1e-14
) -> Maximum:
    """Climb until Newton's step promises a gain below `tolerance`."""
    with np.errstate(all="ignore"):
        point, here = start, function(start)
        if not len(start) or not _usable(here):
            return Maximum(point, here.value, here.hessian, _usable(here))
        for _ in range(_MAX_STEPS):
            step, concave = _ascent(here)
            gain = float(here.gradient @ step) / 2
            reach = float(np.abs(step / (1 + np.abs(point))).max())
            # On a plateau the gain vanishes too, but the steps stay long.
            if gain < tolerance and reach < 1e-2:
                return Maximum(point + step, here.value + gain, here.hessian, concave)
            moved = _line_search(function, point, here, step / max(1.0, reach / 10), gain)
            if moved is None:
                # Rounding can hide the last sliver of gain.
                return Maximum(point, here.value, here.hessian, concave and reach < 1e-6)
            point, here = moved
    return Maximum(point, here.value, here.hessian, False)


def _usable(here: Evaluation) -> bool:
    return isfinite(here.value) and isfinite(here.hessian.sum())


def _ascent(here: Evaluation) -> tuple[Floats, bool]:
    """Newton's step, with any upward curvature mirrored so that the step still climbs."""
    if len(here.gradient) == 1:
        # Most steps of a profile are of this kind, and LAPACK's call costs more than they do.
        curvature = -float(here.hessian[0, 0])
        return here.gradient / max(abs(curvature), 1e-200), curvature > 0
    curvatures, axes = np.linalg.eigh(-here.hessian)
    step = axes @ (here.gradient @ axes / np.maximum(np.abs(curvatures), 1e-200))
    return step, bool(curvatures[0] > 1e-14 * curvatures[-1])


def _line_search(
    function: Callable[[Floats], Evaluation],
    point: Floats,
    here: Evaluation,
    step: Floats,
    gain: float,
) -> tuple[Floats, Evaluation] | None:
    noise = 1e-13 * (1 + abs(here.value))
    for halvings in range(_MAX_HALVINGS):
        there = function(point + step)
        if _usable(there) and there.value >= here.value - (0 if halvings else noise):
            break
        step = step / 2
    else:
        return None
    # At the edge of the domain, or in rounding noise, steps are cut short and bring nothing.
    if halvings > _MANY_HALVINGS and there.value - here.value < _NO_PROGRESS:
        return None
    # On the steep side of an exponential, Newton's steps are far too short.
    if there.value - here.value > 1.2 * gain > 10:
        while _usable(further := function(point + 2 * step)) and further.value > there.value:
            step, there = 2 * step, further
    return point + step, there
