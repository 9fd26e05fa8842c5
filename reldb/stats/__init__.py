"""Numerics for plugins. The names here are public; the submodules are not."""

from reldb.stats.bounds import Bounds, fisher_bounds
from reldb.stats.choice import choose_bounds
from reldb.stats.families import EXPONENTIAL, LOGNORMAL, NORMAL, RAYLEIGH, WEIBULL
from reldb.stats.fitting import Fit, fit
from reldb.stats.level import Level
from reldb.stats.quantities import MeanLife, Quantile, Reliability, Shape
from reldb.stats.sample import Sample

__all__ = [
    "EXPONENTIAL",
    "LOGNORMAL",
    "NORMAL",
    "RAYLEIGH",
    "WEIBULL",
    "Bounds",
    "Fit",
    "Level",
    "MeanLife",
    "Quantile",
    "Reliability",
    "Sample",
    "Shape",
    "choose_bounds",
    "fisher_bounds",
    "fit",
]
