"""The reliability of a unit that has already reached an age."""

from dataclasses import dataclass
from math import log, log1p
from typing import Any

import numpy as np

from reldb.stats import Distribution, Family, Reliability


@dataclass(frozen=True)
class AgedReliability(Reliability):
    """Of surviving a further `time` from `age`. The working value is -ln of the hazard between."""

    age: float

    def _offset(self, sigma: Any) -> tuple[Any, Any, Any]:
        """The log age at which a new unit has had that hazard, and its derivatives in sigma."""
        x = log1p(self.time / self.age) / sigma
        share = -np.expm1(-x)
        odds = x * np.exp(-x) / share
        return (
            log(self.age + self.time) + sigma * np.log(share),
            np.log(share) - odds,
            -odds * x / (share * sigma),
        )

    def value(self, family: Family, mu: Any, sigma: Any) -> Any:
        return (mu - self._offset(sigma)[0]) / sigma

    def gradient(self, family: Family, mu: float, sigma: float) -> tuple[float, float]:
        return 1 / sigma, -(self.value(family, mu, sigma) + self._offset(sigma)[1]) / sigma

    def mu(self, family: Family, working: float, sigma: Any) -> tuple[Any, Any, Any]:
        offset, slope, bend = self._offset(sigma)
        return offset + working * sigma, slope + working, bend

    def of(self, model: Distribution) -> float:
        return self.natural(model.family, self.value(model.family, model.mu, model.sigma))
