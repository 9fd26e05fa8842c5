"""The record book: devices, campaigns, runs, their revisions and events, and results."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

NAME = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")

FAILURES_VIEW = """
CREATE VIEW failures AS
SELECT r.name AS run, e.number AS event, e.serial, e.count, e.at AS clock,
       e.at + coalesce(s.entry - s.at, 0) AS age,
       CASE WHEN e.last_ok < s.at THEN s.entry
            ELSE e.last_ok + coalesce(s.entry - s.at, 0) END AS last_ok,
       e.mode, e.downtime, e.note,
       coalesce(s.model, e.model) AS model, coalesce(s.tags, e.tags) AS tags
FROM events e
JOIN runs r ON r.id = e.run_id
LEFT JOIN events s ON s.run_id = e.run_id AND s.number = e.start AND s.retracted_in IS NULL
WHERE e.kind = 'failure' AND e.retracted_in IS NULL
"""
EXPOSURES_VIEW = """
CREATE VIEW exposures AS
SELECT r.name AS run, e.number AS event, e.serial, e.count, e.model, e.tags,
       CASE WHEN e.kind = 'start' THEN e.at ELSE e.entry END AS joined_at, e.entry,
       CASE WHEN e.kind <> 'start' THEN e.at
            ELSE coalesce(
                (SELECT CASE WHEN sum(f.count) = e.count THEN max(f.at) END FROM events f
                 WHERE f.run_id = e.run_id AND f.start = e.number AND f.retracted_in IS NULL
                   AND (f.kind = 'suspension' OR NOT c.repairable)),
                CASE WHEN c.closed THEN v.clock END) END AS left_at
FROM events e
JOIN runs r ON r.id = e.run_id
JOIN revisions v ON v.run_id = r.id AND v.number = r.revision
JOIN run_settings c ON c.run_id = r.id AND c.retracted_in IS NULL
WHERE e.kind IN ('start', 'failure', 'suspension') AND e.start IS NULL AND e.retracted_in IS NULL
"""

# Without statistics SQLite takes a run to have ten events, and reads them all rather than use
# an index. These say that a run is large, and that the partial indexes are small.
PLANNER_STATISTICS = """
INSERT INTO sqlite_stat1 VALUES
    ('events', 'events', '1000000 100000 1 1'),
    ('events', 'uq_events_exposure', '1000000 1 1'),
    ('events', 'ix_events_starts', '1000 100 1'),
    ('events', 'ix_events_followers', '1000 100 1'),
    ('events', 'ix_events_retracted', '1000 10 1')
"""

# PostgreSQL checks a foreign key row by row, which would double the time of a large import.
# These check two of them a statement at a time, and keep what they refer to from going away.
REFERENCE_TRIGGERS = """
CREATE FUNCTION reldb_check_event_references() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM (SELECT DISTINCT run_id, added_in FROM written) w
        WHERE NOT EXISTS (
            SELECT FROM revisions r WHERE r.run_id = w.run_id AND r.number = w.added_in)
    ) OR EXISTS (
        -- As a scalar subquery it probes the index, in order, however large the table has grown.
        SELECT FROM (SELECT serial FROM written WHERE serial IS NOT NULL ORDER BY serial OFFSET 0) w
        WHERE (SELECT true FROM devices d WHERE d.serial = w.serial) IS NULL
    ) THEN
        RAISE foreign_key_violation USING MESSAGE = 'an event has no such revision or device';
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER events_inserted AFTER INSERT ON events REFERENCING NEW TABLE AS written
    EXECUTE FUNCTION reldb_check_event_references();
CREATE TRIGGER events_updated AFTER UPDATE ON events REFERENCING NEW TABLE AS written
    EXECUTE FUNCTION reldb_check_event_references();

CREATE FUNCTION reldb_keep_referenced() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE foreign_key_violation USING MESSAGE = 'events refer to ' || TG_TABLE_NAME;
END $$;
CREATE TRIGGER devices_kept BEFORE DELETE OR UPDATE OF serial OR TRUNCATE ON devices
    EXECUTE FUNCTION reldb_keep_referenced();
CREATE TRIGGER revisions_kept BEFORE DELETE OR UPDATE OF run_id, number OR TRUNCATE ON revisions
    EXECUTE FUNCTION reldb_keep_referenced();
