"""Command-line options generated from a parameter model's description."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

import typer

from reldb.cli.shared import new_app, option
from reldb.domain.plugins import Option
from reldb.render.cells import text
from reldb.render.terminal_voice import flag

_METAVARS = {"integer": "N", "number": "NUMBER", "string": "TEXT"}


def explanation(described: Option) -> str:
    default = None if described.type == "boolean" else text(described.default)
    parts = [
        described.help,
        "Repeatable." if described.many else None,
        "Required." if described.required else default and f"Default: {default}.",
    ]
    return " ".join(filter(None, parts))


def metavar(described: Option) -> str:
    if described.is_time:
        return "TIME"
    return "|".join(described.choices) or _METAVARS.get(described.type, "")


def command(
    name: str, function: Callable[..., None], options: Iterable[Option], **texts: Any
) -> Any:
    """A command that calls `function`, with these options in place of its **parameters.

    Values stay text, so that one model checks them for the command line, forms and Python alike.
    """
    generated = []
    for each in options:
        kind: Any = list[str] if each.many else str
        declared = option(explanation(each), flag(each.name), metavar=metavar(each))
        if each.type == "boolean" and not each.many:
            kind, declared = (
                bool,
                option(each.help, f"{flag(each.name)}/--no-{flag(each.name)[2:]}"),
            )
        # The prefix keeps a plugin's names apart from the command's own.
        generated.append(
            inspect.Parameter(
                f"given_{each.name}",
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[kind | None, declared],
            )
        )
    own = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.kind != inspect.Parameter.VAR_KEYWORD
    ]
    signature = inspect.Signature([*own[:1], *generated, *own[1:]])
    vars(function)["__signature__"] = signature
    function.__annotations__ = {p.name: p.annotation for p in signature.parameters.values()}
    app = new_app()
    app.command(name, **texts)(function)
    return typer.main.get_command(app)


def given(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The generated options that were typed, under their own names."""
    return {
        name.removeprefix("given_"): value
        for name, value in parameters.items()
        if value is not None and value != []
    }
