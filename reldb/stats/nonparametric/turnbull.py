"""Turnbull's estimate of reliability from failures known only to within intervals."""

from weakref import WeakKeyDictionary

import numpy as np

from reldb.stats.nonparametric.hazards import Cells
from reldb.stats.nonparametric.kaplan_meier import SurvivalCurve, kaplan_meier
from reldb.stats.sample import Floats, Mask, Sample

_NO_HAZARD = 1e-7
# Standard errors need a dense matrix of this size squared.
_MAX_STEPS_WITH_ERRORS = 1_000

# A result's metrics, checks and charts all ask for it.
_curves: WeakKeyDictionary[Sample, SurvivalCurve] = WeakKeyDictionary()


def survival_curve(sample: Sample) -> SurvivalCurve:
    """Kaplan-Meier's estimate, or Turnbull's if some failures lie between inspections."""
    if sample not in _curves:
        _curves[sample] = turnbull(sample) if sample.has_intervals else kaplan_meier(sample)
    return _curves[sample]


def turnbull(sample: Sample) -> SurvivalCurve:
    cells = Cells.of(sample)
    hazard, _ = cells.maximum()
    held = hazard > _NO_HAZARD / sample.units
    reliability = np.exp(-hazard[held].cumsum())
    since, until = cells.since[held], cells.until[held]
    since = np.where(since == np.nextafter(until, -np.inf), until, since)
    risk = sample.at_risk(until)
    error = reliability * _hazard_errors(cells, hazard, held)
    return SurvivalCurve(since, until, risk, -risk * np.expm1(-hazard[held]), reliability, error)


def _hazard_errors(cells: Cells, hazard: Floats, held: Mask) -> Floats:
    """Of the cumulative hazard, from the observed information. NaN where there are none."""
    errors, finite = np.zeros(held.sum()), held & np.isfinite(hazard)
    if (steps := int(finite.sum())) > _MAX_STEPS_WITH_ERRORS:
        return errors + np.nan
    step_of, fatal = (np.append(0, mask.cumsum()) for mask in (finite, np.isinf(hazard)))
    telling = fatal[cells.first] == fatal[cells.last]
    first, last = step_of[cells.first[telling]], step_of[cells.last[telling]]
    cumulative = np.append(0.0, hazard[finite].cumsum())
    information = np.zeros((steps + 1, steps + 1))
    with np.errstate(all="ignore"):
        odds = 1 / np.expm1(cumulative[last] - cumulative[first])
        weight = cells.count[telling] * odds * (1 + odds)
        for i, j, sign in (first, first, 1), (last, last, 1), (first, last, -1), (last, first, -1):
            np.add.at(information, (i, j), sign * weight)
        try:
            errors[finite[held]] = np.sqrt(np.linalg.inv(information[1:, 1:]).diagonal())
        except np.linalg.LinAlgError:
            return errors + np.nan
    return errors
