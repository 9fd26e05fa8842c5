from typing import Literal, Self

from pydantic import Field, model_validator

from reldb.analysis import MissionParameters
from reldb.analysis.parameters import Seed
from reldb.stats.choice import Method
from reldb_plugins.common.options import BLives, RanksChoice, WeibullShape


class WeibullParameters(MissionParameters):
    method: Literal["mle", "rry", "rrx"] = Field(
        "mle", description="Maximum likelihood, or rank regression on Y or on X."
    )
    ranks: RanksChoice = "benard"
    shape: WeibullShape | None = Field(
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
