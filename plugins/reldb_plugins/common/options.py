"""Parameters that several analyses take."""

from typing import Annotated

from pydantic import Field

from reldb.analysis.parameters import MAX_REPEATS, Fraction
from reldb.stats.ranks import Ranks

# For the warnings and readings that take no --alpha.
SIGNIFICANCE = 0.05

Alpha = Annotated[Fraction, Field(le=0.5, description="Significance level: 0.05, 5 or 5%.")]
WeibullShape = Annotated[float, Field(ge=0.01, le=1000)]
RanksChoice = Annotated[
    Ranks,
    Field(description="Plotting positions: (i-0.3)/(n+0.4), exact median ranks, or i/(n+1)."),
]
BLives = Annotated[
    list[Annotated[float, Field(gt=0, lt=100)]],
    Field(max_length=MAX_REPEATS, description="Give the age by which this percentage has failed."),
]
