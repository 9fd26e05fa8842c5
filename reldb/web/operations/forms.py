"""An operation's form: shown, submitted, and shown again with what was typed."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException

from reldb.domain.advice import Advice, statement
from reldb.domain.canonical import sha256
from reldb.domain.errors import InputError, ReldbError
from reldb.store.database import Database
from reldb.web.access.roles import needs
from reldb.web.context import Book, Submitted, page
from reldb.web.errors import status_of
from reldb.web.operations.catalogue import OPERATIONS
from reldb.web.operations.keywords import Field, described
from reldb.web.operations.operation import Form, Given, Operation
from reldb.web.operations.typed import as_field_text, changes_in, text_in, value_of, values_in
from reldb.web.voices import PageVoice, link


@dataclass(frozen=True)
class Filled:
    """A form as a template draws it. `texts` are what its fields hold, and `was` held at first."""

    form: Form
    address: str
    fields: Sequence[Field]
    texts: Mapping[str, str]
    was: Mapping[str, str]

    @property
    def leading(self) -> list[Field]:
        by_name = {field.name: field for field in self.fields}
        return [by_name[name] for name in self.form.first or by_name if name in by_name]

    @property
    def folded(self) -> list[Field]:
        return [field for field in self.fields if field not in self.leading]

    def showing(self, submitted: FormData) -> "Filled":
        def texts(prefix: str, names: Sequence[Field]) -> dict[str, str]:
            return {f.name: text_in(submitted, replace(f, name=prefix + f.name)) for f in names}

        # A password is never sent back.
        open_fields = [field for field in self.fields if field.kind != "password"]
        return replace(
            self, texts=texts("", open_fields), was=texts("was-", open_fields) if self.was else {}
        )

    def page(
        self, request: Request, title: str, error: Exception | None = None, **more: Any
    ) -> Response:
        status, problem = 200, ""
        if isinstance(error, ReldbError):
            status, problem = status_of(error), error.remark
        elif isinstance(error, HTTPException):
            status, problem = error.status_code, error.detail
        selection = {"run": self.texts.get("runs"), "campaign": self.texts.get("campaign")}
        labels = {field.name.removeprefix("parameter-"): field.label for field in self.fields}
        voice = PageVoice(labels | {"between": labels.get("last_ok", "")}, selection)
        values = {"filled": self, "problem": problem, "say": voice.say, "doubt": None} | more
        return page(request, "form.html", title, status, **values)


class _DoubtError(Exception):
    def __init__(self, warnings: Sequence[str], token: str) -> None:
        self.warnings, self.token = list(map(statement, warnings)), token


def _query_key(target: str) -> str:
    return "name" if target == "run" else target


def _targets(operation: Operation, query: Mapping[str, str]) -> Given:
    return {
        name: value_of(
            described(name, "whole" if kind is int else "text"), query.get(_query_key(name), "")
        )
        for name, kind in operation.targets.items()
    }


def filled(
    request: Request,
    book: Database,
    operation: Operation,
    targets: Given,
    texts: Mapping[str, str] = {},
) -> Filled:
    """As it is first shown. `texts` are what the address fills in."""
    form, caller = operation.form, request.state.caller
    assert form is not None
    unasked = ("signer" if caller.authenticated_by else "password") if operation.signs else None
    fields = [
        described("last_ok", "time") if each.name == "between" else each
        for each in operation.fields
        if each.name != unasked
    ]
    if form.adapt:
        fields = form.adapt(book, targets, fields)
    was: dict[str, str] = {}
    if form.current:
        named = {
            f.name: value_of(f, texts[f.name]) for f in fields if f.required and texts.get(f.name)
        }
        now = form.current(book, named | targets)
        was = {f.name: as_field_text(None if f.required else now.get(f.name)) for f in fields}
    defaults = {f.name: as_field_text(f.default) for f in fields}
    address = link(form.page, **{_query_key(name): value for name, value in targets.items()})
    return Filled(
        form, address, fields, defaults | was | {k: v for k, v in texts.items() if v}, was
    )


def _given(shown: Filled, submitted: FormData) -> Given:
    given = (changes_in if shown.was else values_in)(submitted, shown.fields)
    typed = shown.showing(submitted)
    if "last_ok" in typed.texts and given.keys() & {"at", "last_ok"}:
        given.pop("last_ok", None)
        if not (at := typed.texts["at"]):
            raise InputError(Advice("Fill in {at}."))
        given["at"] = at
        if typed.texts["last_ok"]:
            given["between"] = typed.texts["last_ok"], given.pop("at")
    for field in (f for f in shown.fields if f.kind == "text" and given.get(f.name)):
        # What was offered keeps its spelling, unless that spelling is being corrected.
        offered = {c.casefold(): c for c in field.choices if c != typed.was.get(field.name)}
        given[field.name] = offered.get(
            " ".join(given[field.name].split()).casefold(), given[field.name]
        )
    return given


def form_key(submitted: FormData, given: object) -> str | None:
    """The same for both posts of a double click, and new once anything is typed anew."""
    return sha256(ascii([submitted["once"], given])) if "once" in submitted else None


def _submit(
    request: Request,
    book: Database,
    operation: Operation,
    shown: Filled,
    targets: Given,
    submitted: FormData,
) -> Response:
    given = _given(shown, submitted) | targets
    token = sha256(ascii({name: value for name, value in given.items() if name != "password"}))

    def review(answer: Any) -> None:
        each = answer if isinstance(answer, list) else [answer]
        warnings = [warning for one in each for warning in getattr(one, "warnings", ())]
        spaced = [s for s in given.get("serials", ()) if " " in s and operation.key == "log_start"]
        warnings += [f"'{serial}' is taken as one serial, spaces and all." for serial in spaced[:1]]
        if warnings and shown.form.confirms and submitted.get("confirmed") != token:
            raise _DoubtError(warnings, token)

    # A review needs the transaction that a key brings.
    key = form_key(submitted, token) or (secrets.token_hex() if shown.form.confirms else None)
    answer = operation.perform(request, book, given, key, review)
    onward = answer if isinstance(answer, Response) else shown.form.then(request, answer, given)
    # Reloading the next page then does not repeat the change.
    return onward if isinstance(onward, Response) else RedirectResponse(onward, 303)


def _endpoints(operation: Operation) -> tuple[Callable[..., Response], Callable[..., Response]]:
    def prepared(request: Request, book: Database) -> tuple[Given, Filled, str]:
        query, targets = request.query_params, _targets(operation, request.query_params)
        texts = {f.name: text_in(query, f) for f in operation.fields if f.kind != "password"}
        shown = filled(request, book, operation, targets, texts)
        return targets, shown, shown.form.title.format(**targets)

    def back(targets: Given) -> str | None:
        return link("/run", name=targets["run"]) if "run" in targets else None

    @needs(operation.role)
    def show(request: Request, book: Book) -> Response:
        targets, shown, title = prepared(request, book)
        return shown.page(request, title, back=back(targets))

    @needs(operation.role)
    def submit(request: Request, book: Book, submitted: Submitted) -> Response:
        targets, shown, title = prepared(request, book)
        try:
            return _submit(request, book, operation, shown, targets, submitted)
        except _DoubtError as doubt:
            return shown.showing(submitted).page(request, title, back=back(targets), doubt=doubt)
        except (ReldbError, HTTPException) as error:
            return shown.showing(submitted).page(request, title, error, back=back(targets))

    return show, submit


def _download(operation: Operation) -> Callable[..., Response]:
    def download(request: Request, book: Book) -> Response:
        query = request.query_params
        given = values_in(query, operation.fields) | _targets(operation, query)
        answer: Response = operation.perform(request, book, given)
        return answer

    return download


def router() -> APIRouter:
    routes = APIRouter()
    for operation in OPERATIONS:
        if operation.form:
            show, submit = _endpoints(operation)
            routes.get(operation.form.page)(show)
            routes.post(operation.form.page)(submit)
        elif operation.formats and operation.page:
            routes.get(operation.page)(_download(operation))
    return routes
