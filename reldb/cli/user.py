import sys
from typing import Annotated

import typer

from reldb.cli.shared import Format, argument, database, new_app, option, show
from reldb.domain.assurance import Role
from reldb.domain.errors import InputError
from reldb.render import assurance_views
from reldb.render.terminal import say, tell
from reldb.service.assurance import users

app = new_app("Accounts and tokens for `reldb serve`.")

Name = Annotated[str, argument("The user's name.", "NAME")]
_ROLE = option(
    "A viewer reads; a technician also logs and corrects; an engineer also analyses, sets "
    "requirements and issues reports; an admin also manages accounts."
)


def _password() -> str | None:
    """Never an argument, which others could see in the list of processes."""
    if sys.stdin is not None and sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    try:
        return sys.stdin.readline().rstrip("\r\n") or None
    except (OSError, AttributeError, UnicodeError):
        return None


@app.command()
def add(
    ctx: typer.Context,
    name: Name,
    role: Annotated[Role, _ROLE],
    password: Annotated[
        bool, option("Ask for a password, or read it from standard input. A rig needs none.")
    ] = True,
) -> None:
    """Create an account. From the first one on, the service asks everybody who they are.

    Example: reldb user add rig-3 --role technician --no-password
    """
    added = users.add_user(
        database(ctx), name, role=role, password=_password() if password else None
    )
    say(f"Added {added.role} '{added.name}'.")
    if not added.has_password:
        tell("It has no password, so it serves for tokens and single sign-on alone.")


@app.command()
def edit(
    ctx: typer.Context,
    name: Name,
    role: Annotated[Role | None, _ROLE] = None,
    password: Annotated[bool, option("Set a new password, as `add` does.", "--password")] = False,
    disabled: Annotated[
        bool | None, option("Lock the account, with its sessions and tokens.", "--disable/--enable")
    ] = None,
) -> None:
    """Change a role or password, or disable an account."""
    if (new := _password() if password else None) is None and password:
        raise InputError("No password came on standard input.")
    edited = users.edit_user(database(ctx), name, role=role, password=new, disabled=disabled)
    say(f"Changed {edited.role} '{edited.name}'{', who is disabled' * edited.disabled}.")


@app.command("list")
def list_(ctx: typer.Context, format: Format = "table") -> None:
    """List accounts with the labels of their tokens."""
    found = users.list_users(database(ctx))
    show(
        format,
        found,
        assurance_views.users(found),
        if_empty="No accounts. Add one with `reldb user add`.",
    )


@app.command()
def token(
    ctx: typer.Context,
    name: Name,
    label: Annotated[str | None, option("A name for the token.", metavar="TEXT")] = None,
    revoke: Annotated[str | None, option("End the token of this label.", metavar="LABEL")] = None,
    format: Format = "table",
) -> None:
    """Print a new token with which a rig acts as this user, or revoke one."""
    if revoke is not None:
        users.revoke_token(database(ctx), name, revoke)
        say(f"Revoked token '{revoke}' of '{name}'.")
        return
    new = users.add_token(database(ctx), name, label)
    if format == "table":
        print(new.token)
    else:
        show(format, new)
    tell(f"This is token '{new.label}' of '{new.user}'. It cannot be shown again.")
