"""What the API takes. Each field is a keyword of the service function behind the route."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictInt

from reldb.domain.records import StopRule
from reldb.domain.units import DEFAULT_UNIT

# Strict, so that `true` or "1,5" from a rig is an error and not a time.
Number = Annotated[float, Field(strict=True)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class NewRun(Body):
    name: str
    campaign: str | None = None
    unit: str = DEFAULT_UNIT
    stop: StopRule | None = None
    repairable: bool = False
    conditions: dict[str, str | float] = {}
    started_on: date | None = None
    ended_on: date | None = None
    note: str | None = None


class Closing(Body):
    at: Number | None = None


class Entry(Body):
    note: str | None = None


class Start(Entry):
    kind: Literal["start"]
    serials: list[str] = Field([], max_length=1_000)
    count: StrictInt | None = None
    at: Number = 0.0
    age: Number = 0.0


class Failure(Entry):
    kind: Literal["failure"]
    serial: str | None = None
    at: Number | None = None
    between: tuple[Number, Number] | None = None
    mode: str | None = None
    count: StrictInt = 1
    downtime: Number | None = None
    group: StrictInt | None = None


class Suspension(Entry):
    kind: Literal["suspension"]
    serial: str | None = None
    at: Number
    count: StrictInt = 1
    group: StrictInt | None = None


class Clock(Entry):
    kind: Literal["clock"]
    at: Number


class Totals(Entry):
    kind: Literal["totals"]
    failures: StrictInt
    units: StrictInt | None = None
    duration: Number | None = None
    total_time: Number | None = None
    mode: str | None = None


class Trials(Entry):
    kind: Literal["trials"]
    trials: StrictInt
    failures: StrictInt
    mode: str | None = None


NewEvent = Annotated[
    Start | Failure | Suspension | Clock | Totals | Trials, Field(discriminator="kind")
]


class AnalysisRequest(Body):
    """Each analysis adds `parameters`, in its own model."""

    runs: list[str] = Field([], max_length=1_000)
    campaign: str | None = None
    where: dict[str, str | float] = {}
    mode: str | None = None
    revision: StrictInt | None = None
