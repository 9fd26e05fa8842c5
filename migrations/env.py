"""Alembic's entry: on the connection that reldb hands over, or on its own from the shell."""

from alembic import context
from sqlalchemy import Connection

from reldb.store import indexes, schema
from reldb.store.location import locate


def migrate(connection: Connection) -> None:
    context.configure(
        connection=connection,
        target_metadata=indexes.metadata,
        render_as_batch=True,
        transactional_ddl=True,
        **schema.comparison_options(connection),
    )
    context.run_migrations()


if "connection" in context.config.attributes:
    migrate(context.config.attributes["connection"])
else:
    with schema.migrating(locate(context.get_x_argument(as_dictionary=True).get("db"))) as own:
        migrate(own)
