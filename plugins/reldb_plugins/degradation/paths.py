"""A unit's least-squares path, which is a straight line once age and reading are transformed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from reldb.analysis import Readings
from reldb.stats import Floats

Kind = Literal["linear", "proportional", "exponential", "power"]


@dataclass(frozen=True)
class Form:
    """`sign` is that of the readings, for the paths that take their logarithm."""

    kind: Kind
    sign: float

    def x(self, age: Any) -> Any:
        return np.log(age) if self.kind == "power" else age

    def age(self, x: Any) -> Any:
        return np.exp(x) if self.kind == "power" else x

    @property
    def is_logarithmic(self) -> bool:
        return self.kind in ("exponential", "power")

    def y(self, value: Any) -> Any:
        return np.log(self.sign * value) if self.is_logarithmic else value

    def value(self, y: Any) -> Any:
        return self.sign * np.exp(y) if self.is_logarithmic else y


@dataclass(frozen=True)
class Path:
    unit: Readings
    form: Form

    @cached_property
    def points(self) -> tuple[Floats, Floats]:
        """A path that starts from nothing learns nothing from age 0."""
        kept = (self.unit.age > 0) | (self.form.kind not in ("power", "proportional"))
        return self.form.x(self.unit.age[kept]), self.form.y(self.unit.value[kept])

    @property
    def size(self) -> int:
        return 1 if self.form.kind == "proportional" else 2

    @cached_property
    def exists(self) -> bool:
        return len(set(self.points[0].tolist())) >= self.size

    @cached_property
    def _centre(self) -> tuple[float, float]:
        x, y = self.points
        return (0.0, 0.0) if self.size == 1 else (float(x.mean()), float(y.mean()))

    @cached_property
    def slope(self) -> float:
        dx, dy = (each - centre for each, centre in zip(self.points, self._centre, strict=True))
        return float(dx @ dy / (dx @ dx))

    def at(self, age: Floats) -> Floats:
        return np.asarray(
            self.form.value(self._centre[1] + self.slope * (self.form.x(age) - self._centre[0]))
        )

    def reaches(self, threshold: float) -> float:
        return float(
            self.form.age(self._centre[0] + (self.form.y(threshold) - self._centre[1]) / self.slope)
        )

    @cached_property
    def residuals(self) -> Floats:
        x, y = self.points
        return y - self._centre[1] - self.slope * (x - self._centre[0])

    def relative_error(self, age: float) -> float | None:
        """The standard error of the logarithm of the age at which it reaches a threshold."""
        x, spare = self.points[0] - self._centre[0], len(self.residuals) - self.size
        if spare < 1:
            return None
        leverage = (self.size - 1) / len(x) + (self.form.x(age) - self._centre[0]) ** 2 / (x @ x)
        error = np.sqrt(self.residuals @ self.residuals / spare * leverage) / abs(self.slope)
        return float(error if self.form.kind == "power" else error / age)

    def bend(self) -> float | None:
        """How far the readings curve away from the path, as a share of its rise."""
        x = self.points[0]
        if len(set(x.tolist())) <= self.size or not self.slope:
            return None
        x = (x - self._centre[0]) / np.abs(x - self._centre[0]).max()
        basis = np.column_stack([x**power for power in range(2 - self.size, 3)])
        rise = self.slope * np.abs(self.points[0] - self._centre[0]).max()
        return float(np.linalg.lstsq(basis, self.residuals)[0][-1] / rise)


class Fate(NamedTuple):
    """A life lies in (lower, upper]."""

    path: Path
    lower: float
    upper: float
    how: str
