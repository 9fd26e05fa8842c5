"""Moving many rows at the driver's speed, inside the caller's transaction."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from operator import index
from typing import Any, TypeVar

import sqlalchemy as sa

T = TypeVar("T")

CHUNK_ROWS = 20_000
_FETCH_ROWS = 4_000


def chunks(items: Iterable[T], size: int = CHUNK_ROWS) -> Iterator[list[T]]:
    remaining = iter(items)
    while chunk := list(islice(remaining, size)):
        yield chunk


def among(
    connection: sa.Connection, column: sa.ColumnElement[Any], values: Iterable[int] | Iterable[str]
) -> sa.ColumnElement[bool]:
    """`column IN values` as one parameter, since both databases limit their number."""
    if connection.dialect.name == "sqlite":
        each = sa.func.json_each(json.dumps(list(values), default=index)).table_valued("value")
        return column.in_(sa.select(each.c.value))
    if isinstance(column.type, sa.Integer):
        return column == sa.any_(sa.literal(list(values), sa.ARRAY(sa.Integer)))
    # psycopg takes longer to spell out an array of text than the server takes to look it up.
    texts = sa.func.json_array_elements_text(sa.cast(sa.literal(json.dumps(list(values))), sa.JSON))
    return column == sa.any_(sa.func.array(sa.select(texts).scalar_subquery()))


def insert(
    connection: sa.Connection,
    table: sa.Table,
    columns: Sequence[str],
    rows: Iterable[Sequence[object]],
) -> None:
    """Insert numbers and text as they are: no column type converts them."""
    names = ", ".join(f'"{name}"' for name in columns)
    target = f"{table.name} ({names})"
    cursor: Any = connection.connection.cursor()
    try:
        if connection.dialect.name == "sqlite":
            marks = ", ".join("?" * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", rows)
        else:
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
    finally:
        cursor.close()


def insert_new(
    connection: sa.Connection,
    table: sa.Table,
    columns: Sequence[str],
    rows: Sequence[Sequence[str | None]],
) -> int:
    """Insert the rows of text whose key is not there yet, and return how many they were."""
    names = ", ".join(f'"{name}"' for name in columns)
    if connection.dialect.name == "sqlite":
        source, given = f"VALUES ({', '.join('?' * len(columns))})", list(map(tuple, rows))
    else:
        arrays = ", ".join(["json_array_elements_text(%s::json)"] * len(columns))
        source, given = f"SELECT {arrays}", [tuple(map(json.dumps, zip(*rows, strict=True)))]
    statement = f"INSERT INTO {table.name} ({names}) {source} ON CONFLICT DO NOTHING"
    return connection.exec_driver_sql(statement, given).rowcount


def fetch(
    connection: sa.Connection, query: sa.Executable, parameters: Mapping[str, object]
) -> Iterator[list[tuple[Any, ...]]]:
    """Chunks of the driver's own tuples, which no column type converts."""
    with connection.execute(query, parameters) as result:
        cursor: Any = result.cursor
        while chunk := cursor.fetchmany(_FETCH_ROWS):
            yield chunk


def refresh_statistics(connection: sa.Connection, *tables: sa.Table) -> None:
    """Until autovacuum comes by, PostgreSQL would plan for the tables as they were."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"ANALYZE (SKIP_LOCKED) {', '.join(t.name for t in tables)}")
