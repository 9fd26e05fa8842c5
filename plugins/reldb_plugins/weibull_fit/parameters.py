from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from reldb.analysis import MissionParameters
from reldb.analysis.parameters import MAX_REPEATS, Seed
from reldb.stats.choice import Method
from reldb.stats.ranks import Ranks

Shape = Annotated[float, Field(ge=0.01, le=1000)]
RanksChoice = Annotated[
    Ranks,
    Field(description="Plotting positions: (i-0.3)/(n+0.4), exact median ranks, or i/(n+1)."),
]
BLives = Annotated[
    list[Annotated[float, Field(gt=0, lt=100)]],
    Field(max_length=MAX_REPEATS, description="Give the age by which this percentage has failed."),
]


class WeibullParameters(MissionParameters):
    method: Literal["mle", "rry", "rrx"] = Field(
        "mle", description="Maximum likelihood, or rank regression on Y or on X."
    )
    ranks: RanksChoice = "benard"
    shape: Shape | None = Field(
        None, description="Fix the shape (Weibayes). Works with no failures."
    )
    bounds: Method = Field(
        "auto",
        description="How limits are found. auto takes the most accurate method that the data "
        "allow; fisher matches Minitab and JMP.",
    )
    b_life: BLives = Field([10.0])
    seed: Seed = 1

    @model_validator(mode="after")
    def _fixed_shape_is_fitted_by_likelihood(self) -> Self:
        if self.shape is not None and self.method != "mle":
            raise ValueError("--shape works with --method mle only. Leave out one of them")
        return self
