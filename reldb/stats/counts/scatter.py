"""How far repaired systems differ from each other, beyond chance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from reldb.stats.counts.recurrence import Histories
from reldb.stats.sample import Floats

_DRAWS, _FEWEST_REPEATS, _MOST_REPEATS = 10_000_000, 199, 1_999
_MOST_VARIANCE = 2.0
_BATCH = 1_000_000
_SMALLEST_TAIL, _LARGEST_TAIL = 1e-6, 0.25


@dataclass(frozen=True, eq=False)
class Scatter:
    """For each fleet, its systems' failures, and those expected of them if they are alike."""

    fleets: Sequence[tuple[Floats, Floats]]

    @classmethod
    def of(cls, *fleets: Histories) -> "Scatter":
        counts = (fleet.counts_by_system() for fleet in fleets)
        watched = [(seen[due > 0], due[due > 0]) for seen, due in counts]
        return cls([(seen, due) for seen, due in watched if len(due) > 1 and seen.sum() > 1])

    @property
    def df(self) -> float:
        """The systems less one, or fewer if some of them ran much longer. 0 if nothing shows."""
        return float(sum(max(due.sum() ** 2 / (due @ due) - 1, 1) for _, due in self.fleets))

    @cached_property
    def dispersion(self) -> float:
        """The variance of the number of failures, over Poisson's."""
        variance = sum((seen - due) ** 2 @ (1 / (1 - due / due.sum())) for seen, due in self.fleets)
        return float(variance / sum(due.sum() for _, due in self.fleets)) if self.fleets else 1.0

    @cached_property
    def p_value(self) -> float | None:
        """That the systems are alike: Pearson's statistic, against failures dealt at random."""
        if not self.fleets:
            return None
        systems = sum(len(due) for _, due in self.fleets)
        repeats = min(max(_DRAWS // systems, _FEWEST_REPEATS), _MOST_REPEATS)
        random, statistics = np.random.default_rng(1), np.zeros(repeats + 1)
        for seen, due in self.fleets:
            # Sorted, so that the order of logging changes nothing.
            order = np.sort(due)
            statistics[0] += seen**2 @ (1 / due)
            for batch in np.array_split(
                np.arange(1, repeats + 1), repeats * len(due) // _BATCH + 1
            ):
                dealt = random.multinomial(int(seen.sum()), order / order.sum(), len(batch))
                statistics[batch] += dealt**2 @ (1 / order)
        return float(np.mean(statistics >= statistics[0] * (1 - 1e-12)))

    @cached_property
    def _typical_count(self) -> float:
        """Of the system that a failure picked at random belongs to."""
        due = np.concatenate([due for _, due in self.fleets])
        return float(due @ due / due.sum())

    def inflation(self, tail: float) -> float:
        """By how much to multiply Poisson's variance, for a limit with this tail.

        Student's t allows for the dispersion being estimated. With two or three systems that
        would be boundless, so the variance of their relative rates is not taken past 2.
        """
        if not self.fleets:
            return 1.0
        tail = min(max(tail, _SMALLEST_TAIL), _LARGEST_TAIL)
        widened = self.dispersion * float(special.stdtrit(self.df, tail) / special.ndtri(tail)) ** 2
        # A few systems seldom include the worst of their kind. The 3 was found by simulation.
        widened *= 1 + 3 / (self.df + 1)
        return max(1.0, self.dispersion, min(widened, 1 + _MOST_VARIANCE * self._typical_count))

    def rate_variance(self, tail: float) -> float:
        """The variance of the systems' relative rates that gives that inflation."""
        return (self.inflation(tail) - 1) / self._typical_count if self.fleets else 0.0
