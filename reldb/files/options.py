"""What the user may settle about a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

from reldb.domain.advice import Advice, Setting

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]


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


def as_role(role: str, header: object = "HEADER") -> Setting:
    """For advice: the option that gives a column this role."""
    return Setting("roles", {role: str(header)})


def skipping(row: int) -> Setting:
    return Setting("skip_rows", [row])


def one_of(settings: Sequence[Setting]) -> Advice:
    return Advice("Give " + " or ".join(["{}"] * len(settings)) + ".", *settings)