"""


def upgrade() -> None:
    op.create_table(
        "campaigns",
        sa.Column("name", NAME, nullable=False),
        sa.Column("note", sa.Text()),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_campaigns")),
    )
    op.create_table(
        "devices",
        sa.Column("serial", NAME, nullable=False),
        sa.Column("model", sa.Text()),
        sa.Column("tags", sa.Text()),
        sa.PrimaryKeyConstraint("serial", name=op.f("pk_devices")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "requests",
        sa.Column("idempotency_key", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("response", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("idempotency_key", name=op.f("pk_requests")),
    )
    op.create_table(
        "results",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("analysis", sa.Text(), nullable=False),
        sa.Column("analysis_version", sa.Text(), nullable=False),
        sa.Column("selection", sa.Text(), nullable=False),
        sa.Column("question", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("refreshes", sa.Integer()),
        sa.Column("parameters", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("seal", sa.Text(), nullable=False),
        sa.Column("software", sa.Text(), nullable=False),
        sa.Column("verdict", sa.Text()),
        sa.Column("conclusion", sa.Text(), nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["refreshes"], ["results.id"], name=op.f("fk_results_refreshes")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_results")),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_results_created_at", "results", ["created_at"])
    op.create_index("ix_results_question", "results", ["question", "id"])
    op.create_index("ix_results_analysis", "results", ["analysis", "id"])
    op.create_index(
        "uq_results_refreshes",
        "results",
        ["refreshes"],
        unique=True,
        sqlite_where=sa.text("refreshes IS NOT NULL"),
        postgresql_where=sa.text("refreshes IS NOT NULL"),
    )

    op.create_table(
        "runs",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", NAME, nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_runs")),
        sa.UniqueConstraint("name", name=op.f("uq_runs_name")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "device_edits",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("serial", NAME, nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reason", sa.Text()),
        sa.ForeignKeyConstraint(
            ["serial"], ["devices.serial"], name=op.f("fk_device_edits_serial")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_device_edits")),
    )
    op.create_index("ix_device_edits_serial", "device_edits", ["serial"])

    op.create_table(
        "metrics",
        sa.Column("result_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("at", sa.Double()),
        sa.Column("group_name", sa.Text()),
        sa.Column("estimate", sa.Double()),
        sa.Column("lower", sa.Double()),
        sa.Column("upper", sa.Double()),
        sa.Column("unit", sa.Text()),
        sa.CheckConstraint('"lower" <= "upper"', name=op.f("ck_metrics_limits")),
        sa.ForeignKeyConstraint(["result_id"], ["results.id"], name=op.f("fk_metrics_result_id")),
        sa.PrimaryKeyConstraint("result_id", "position", name=op.f("pk_metrics")),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_metrics_name", "metrics", ["name", "result_id"])

    op.create_table(
        "result_details",
        sa.Column("result_id", sa.Integer(), nullable=False),
        sa.Column("details", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["result_id"], ["results.id"], name=op.f("fk_result_details_result_id")
        ),
        sa.PrimaryKeyConstraint("result_id", name=op.f("pk_result_details")),
    )
    op.create_table(
        "revisions",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reason", sa.Text()),
        sa.Column("source_name", sa.Text()),
        sa.Column("source_sha256", sa.Text()),
        sa.Column("clock", sa.Double(), nullable=False),
        sa.Column("last_event", sa.Integer(), nullable=False),
        sa.CheckConstraint("clock BETWEEN 0 AND 1e+100", name=op.f("ck_revisions_clock")),
        sa.CheckConstraint("number > 0", name=op.f("ck_revisions_number")),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f("fk_revisions_run_id")),
        sa.PrimaryKeyConstraint("run_id", "number", name=op.f("pk_revisions")),
    )
    op.create_table(
        "events",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("added_in", sa.Integer(), nullable=False),
        sa.Column("retracted_in", sa.Integer()),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("serial", NAME),
        sa.Column("start", sa.Integer()),
        sa.Column("count", sa.Integer(), nullable=False),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("last_ok", sa.Double()),
        sa.Column("entry", sa.Double(), nullable=False),
        sa.Column("units", sa.Integer()),
        sa.Column("mode", sa.Text()),
        sa.Column("downtime", sa.Double()),
        sa.Column("note", sa.Text()),
        sa.Column("model", sa.Text()),
        sa.Column("tags", sa.Text()),
        sa.Column("implied", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.CheckConstraint(
            "count > 0 OR (count = 0 AND (kind = 'totals' OR kind = 'trials'))",
            name=op.f("ck_events_count"),
        ),
        sa.CheckConstraint(
            "kind <> 'trials' OR count <= coalesce(units, -1)", name=op.f("ck_events_trials")
        ),
        sa.CheckConstraint(
            "kind = 'failure' OR kind = 'suspension' OR kind = 'start' OR kind = 'clock' "
            "OR kind = 'totals' OR kind = 'trials'",
            name=op.f("ck_events_kind"),
        ),
        sa.CheckConstraint("kind = 'start' OR entry <= at", name=op.f("ck_events_entry_first")),
        sa.CheckConstraint(
            "last_ok IS NULL OR (kind = 'failure' AND last_ok >= 0 AND last_ok < at)",
            name=op.f("ck_events_last_ok"),
        ),
        sa.CheckConstraint(
            "start IS NULL OR kind = 'failure' OR kind = 'suspension'", name=op.f("ck_events_start")
        ),
        sa.CheckConstraint("at BETWEEN 0 AND 1e+100", name=op.f("ck_events_at")),
        sa.CheckConstraint("downtime BETWEEN 0 AND 1e+100", name=op.f("ck_events_downtime")),
        sa.CheckConstraint("entry BETWEEN 0 AND 1e+100", name=op.f("ck_events_entry")),
        sa.CheckConstraint("retracted_in > added_in", name=op.f("ck_events_revision_order")),
        sa.CheckConstraint("units > 0", name=op.f("ck_events_units")),
        sa.ForeignKeyConstraint(
            ["run_id", "added_in"],
            ["revisions.run_id", "revisions.number"],
            name=op.f("fk_events_run_id_added_in"),
        ).ddl_if(dialect="sqlite"),
        sa.ForeignKeyConstraint(
            ["run_id", "retracted_in"],
            ["revisions.run_id", "revisions.number"],
            name=op.f("fk_events_run_id_retracted_in"),
        ),
        sa.ForeignKeyConstraint(
            ["serial"], ["devices.serial"], name=op.f("fk_events_serial")
        ).ddl_if(dialect="sqlite"),
        sa.PrimaryKeyConstraint("run_id", "number", "added_in", name=op.f("pk_events")),
        sqlite_with_rowid=False,
    )
    op.create_index(
        "ix_events_followers",
        "events",
        ["run_id", "start"],
        unique=False,
        sqlite_where=sa.text("start IS NOT NULL"),
        postgresql_where=sa.text("start IS NOT NULL"),
    )
    op.create_index(
        "ix_events_retracted",
        "events",
        ["run_id", "retracted_in"],
        unique=False,
        sqlite_where=sa.text("retracted_in IS NOT NULL"),
        postgresql_where=sa.text("retracted_in IS NOT NULL"),
    )
    op.create_index(
        "ix_events_starts",
        "events",
        ["run_id", "serial"],
        unique=False,
        sqlite_where=sa.text("kind = 'start'"),
        postgresql_where=sa.text("kind = 'start'"),
    )
    op.create_index(
        "uq_events_exposure",
        "events",
        ["serial", "run_id"],
        unique=True,
        sqlite_where=sa.text("serial IS NOT NULL AND start IS NULL AND retracted_in IS NULL"),
        postgresql_where=sa.text("serial IS NOT NULL AND start IS NULL AND retracted_in IS NULL"),
    )

    op.create_table(
        "result_runs",
        sa.Column("result_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("used", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["result_id"], ["results.id"], name=op.f("fk_result_runs_result_id")
        ),
        sa.ForeignKeyConstraint(
            ["run_id", "revision"],
            ["revisions.run_id", "revisions.number"],
            name=op.f("fk_result_runs_run_id_revision"),
        ),
        sa.PrimaryKeyConstraint("result_id", "position", name=op.f("pk_result_runs")),
        sqlite_with_rowid=False,
    )
    op.create_index("uq_result_runs_run", "result_runs", ["run_id", "result_id"], unique=True)

    op.create_table(
        "run_settings",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("added_in", sa.Integer(), nullable=False),
        sa.Column("retracted_in", sa.Integer()),
        sa.Column("name", NAME, nullable=False),
        sa.Column("campaign", NAME),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("stop", sa.Text()),
        sa.Column("repairable", sa.Boolean(), nullable=False),
        sa.Column("conditions", sa.Text()),
        sa.Column("started_on", sa.Date()),
        sa.Column("ended_on", sa.Date()),
        sa.Column("closed", sa.Boolean(), nullable=False),
        sa.Column("note", sa.Text()),
        sa.CheckConstraint(
            "stop IN ('failure', 'time', 'field')", name=op.f("ck_run_settings_stop")
        ),
        sa.CheckConstraint("retracted_in > added_in", name=op.f("ck_run_settings_revision_order")),
        sa.CheckConstraint("started_on <= ended_on", name=op.f("ck_run_settings_dates")),
        sa.ForeignKeyConstraint(
            ["campaign"], ["campaigns.name"], name=op.f("fk_run_settings_campaign")
        ),
        sa.ForeignKeyConstraint(
            ["run_id", "added_in"],
            ["revisions.run_id", "revisions.number"],
            name=op.f("fk_run_settings_run_id_added_in"),
        ),
        sa.ForeignKeyConstraint(
            ["run_id", "retracted_in"],
            ["revisions.run_id", "revisions.number"],
            name=op.f("fk_run_settings_run_id_retracted_in"),
        ),
        sa.PrimaryKeyConstraint("run_id", "added_in", name=op.f("pk_run_settings")),
    )
    op.create_index("ix_run_settings_campaign", "run_settings", ["campaign"])
    op.create_index(
        "uq_run_settings_current",
        "run_settings",
        ["run_id"],
        unique=True,
        sqlite_where=sa.text("retracted_in IS NULL"),
        postgresql_where=sa.text("retracted_in IS NULL"),
    )

    op.execute(FAILURES_VIEW)
    op.execute(EXPOSURES_VIEW)
    if op.get_bind().dialect.name == "sqlite":
        op.execute("ANALYZE sqlite_master")
        op.execute(PLANNER_STATISTICS)
    else:
        op.execute(REFERENCE_TRIGGERS)
