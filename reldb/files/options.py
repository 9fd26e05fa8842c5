"""What the user may settle about a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

from reldb.domain.advice import Advice, Setting

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
Kind: TypeAlias = Literal["lives", "repairs", "totals", "warranty", "measurements"]
Counts: TypeAlias = Literal["cumulative", "separate"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """`columns` pairs a role with a header or a position."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: DateOrder | None = None
    as_of: date | str | None = None
    columns: Sequence[tuple[str, str]] = ()
    failed_values: Sequence[str] = ()
    suspended_values: Sequence[str] = ()
    skip_rows: Sequence[int] = ()
    split_by: str | None = None
    kind: Kind | None = None
    repairable: bool = False
    started_on: date | str | None = None
    ended_on: date | str | None = None
    run_out: float | str | None = None
    before_values: Sequence[str] = ()
    planned_values: Sequence[str] = ()
    skip_incomplete: bool = False
    returns_at_end: bool = False
    counts: Counts | None = None
    assets: Sequence[str] = ()
    fleet_size: int | None = None


def as_role(role: str, header: object = "HEADER") -> Setting:
    """For advice: the option that gives a column this role."""
    return Setting("roles", {role: header if isinstance(header, list) else str(header)})


def skipping(row: int) -> Setting:
    return Setting("skip_rows", [row])


def one_of(settings: Sequence[Setting]) -> Advice:
    return Advice("Give " + " or ".join(["{}"] * len(settings)) + ".", *settings)


def stated_statuses(options: ReadOptions) -> list[str]:
    return [
        *options.failed_values,
        *options.suspended_values,
        *options.before_values,
        *options.planned_values,
    ]
