"""The parameters of life-table."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from reldb.analysis import Advice, Age, Duration, MissionParameters

MOST_INTERVALS = 400


def _split_commas(given: list[object]) -> list[object]:
    return [
        part for each in given for part in (each.split(",") if isinstance(each, str) else [each])
    ]


class LifeTableParameters(MissionParameters):
    width: Duration | None = Field(None, description="The width of the intervals.")
    edges: Annotated[list[Age], BeforeValidator(_split_commas)] = Field(
        [],
        max_length=MOST_INTERVALS,
        description="The edges, such as 0,100,250. Default: the inspection ages, if any.",
    )
    bounds: Literal["beta-product", "greenwood"] = Field(
        "beta-product",
        description="How limits are found. greenwood matches most other programs, but is too "
        "narrow where few units are at risk.",
    )
    from_age: Duration | None = Field(
        None, description="Of units that have reached this age, for data with late entry."
    )

    @model_validator(mode="after")
    def _one_way_to_cut(self) -> Self:
        if self.width and self.edges:
            raise ValueError(Advice("Give either {width} or {edges}."))
        if self.edges and not max(self.edges):
            raise ValueError(Advice("{edges} needs an edge above 0."))
        return self
