"""One family fitted to several groups of units."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reldb.domain.errors import UnsuitableDataError
from reldb.stats.fitting.fits import Fit, fit
from reldb.stats.models.families import Family
from reldb.stats.sample import Sample
from reldb.stats.significance.outcome import Significance


@dataclass(frozen=True, eq=False)
class GroupFits:
    """Likelihood-ratio tests between groups. A test is None where the data do not allow it."""

    samples: Sequence[Sample]
    family: Family

    @cached_property
    def common_shape(self) -> Fit:
        """Each group with failures has its own scale, as a covariate from the second on."""
        failing = [sample for sample in self.samples if sample.failures] or self.samples[:1]
        group = np.repeat(np.arange(len(failing)), [len(each.count) for each in failing])
        indicators = (group == np.arange(1, len(failing))[:, None]).astype(float)
        return fit(Sample.join(failing), self.family, indicators)

    def shape_test(self) -> Significance | None:
        """Of one shape, over the groups that have a shape of their own."""
        fits = []
        for sample in self.samples:
            with suppress(UnsuitableDataError):
                fits.append(fit(sample, self.family))
        if len(fits) < 2:
            return None
        common = GroupFits([each.sample for each in fits], self.family).common_shape
        gain = sum(each.log_likelihood for each in fits) - common.log_likelihood
        return Significance.of_chi_square(2 * gain, len(fits) - 1)

    def scale_test(self, simpler: Fit, df: int) -> Significance | None:
        """Of a `simpler` model of all units' scales. A group with no failure adds 0."""
        try:
            gain = self.common_shape.log_likelihood - simpler.log_likelihood
        except UnsuitableDataError:
            return None
        return Significance.of_chi_square(2 * gain, df) if df else None
