"""Measurements, packs, requirements, accounts, issued reports, and the ledger."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")

WIDENED = {
    "ck_events_kind": "kind = 'failure' OR kind = 'suspension' OR kind = 'start' OR kind = 'clock' "
    "OR kind = 'totals' OR kind = 'trials'",
    "ck_events_start": "start IS NULL OR kind = 'failure' OR kind = 'suspension'",
}
OR_MEASUREMENT = " OR kind = 'measurement'"
HAS_VALUE = (
    "kind <> 'measurement' OR (coalesce(start, 1) = 0 AND coalesce(abs(value), 1e101) <= 1e100)"
)

# The audit takes a device's labels from its last edit, else from an event that it joined by.
DEVICES_AS_FOUND = """
INSERT INTO device_edits (serial, action, author, created_at, model, tags)
SELECT serial, '', 'upgrade', :now, model, tags FROM (
    SELECT serial, model, tags FROM devices
    EXCEPT SELECT serial, model, tags FROM events WHERE start IS NULL
    UNION SELECT serial, model, tags FROM devices WHERE serial IN (SELECT serial FROM device_edits)
) found ORDER BY serial
"""
# pg_dump empties the search path, under which the trigger did not find its tables.
PIN_SEARCH_PATH = """
DO $$ BEGIN
    EXECUTE 'ALTER FUNCTION reldb_check_event_references() SET search_path = '
        || quote_ident(current_schema()) || ', pg_temp';
