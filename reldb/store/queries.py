"""Clauses that several tables share."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, NamedTuple

import sqlalchemy as sa

from reldb.domain import checks
from reldb.domain.canonical import to_json


class Page(NamedTuple):
    limit: int | None = None
    offset: int = 0

    def checked(self) -> "Page":
        limit = None if self.limit is None else checks.count(self.limit, "The limit")
        return Page(limit, checks.count(self.offset, "The offset", 0))


def paged(query: sa.Select[*tuple[Any, ...]], page: Page) -> sa.Select[*tuple[Any, ...]]:
    limit, offset = page.checked()
    return query.limit(limit).offset(offset or None)


def visible_at(
    table: sa.FromClause, revision: int | sa.ColumnElement[int]
) -> sa.ColumnElement[bool]:
    """Rows that held at a revision. Later changes never alter this set."""
    retracted = table.c.retracted_in
    return (table.c.added_in <= revision) & (retracted.is_(None) | (retracted > revision))


def containing(text: str | None, *columns: sa.ColumnElement[Any]) -> sa.ColumnElement[bool]:
    if not text:
        return sa.true()
    return sa.or_(*(column.icontains(text, autoescape=True) for column in columns))


def has_tag(column: sa.ColumnElement[Any], key: str, value: str) -> sa.ColumnElement[bool]:
    """Whether canonical JSON holds the pair. Quotes inside text are escaped, so cannot match."""
    pair = to_json({key: value})[1:-1]
    # replace() is the one case-sensitive substring test that both databases spell alike.
    return sa.or_(*(sa.func.replace(column, before + pair, "") != column for before in "{,"))


def insert_if_new(connection: sa.Connection, table: sa.Table, values: Mapping[str, object]) -> bool:
    """Insert unless the key exists, also when another transaction is inserting it just now."""
    dialect = import_module(f"sqlalchemy.dialects.{connection.dialect.name}")
    statement = dialect.insert(table).values(values).on_conflict_do_nothing()
    return bool(connection.execute(statement.execution_options(preserve_rowcount=True)).rowcount)
