"""Forms described as data, so that one template draws them all and keeps what was typed."""

from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.responses import RedirectResponse, Response
from starlette.datastructures import FormData

from reldb.domain.checks import as_text, paired_texts
from reldb.domain.errors import InputError, ReldbError
from reldb.domain.plugins import Option
from reldb.web.context import page
from reldb.web.errors import status_of
from reldb.web.voices import PageVoice, label_of


@dataclass(frozen=True)
class Field:
    """`kind` is text, number, lines, flag, choice or choices."""

    name: str
    label: str
    kind: str = "text"
    help: str = ""
    choices: Sequence[str] = ()
    default: Any = ""
    required: bool = False


def field_of(option: Option) -> Field:
    """The form's field for an analysis's parameter."""
    kind, help = "text", option.help
    default: Any = as_text(option.default)
    if option.choices:
        kind, default = ("choices", option.default or ()) if option.many else ("choice", default)
    elif option.type == "boolean" and not option.many:
        kind, default = "flag", bool(option.default)
    elif option.many:
        default = " ".join(map(as_text, option.default or ()))
        help = f"{help} Separate several with spaces."
    choices = [""] * (kind == "choice" and option.default is None) + list(option.choices)
    label = label_of(option.name)
    return Field(f"parameter-{option.name}", label, kind, help, choices, default, option.required)


def parameters_from(form: FormData, options: Sequence[Option]) -> dict[str, Any]:
    """Empty fields are left out, and so keep their defaults."""
    given: dict[str, Any] = {}
    for option in options:
        values = [str(value).strip() for value in form.getlist(f"parameter-{option.name}")]
        if option.type == "boolean" and not option.many:
            given[option.name] = bool(values)
        elif any(values):
            several = values if option.choices else values[0].split()
            given[option.name] = several if option.many else values[0]
    return given


async def _submitted(request: Request) -> AsyncIterator[FormData]:
    # The guards have limited the body as a whole.
    async with request.form(max_files=1, max_part_size=2**40) as form:
        yield form


Submitted = Annotated[FormData, Depends(_submitted)]


def typed(form: FormData, name: str) -> Any:
    """What was typed in a field, or None if nothing was."""
    value = form.get(name)
    return value.strip() or None if isinstance(value, str) else None


def number(form: FormData, name: str) -> Any:
    try:
        return typed(form, name) and float(typed(form, name))
    except ValueError:
        raise InputError(f"'{typed(form, name)}' is not a number. Write it as 1234.5.") from None


def lines(form: FormData, name: str) -> list[str]:
    return list(filter(None, map(str.strip, (typed(form, name) or "").splitlines())))


def pairs(form: FormData, name: str) -> dict[str, str]:
    return paired_texts(lines(form, name), "Each line")


def voice_of(fields: Sequence[Field], form: FormData | None = None) -> PageVoice:
    """Advice names these fields by their labels, and leads to analyses of the same runs."""
    selection = {"run": typed(form, "runs"), "campaign": typed(form, "campaign")} if form else {}
    return PageVoice({field.name: field.label for field in fields}, selection)


@dataclass(frozen=True)
class Form:
    title: str
    button: str
    fields: Sequence[Field]
    lead: str = ""

    def show(
        self, request: Request, form: FormData | None = None, error: ReldbError | None = None
    ) -> Response:
        status = 200 if error is None else status_of(error)
        say = voice_of(self.fields, form).say
        return page(
            request,
            "form.html",
            self.title,
            status,
            form=self,
            submitted=form,
            error=error,
            say=say,
        )

    def submit(self, request: Request, form: FormData, act: Callable[[], str]) -> Response:
        """`act` returns where to go next, so that reloading the page does not repeat it."""
        try:
            return RedirectResponse(act(), 303)
        except ReldbError as error:
            return self.show(request, form, error)
