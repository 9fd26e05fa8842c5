"""Whether the paths bear out the lives that are read from them."""

from collections.abc import Sequence
from math import inf, sqrt

import numpy as np
from scipy import special

from reldb.analysis import Advice, Remark, assumptions, figure, phrases
from reldb_plugins.degradation.paths import Fate

_FAR, _OUTLYING = 2.0, 10.0
# Beyond this share of the scatter between units, the paths' own errors distort the distribution.
_NOISY = 0.1
# A bend below this share of the rise hardly moves the ages, however sure it is.
_SLIGHT_BEND = 0.01


def path_check(fates: Sequence[Fate]) -> assumptions.Check:
    """Whether the units bend the same way, which holds however their readings are correlated."""
    assumption = "the path fits the readings"
    bends = np.array([b for f in fates if f.lower == f.upper and (b := f.path.bend()) is not None])
    if len(bends) < 3:
        return assumptions.Check(assumption, obstacle="That takes three units with three readings.")
    t = abs(bends.mean()) / (bends.std(ddof=1) / sqrt(len(bends)) or 1e-300)
    p = 2 * float(special.stdtr(len(bends) - 1, -t)) if abs(bends.mean()) > _SLIGHT_BEND else 1.0
    trend, ages = ("speeds up", "long") if bends.mean() > 0 else ("slows down", "short")
    warning = Remark(
        f"The path does not fit: the drift {trend} against it ({phrases.p_value(p)}), so ages "
        f"beyond the readings are too {ages}.",
        Advice("Try another {path}."),
    )
    return assumptions.Check(
        assumption, p, warning=warning, caution="the path does not fit the readings"
    )


def reach_check(fates: Sequence[Fate]) -> assumptions.Check:
    times = float(np.median([f.upper / f.path.unit.age[-1] for f in fates if f.upper < inf]))
    return assumptions.Check(
        "the threshold is within reach of the readings",
        holds=times <= _FAR,
        warning="This is extrapolation: a typical unit reaches the threshold at "
        f"{figure(times)} times "
        "the age of its last reading. The limits hold only if the path still does there.",
        caution="the paths are followed far beyond the readings",
    )


def noise_check(fates: Sequence[Fate]) -> assumptions.Check:
    assumption = "the readings settle each unit's life"
    exact = [fate for fate in fates if fate.lower == fate.upper]
    errors = [e for fate in exact if (e := fate.path.relative_error(fate.upper)) is not None]
    if len(errors) < 2:
        return assumptions.Check(assumption, obstacle="That takes more readings of each unit.")
    share = float(
        np.mean(np.square(errors)) / (np.var(np.log([f.upper for f in exact]), ddof=1) or 1e-300)
    )
    return assumptions.Check(
        assumption,
        holds=share <= _NOISY,
        warning=f"Noise in the readings makes up about {min(share, 1):.0%} of the scatter of "
        "the lives. "
        "Early B-lives then come out too short, and the limits are rough. Measure for longer.",
        caution="noise in the readings widens the scatter of the lives",
    )


def outlier_check(fates: Sequence[Fate]) -> assumptions.Check:
    """A path that is all but flat reaches the threshold at an age that means nothing."""
    exact = [fate for fate in fates if fate.lower == fate.upper]
    ages = np.log([fate.upper for fate in exact] or [1.0])
    ages -= np.median(ages)
    most = max(np.log(_OUTLYING), _OUTLYING * np.median(np.abs(ages)))
    names = [f.path.unit.serial or "" for f, age in zip(exact, ages, strict=False) if age > most]
    return assumptions.Check(
        "no unit drifts far more slowly than the others",
        holds=not names,
        warning=f"The life of {phrases.listed(names)} lies far beyond the others. That widens the "
        "fit, and makes early B-lives far too short. Check its readings, or select the others.",
        caution="a unit that hardly drifts distorts the fit",
    )
