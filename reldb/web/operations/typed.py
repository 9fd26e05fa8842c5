"""Between the text in a form's fields and the values of keywords."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from starlette.datastructures import FormData, QueryParams

from reldb.domain.advice import Advice, Setting
from reldb.domain.checks import as_text, grouped_texts, paired_texts
from reldb.domain.errors import InputError
from reldb.web.operations.keywords import Field


def as_field_text(value: Any) -> str:
    if isinstance(value, bool):
        return "on" * value
    if isinstance(value, Mapping):
        return "\n".join(
            f"{key}={as_text(one)}"
            for key, each in value.items()
            for one in (each if isinstance(each, list) else [each])
        )
    return "\n".join(map(as_text, value)) if isinstance(value, list | tuple) else as_text(value)


def text_in(form: FormData | QueryParams, field: Field) -> str:
    text = "\n".join(each for each in form.getlist(field.name) if isinstance(each, str))
    return text if field.kind == "password" else text.replace("\r\n", "\n").strip()


def value_of(field: Field, text: str) -> Any:
    # A spreadsheet's row, or a scanner that ends each code with a tab or a comma.
    is_pasted = (field.name, field.kind) == ("serials", "lines")
    parts = re.split(
        r"[\n\t,;]" if is_pasted else r"[\s,]" if field.kind == "wholes" else "\n", text
    )
    lines = list(filter(None, map(str.strip, parts)))
    match field.kind:
        case "flag":
            return bool(text)
        case "whole" | "wholes":
            if not all(
                re.fullmatch(r"[0-9]{1,12}", each)
                for each in lines or [""] * (field.kind == "whole")
            ):
                raise InputError(
                    Advice("{} takes a whole number, not '{}'.", Setting(field.name), text)
                )
            return int(text) if field.kind == "whole" else list(map(int, lines))
        case "lines" | "values" | "choices":
            return lines
        case "pairs":
            return paired_texts(lines, f"Each line of '{field.label}'")
        case "settings":
            found = grouped_texts(lines, f"Each line of '{field.label}'").items()
            return {key: each if len(each) > 1 else each[0] for key, each in found}
    return text


def values_in(form: FormData | QueryParams, fields: Sequence[Field]) -> dict[str, Any]:
    """Empty fields are left out, and so keep their defaults."""
    texts = [(field, text_in(form, field)) for field in fields]
    for field in (field for field, text in texts if field.required and not text):
        raise InputError(Advice("Fill in {}.", Setting(field.name)))
    return {field.name: value_of(field, text) for field, text in texts if text}


def changes_in(form: FormData, fields: Sequence[Field]) -> dict[str, Any]:
    """Only what differs from the form as it was shown, so that nobody else's edit is undone."""
    given = values_in(form, [field for field in fields if field.required])
    for field in (field for field in fields if not field.required):
        was, text = text_in(form, replace(field, name=f"was-{field.name}")), text_in(form, field)
        if text != was:
            given[field.name] = value = value_of(field, text)
            if isinstance(value, dict):
                given[field.name] = dict.fromkeys(value_of(field, was), "") | value
    return given
