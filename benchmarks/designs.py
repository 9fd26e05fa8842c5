"""The simulated life tests of the coverage study. Lives are Weibull with shape 2 and scale 100."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import optimize, special

from reldb.domain.records import StopRule
from reldb.stats import Sample

SHAPE, SCALE = 2.0, 100.0
MISSION_RELIABILITY = 0.95
MISSION_TIME = float(SCALE * (-np.log(MISSION_RELIABILITY)) ** (1 / SHAPE))
# t^2 is exponential, which gives the MTBF's samples from the same draws.
TRUTH = {
    "shape": SHAPE,
    "B10": float(SCALE * (-np.log(0.9)) ** (1 / SHAPE)),
    "reliability": MISSION_RELIABILITY,
    "MTBF": SCALE,
}


@dataclass(frozen=True)
class Design:
    """`failures` is exact for complete and Type II tests, and expected for the others."""

    kind: Literal["complete", "Type II", "Type I", "random", "inspected"]
    units: int
    failures: int

    def __str__(self) -> str:
        size = self.units if self.kind == "complete" else f"{self.failures} of {self.units}"
        return f"{self.kind}, {size}"

    @property
    def stop(self) -> StopRule:
        if self.kind in ("complete", "Type II"):
            return "failure"
        return "field" if self.kind == "random" else "time"

    def samples(self, count: int, seed: int = 1) -> Iterator[Sample]:
        random, share = (
            np.random.default_rng([seed, self.units, self.failures]),
            self.failures / self.units,
        )
        longest = _longest_watch(share) if self.kind == "random" else 0.0
        for _ in range(count):
            life = SCALE * random.weibull(SHAPE, self.units)
            if self.kind == "random":
                end = random.uniform(0, longest, self.units)
            elif self.stop == "time":
                end = np.full(self.units, SCALE * (-np.log1p(-share)) ** (1 / SHAPE))
            else:
                end = np.full(self.units, np.sort(life)[self.failures - 1])
            if self.kind != "inspected":
                yield Sample.of(np.minimum(life, end), life <= end)
                continue
            inspections = np.linspace(0, end[0], 9)
            found = np.minimum(np.searchsorted(inspections, life), 8)
            last_ok = np.where(life <= end, inspections[found - 1], np.nan)
            yield Sample.of(inspections[found], life <= end, last_ok=last_ok)


def _longest_watch(share: float) -> float:
    """Censoring uniform up to this age lets that share of units fail."""

    def excess(end: float) -> float:
        return float(1 - np.sqrt(np.pi) / 2 * special.erf(end / SCALE) / (end / SCALE) - share)

    return float(optimize.brentq(excess, SCALE / 100, SCALE * 100))


def as_exponential(sample: Sample) -> Sample:
    lower, upper = (SCALE * (ages / SCALE) ** SHAPE for ages in (sample.lower, sample.upper))
    return Sample(lower, upper, sample.count, sample.entry)


DESIGNS = [
    *(Design("complete", units, units) for units in (3, 5, 10, 30)),
    Design("Type II", 20, 4),
    Design("Type I", 20, 5),
    Design("Type I", 50, 20),
    Design("random", 20, 5),
    Design("random", 50, 20),
    Design("inspected", 100, 60),
]