END $$
"""


def required(name: str, kind: Any = sa.Text) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def signed() -> list[sa.Column[Any]]:
    return [
        required("author"),
        sa.Column("authenticated_by", sa.Text),
        required("created_at", sa.DateTime(timezone=True)),
    ]


def create(table: str, *parts: sa.schema.SchemaItem, key: str = "id") -> None:
    column = sa.Column(key, sa.Integer, nullable=False, autoincrement=key == "id")
    op.create_table(table, column, *parts, sa.PrimaryKeyConstraint(key, name=op.f(f"pk_{table}")))


def refers(table: str, column: str, target: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [target], name=op.f(f"fk_{table}_{column}"))


def allow_measurements() -> None:
    op.add_column("events", sa.Column("value", sa.Double))
    op.add_column("events", sa.Column("quantity", sa.Text))
    if op.get_bind().dialect.name == "sqlite":
        rebuild_events()
        return
    for name, condition in WIDENED.items():
        op.drop_constraint(op.f(name), "events")
        op.create_check_constraint(op.f(name), "events", condition + OR_MEASUREMENT)
    op.create_check_constraint(op.f("ck_events_value"), "events", HAS_VALUE)


def rebuild_events() -> None:
    """SQLite cannot change a check in place. All else is made anew from its own definition."""
    run = op.get_bind().exec_driver_sql
    created: str = run("SELECT sql FROM sqlite_master WHERE name = 'events'").scalar_one()
    query = "SELECT type, name, sql FROM sqlite_master WHERE type IN ('view', 'trigger') "
    attached = run(query + "OR (type = 'index' AND tbl_name = 'events' AND sql NOT NULL)").all()
    statistics = list(map(tuple, run("SELECT * FROM sqlite_stat1 WHERE tbl = 'events'")))
    for name, condition in WIDENED.items():
        check = f"CONSTRAINT {name} CHECK ({condition}"
        created = created.replace(check, check + OR_MEASUREMENT)
    key = "CONSTRAINT pk_events"
    created = created.replace(key, f"CONSTRAINT ck_events_value CHECK ({HAS_VALUE}),\n\t{key}")
    for kind, name, _ in attached:
        run(f"DROP {kind} IF EXISTS {op.get_bind().dialect.identifier_preparer.quote(name)}")
    run(created.replace("events", "new_events", 1))
    run("INSERT INTO new_events SELECT * FROM events")
    run("DROP TABLE events")
    run("ALTER TABLE new_events RENAME TO events")
    for _, _, definition in attached:
        run(definition)
    if statistics:
        run("INSERT INTO sqlite_stat1 VALUES (?, ?, ?)", statistics)


def upgrade() -> None:
    allow_measurements()
    for table in ("revisions", "device_edits", "results"):
        op.add_column(table, sa.Column("authenticated_by", sa.Text))
    for column in ("model", "tags"):
        op.add_column("device_edits", sa.Column(column, sa.Text))
    now = sa.bindparam("now", datetime.now(UTC), sa.DateTime(timezone=True))
    op.execute(sa.text(DEVICES_AS_FOUND).bindparams(now))
    if op.get_bind().dialect.name == "postgresql":
        op.execute(PIN_SEARCH_PATH)

    op.create_table(
        "packs",
        *(required(n, sa.Integer) for n in ("run_id", "first_event", "last_event", "added_in")),
        *map(required, ("outline", "layout")),
        required("columns", sa.LargeBinary),
        refers("packs", "run_id", "runs.id"),
        sa.PrimaryKeyConstraint("run_id", "first_event", name=op.f("pk_packs")),
    )

    create(
        "requirements",
        required("name", NAME),
        required("version", sa.Integer),
        *map(required, ("selection", "analysis", "must", "unit")),
        required("confidence", sa.Double),
        required("parameters"),
        sa.Column("note", sa.Text),
        required("retired", sa.Boolean),
        required("action"),
        sa.Column("reason", sa.Text),
        *signed(),
        sa.UniqueConstraint("name", "version", name=op.f("uq_requirements_name_version")),
    )
    create(
        "requirement_checks",
        required("requirement_id", sa.Integer),
        sa.Column("result_id", sa.Integer),
        *map(required, ("status", "details")),
        *signed(),
        refers("requirement_checks", "requirement_id", "requirements.id"),
        refers("requirement_checks", "result_id", "results.id"),
        sa.CheckConstraint(
            "status IN ('met', 'missed', 'undecided')", name=op.f("ck_requirement_checks_status")
        ),
    )
    op.create_index(
        "ix_requirement_checks_requirement", "requirement_checks", ["requirement_id", "id"]
    )

    create(
        "reports",
        required("title"),
        sa.Column("lab", sa.Text),
        sa.Column("customer", sa.Text),
        *map(required, ("format", "sha256", "checkpoint", "meaning")),
        sa.Column("replaces", sa.Integer),
        sa.Column("reason", sa.Text),
        *signed(),
        required("document", sa.LargeBinary),
        refers("reports", "replaces", "reports.number"),
        sa.UniqueConstraint("replaces", name=op.f("uq_reports_replaces")),
        key="number",
    )
    op.create_table(
        "report_results",
        required("report", sa.Integer),
        required("result_id", sa.Integer),
        refers("report_results", "report", "reports.number"),
        refers("report_results", "result_id", "results.id"),
        sa.PrimaryKeyConstraint("report", "result_id", name=op.f("pk_report_results")),
    )

    create(
        "accounts",
        required("name", NAME),
        required("role"),
        sa.Column("password_hash", sa.Text),
        required("disabled", sa.Boolean),
        required("action"),
        *signed(),
        sa.CheckConstraint(
            "role IN ('viewer', 'technician', 'engineer', 'admin')", name=op.f("ck_accounts_role")
        ),
    )
    op.create_index("ix_accounts_name", "accounts", ["name", "id"])
    create(
        "tokens",
        required("account", NAME),
        required("label", NAME),
        required("sha256"),
        required("revoked", sa.Boolean),
        *signed(),
    )
    op.create_index("ix_tokens_sha256", "tokens", ["sha256"])

    create(
        "ledger",
        required("kind"),
        required("item", NAME),
        *map(required, ("subject", "digest", "hints", "link")),
        sa.UniqueConstraint("kind", "item", name=op.f("uq_ledger_kind_item")),
        key="number",
    )
