"""The truncated sequential test between two MTBFs, after Epstein and Sobel."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from math import ceil, log
from typing import NamedTuple

import numpy as np
from scipy import special

from reldb.domain.advice import Advice
from reldb.domain.errors import InputError
from reldb.domain.findings import Metric, Table
from reldb.stats.counts.poisson import chi2_quantile
from reldb.stats.sample import Floats

_MOST_FAILURES = 1_000


class Chances(NamedTuple):
    """`undecided` is by the number of failures. `failures` is the mean count at a decision."""

    accepted: float
    undecided: Floats
    failures: float


@dataclass(frozen=True)
class SequentialPlan:
    """Times are total times on test, in the unit of the MTBFs."""

    mtbf: float
    design_mtbf: float
    consumer_risk: float
    producer_risk: float

    @cached_property
    def _lines(self) -> tuple[float, float, float]:
        """The slope, and the offsets of the lines that accept and reject."""
        d, alpha, beta = self.design_mtbf / self.mtbf, self.producer_risk, self.consumer_risk
        ratios = d, (1 - alpha) / beta, (1 - beta) * (d + 1) / (2 * alpha * d)
        slope, accept, reject = (self.mtbf * log(ratio) / (1 - 1 / d) for ratio in ratios)
        if min(accept, reject) <= 0:
            raise InputError(
                Advice("Such risks need no test. Lower {consumer_risk} or {producer_risk}.")
            )
        return slope, accept, reject

    @cached_property
    def most_failures(self) -> int:
        """The failure of this number rejects, whenever it comes."""

        def is_enough(r: int) -> bool:
            low = chi2_quantile(self.producer_risk, 2 * r)
            return (
                low * self.design_mtbf >= chi2_quantile(1 - self.consumer_risk, 2 * r) * self.mtbf
            )

        if (
            count := 1 + bisect_left(range(1, _MOST_FAILURES + 1), True, key=is_enough)
        ) > _MOST_FAILURES:
            raise InputError(
                f"Telling these MTBFs apart may take over {_MOST_FAILURES:,} failures.",
                Advice("Give a higher {design_mtbf}, or higher risks."),
            )
        return count

    @cached_property
    def longest(self) -> float:
        return self.design_mtbf * chi2_quantile(self.producer_risk, 2 * self.most_failures) / 2

    def accept_at(self, failures: int) -> float:
        return min(self._lines[1] + self._lines[0] * failures, self.longest)

    def reject_until(self, failure: int) -> float:
        """The failure of this number rejects if it comes by then. Negative if it cannot."""
        if failure >= self.most_failures:
            return self.longest
        return min(self._lines[0] * failure - self._lines[2], self.longest)

    def rejecting_failure(self, time: float) -> int:
        """The lowest number with which a failure at this time rejects."""
        return min(ceil((time + self._lines[2]) / self._lines[0] - 1e-9), self.most_failures)

    @cached_property
    def _turns(self) -> list[float]:
        counts = range(self.most_failures)
        times = {*map(self.accept_at, counts), *map(self.reject_until, counts), self.longest}
        return sorted(time for time in times if time > 0)

    def chances(self, true_mtbf: float, until: float | None = None) -> Chances:
        """Exactly, just before `until` or at the end: each count's chance is carried from one
        turn of a boundary to the next.
        """
        turns = self._turns if until is None else [*(t for t in self._turns if t < until), until]
        counts = np.arange(self.most_failures)
        log_factorials = special.gammaln(counts + 1)
        chance, lowest, accepted, failures, before = 1.0 * (counts == 0), 0, 0.0, 0.0, 0.0
        for time in turns:
            end, mean = self.rejecting_failure(time), (time - before) / true_mtbf
            if (width := end - lowest) > 0:
                arrivals = np.exp(
                    special.xlogy(counts[:width], mean) - mean - log_factorials[:width]
                )
                open_before = chance[lowest:end].sum()
                chance[lowest:end] = np.convolve(chance[lowest:end], arrivals)[:width]
                failures += end * (open_before - chance[lowest:end].sum())
            while time != until and lowest < len(chance) and self.accept_at(lowest) <= time:
                accepted, failures = accepted + chance[lowest], failures + lowest * chance[lowest]
                chance[lowest], lowest = 0.0, lowest + 1
            before = time
        return Chances(float(accepted), chance, float(failures))

    def metrics(self, unit: str | None) -> list[Metric]:
        good, bad = self.chances(self.design_mtbf), self.chances(self.mtbf)
        return [
            Metric("producer_risk", 1 - good.accepted),
            Metric("consumer_risk", bad.accepted),
            # By Wald's identity, the mean time is the MTBF times the mean count.
            Metric("expected_time_design", good.failures * self.design_mtbf, unit=unit),
            Metric("expected_time_lower", bad.failures * self.mtbf, unit=unit),
            Metric("max_time", self.longest, unit=unit),
            Metric("max_failures", self.most_failures),
        ]

    def table(self) -> Table:
        rows = [
            [
                count,
                self.reject_until(count) if self.reject_until(count) > 0 else None,
                self.accept_at(count) if count < self.most_failures else None,
            ]
            for count in range(self.most_failures + 1)
        ]
        return Table(
            "Boundaries, in total time on test", ["failures", "reject up to", "accept from"], rows
        )
