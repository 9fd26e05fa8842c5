"""What a test of significance comes to."""

from typing import NamedTuple

from scipy import special

from reldb.domain.findings import Metric


class Significance(NamedTuple):
    statistic: float
    p_value: float
    df: int | None = None

    @classmethod
    def of_chi_square(cls, statistic: float, df: int) -> "Significance":
        statistic = max(statistic, 0.0)
        return cls(statistic, float(special.chdtrc(df, statistic)), df)

    def metrics(self, name: str) -> list[Metric]:
        return [Metric(f"{name}_statistic", self.statistic), Metric(f"{name}_p", self.p_value)]
