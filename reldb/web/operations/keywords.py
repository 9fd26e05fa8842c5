"""The keywords of service functions: their shapes, as JSON and as fields, and their words."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BeforeValidator, Strict, StrictInt, WithJsonSchema

from reldb.domain.arguments import choices_in
from reldb.domain.units import number_and_unit
from reldb.web.voices import label_of

_ONE_A_LINE = "One on each line"
_WORDS: dict[str, str | tuple[str, str]] = {
    "age": ("Age when they joined", "Only for units that are not new."),
    "allow_duplicate": "Add a file that the run has already",
    "append": "Append to the run's data",
    "as_of": ("In service until", "A date, such as 2024-03-31."),
    "assets": "Assets with no row",
    "at": ("Clock reading", "In the run's unit, or with its own: 2days."),
    "before_values": "Means an earlier failure",
    "campaign": "Campaign",
    "conditions": ("Conditions", f"{_ONE_A_LINE}, such as temperature=85."),
    "confidence": ("Confidence", "One-sided: 0.9, 90 or 90%."),
    "count": ("Count", "Of units without serials."),
    "counts": "Counts of read-outs",
    "date_order": "Dates",
    "decimal": "Decimal mark",
    "delimiter": "Separator",
    "description": ("Description", "The items, and how they were tested."),
    "disabled": "Disabled, with its sessions and tokens",
    "downtime": ("Downtime", "For a repair."),
    "duration": ("Duration", "How long they ran."),
    "ended_on": ("Ended on", "A date, such as 2024-03-31."),
    "failed_values": "Means failed",
    "fleet_size": "Assets in all",
    "group": ("Group", "The start event, if unnamed units joined at several times."),
    "ids": ("Results", "Their numbers."),
    "lab": "Laboratory",
    "last_ok": ("Last seen working", "Only if it was found at an inspection."),
    "mode": "Failure mode",
    "must": ("Condition", "Such as R(1000h)>=0.95, MTBF>=5000h or B10>=2years."),
    "outdated": "All whose numbers a corrected method changes",
    "parameters": ("Parameters of the analysis", f"{_ONE_A_LINE}, such as shape=2."),
    "planned_values": "Means planned work",
    "reason": ("Reason", "It is kept in the history."),
    "reopen": "Reopen it for logging",
    "repairable": "Devices are repaired and go on",
    "replaces": ("Replaces report", "Only for an amendment, which needs a reason."),
    "retired": "Retired: left out of checks of all, and of reports",
    "returns_at_end": "Put returns at the end of their period",
    "roles": ("Columns", f"{_ONE_A_LINE}, such as time=Hours."),
    "run_out": ("Run-out age", "Units at this age did not fail. Or: none."),
    "runs": ("Runs", f"{_ONE_A_LINE}. Their units are pooled."),
    "serial": ("Serial", "Leave it empty for units without serials."),
    "serials": ("Serials", "Paste or scan them, one on each line."),
    "since": ("Inspection before", "Empty: the last clock reading."),
    "skip_incomplete": "Leave out incomplete rows",
    "skip_rows": "Rows to leave out",
    "split_by": "A run for each value of",
    "stale": "All stale results",
    "started_on": ("Started on", "A date, such as 2024-01-01."),
    "stop": ("Stop rule", "It ends at a failure, at a time, or unit by unit as in the field."),
    "suspended_values": "Means not failed",
    "tags": ("Tags", f"{_ONE_A_LINE}, such as lot=7."),
    "total_time": ("Total time", "Of all units together, in place of units and duration."),
    "unit": ("Unit", "hours, days, cycles, km and so on."),
    "units": ("Units", "Kept on test by replacement."),
    "where": ("Only units with", f"{_ONE_A_LINE}, such as lot=7."),
}
_BY_NAME = {
    "note": "prose",
    "description": "prose",
    "password": "password",
    "confidence": "scalar",
    "run_out": "scalar",
    "value": "number",
}


def _time(value: Any) -> Any:
    """`true` or "1,5" from a rig is an error, and not a time."""
    if type(value) in (int, float) or number_and_unit(value):
        return value
    raise ValueError('must be a number without quotes, or text with a unit such as "2days"')


_Time = Annotated[Any, BeforeValidator(_time), WithJsonSchema({"type": ["number", "string"]})]
_Scalar = str | int | float
_JSON: dict[str, Any] = {
    "time": _Time,
    "times": tuple[_Time, _Time],
    "number": Annotated[float, Strict()],
    "whole": StrictInt,
    "wholes": list[StrictInt],
    "flag": bool,
    "lines": list[str],
    "values": list[_Scalar],
    "pairs": dict[str, _Scalar],
    "settings": dict[str, Any],
    "scalar": _Scalar,
}


@dataclass(frozen=True)
class Field:
    """A keyword. `kind` is a key of the JSON types above, or text, prose, password, choice,
    choices or hidden. The `choices` of a text are only offered.
    """

    name: str
    label: str
    kind: str = "text"
    help: str = ""
    choices: tuple[str, ...] = ()
    default: Any = None
    required: bool = False

    @property
    def json_type(self) -> Any:
        plain = Literal[self.choices] if self.kind == "choice" else _JSON.get(self.kind, str)
        return plain if self.required or self.default is not None else plain | None


def described(
    name: str, kind: str = "text", words: str | tuple[str, str] | None = None, **more: Any
) -> Field:
    words = words or _WORDS.get(name) or label_of(name)
    label, help = (words, "") if isinstance(words, str) else words
    is_list = kind in ("lines", "values", "wholes")
    return Field(name, label, kind, help or f"{_ONE_A_LINE}." * is_list, **more)


def shape_of(name: str, hint: Any) -> tuple[str, tuple[str, ...]]:
    """The kind of field for an annotation, and its choices."""
    options = choices_in(hint)
    if choices := tuple(
        c for each in options if get_origin(each) is Literal for c in get_args(each)
    ):
        return "choice", choices
    for each in options:
        origin, inner = get_origin(each), get_args(each)
        if origin is tuple:
            return "times", ()
        if origin is Mapping:
            return "pairs" if inner[1] is object else "settings", ()
        if isinstance(origin, type) and issubclass(origin, Iterable):
            return {int: "wholes", object: "values"}.get(inner[0], "lines"), ()
    kinds = {float: "time", bool: "flag", int: "whole"}
    return _BY_NAME.get(name) or next(
        (kinds[each] for each in options if each in kinds), "text"
    ), ()
