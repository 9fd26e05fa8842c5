"""Simulated life tests and fleets, whose truth is known."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import optimize

from reldb.analysis.table import RunTable, tabulate, tabulate_sample
from reldb.domain.canonical import encode_tags
from reldb.domain.records import Run, StopRule
from reldb.domain.rows import Row
from reldb.stats import WEIBULL, Distribution, Family, Floats, Sample

SCALE = 100.0
Random = np.random.Generator
Censoring = Literal["complete", "Type II", "Type I", "random"]


@dataclass(frozen=True)
class LifeTest:
    """`failures` is exact in a Type II test, and else expected of units watched from new.

    Failures are found at so many even `inspections`, or with `staggered` at each unit's own.
    A `late` share of the units enters at a random age.
    """

    censoring: Censoring
    units: int
    failures: int = 0
    shape: float = 2.0
    inspections: int = 0
    staggered: bool = False
    late: float = 0.0
    family: Family = WEIBULL
    scale: float = SCALE

    def __str__(self) -> str:
        size = f"{self.failures} of {self.units}" if self.failures else f"{self.units}"
        parts = [
            f"{self.censoring}, {size}",
            f"shape {self.shape:g}" if self.shape != 2 else "",
            self.family.name if self.family is not WEIBULL else "",
            f"{self.inspections}{' own' * self.staggered} inspections" if self.inspections else "",
            f"{self.late:.0%} late" if self.late else "",
        ]
        return ", ".join(filter(None, parts))

    @classmethod
    def at_random(cls, random: Random, most_units: int = 200, **given: object) -> "LifeTest":
        units = int(np.exp(random.uniform(np.log(5), np.log(most_units))))
        censoring = random.choice(["complete", "Type II", "Type I", "random"])
        failures = 0 if censoring == "complete" else int(random.integers(4, units))
        inspections = int(random.choice([0, 0, 4, 10])) * (censoring != "Type II")
        drawn = {
            "shape": round(float(np.exp(random.uniform(np.log(0.5), np.log(6)))), 1),
            "inspections": inspections,
            "staggered": bool(inspections and random.random() < 0.4),
            "late": float(random.choice([0, 0, 0.5])) * (censoring != "Type II"),
        }
        return cls(str(censoring), units, failures, **drawn | given)

    @cached_property
    def truth(self) -> Distribution:
        mu = self.family.transform(self.scale)
        return Distribution(
            self.family, mu, (1 if self.family.logarithmic else mu / 4) / self.shape
        )

    @property
    def stop(self) -> StopRule:
        exact_end = self.censoring in ("complete", "Type II") and not self.inspections
        return "failure" if exact_end else "field" if self.censoring == "random" else "time"

    @cached_property
    def end(self) -> float:
        """The age at which the test ends, or up to which suspensions are spread evenly."""
        share = (self.failures or self.units * 0.98) / self.units
        if self.censoring != "random":
            return float(self.truth.quantile(share))
        spread = np.linspace(0, 1, 401)[1::2]
        return optimize.brentq(
            lambda end: self.truth.unreliability(end * spread).mean() - share, 1e-9, 1e9
        )

    def draw(self, random: Random, stretch: float = 1.0) -> Sample:
        """With `stretch`, lives are that many times as long, and the plan stays as it is."""
        truth, size = self.truth, self.units
        entry = (random.random(size) < self.late) * random.uniform(0, self.end / 2, size)
        hazard = truth.cumulative_hazard(entry / stretch) + random.standard_exponential(size)
        life = stretch * np.maximum(truth.quantile(-np.expm1(-hazard)), 1e-9)
        end = {
            "complete": np.full(size, np.inf),
            "Type II": np.full(size, np.sort(life)[self.failures - 1]),
            "Type I": np.full(size, self.end),
            "random": entry + random.uniform(0, 1, size) * (self.end - entry),
        }[self.censoring]
        if not self.inspections:
            return Sample.of(np.minimum(life, end), life <= end, entry=entry)
        return self._inspected(random, life, end, entry)

    def _inspected(self, random: Random, life: Floats, end: Floats, entry: Floats) -> Sample:
        gap = self.end / self.inspections
        offset = random.uniform(0, 1, len(life)) * self.staggered

        def inspection(ages: Floats, earlier: int = 0) -> Floats:
            return np.maximum((np.ceil(ages / gap + offset - 1e-9) - earlier - offset) * gap, 0)

        entry = inspection(entry, earlier=1) if not self.staggered else entry
        end = np.maximum(inspection(end), inspection(entry * (1 + 1e-6) + 1e-6 * gap))
        failed = life <= end
        last_ok = np.where(failed, inspection(life, earlier=1), np.nan)
        return Sample.of(
            np.where(failed, np.maximum(inspection(life), (1 - offset) * gap), end),
            failed,
            last_ok=last_ok,
            entry=entry,
        )

    def table(
        self, random: Random, name: str = "run", stretch: float = 1.0, **conditions: str
    ) -> RunTable:
        return tabulate_sample(
            Run(name=name, stop=self.stop, conditions=conditions), self.draw(random, stretch)
        )

    def tagged_table(self, random: Random) -> RunTable:
        """With a lot and a load for each unit, neither of which matters."""
        sample, rows = self.draw(random), []
        for lower, time, entry, failed in zip(
            sample.lower, sample.time, sample.entry, sample.failed, strict=True
        ):
            tags = encode_tags(
                {"lot": "ABCD"[random.integers(4)], "load": str(random.integers(20))}
            )
            status = "failed" if failed else "suspended"
            rows.append(Row(status, 1, time, lower if lower < time else None, entry, tags=tags))
        return tabulate(Run(name="run", stop=self.stop), [rows])


@dataclass(frozen=True)
class Fleet:
    """Systems that expect `failures` each by the age SCALE, on a power law of this `shape`.

    Their rates differ with the variance `unlike`. With `uneven`, they end at different ages.
    """

    systems: int
    failures: float
    unlike: float = 0.0
    shape: float = 1.0
    uneven: bool = False
    repair_time: float = 2.0

    def __str__(self) -> str:
        parts = [
            f"{self.systems} system{'s' * (self.systems > 1)} of {self.failures:g} failures",
            f"unlike by {self.unlike:g}" if self.unlike else "",
            f"shape {self.shape:g}" if self.shape != 1 else "",
            "uneven ends" if self.uneven else "",
        ]
        return ", ".join(filter(None, parts))

    @classmethod
    def at_random(cls, random: Random) -> "Fleet":
        return cls(
            int(np.exp(random.uniform(np.log(8), np.log(60)))),
            int(random.integers(1, 10)),
            float(random.choice([0, 0.2, 0.5, 1])),
            float(random.choice([1, 1, 0.6, 2])),
            bool(random.random() < 0.5),
        )

    def expected(self, age: float) -> float:
        return self.failures * (age / SCALE) ** self.shape

    def table(self, random: Random, name: str = "run", faster: float = 1.0) -> RunTable:
        rows = []
        for system in range(self.systems):
            end = SCALE * (random.uniform(0.3, 1) if self.uneven and system else 1)
            frailty = random.gamma(1 / self.unlike, self.unlike) if self.unlike else 1
            count = random.poisson(faster * frailty * self.expected(end))
            ages, repairs = (
                end * random.random(count) ** (1 / self.shape),
                random.exponential(self.repair_time, count),
            )
            rows += [
                Row("failed", 1, age, downtime=down, system=system)
                for age, down in zip(ages, repairs, strict=True)
            ]
            rows.append(Row("suspended", 1, end, system=system))
        return tabulate(Run(name=name, stop="time", repairable=True), [rows])


def counted_table(
    status: Literal["totals", "trials"],
    failures: int,
    units: int,
    time: float = 0.0,
    name: str = "run",
) -> RunTable:
    return tabulate(Run(name=name), [[Row(status, failures, time, units=units)]])


def lots_table(random: Random, rate: float, hours: float, run: Run) -> RunTable:
    """Totals of three lots that are alike, but for their size."""
    rows = [
        Row(
            "totals",
            random.poisson(rate * hours * share),
            hours * share,
            tags=encode_tags({"lot": lot}),
        )
        for lot, share in zip("ABC", (0.2, 0.3, 0.5), strict=True)
    ]
    return tabulate(run, [rows])
