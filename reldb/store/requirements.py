"""The versions of requirements, and their checks."""

import json
from collections.abc import Iterable
from typing import Any, NamedTuple

import sqlalchemy as sa

from reldb.domain.advice import statement
from reldb.domain.canonical import to_json
from reldb.domain.errors import not_found
from reldb.domain.findings import Metric
from reldb.domain.requirements import Decision, RequirementCheck, RequirementVersion, Terms
from reldb.store import bulk
from reldb.store.ledger import chain
from reldb.store.origin import Origin
from reldb.store.results import decode_selection
from reldb.store.tables import requirement_checks, requirements, runs


class StoredCheck(NamedTuple):
    """`revisions` are those of the runs that it saw, by their ids."""

    check: RequirementCheck
    revisions: dict[str, int]


def add(connection: sa.Connection, terms: Terms, origin: Origin, **more: Any) -> None:
    encoded = {name: to_json(getattr(terms, name)) for name in ("selection", "parameters")}
    values = vars(terms) | encoded | more | {"reason": origin.reason} | origin.stamp()
    chain.insert(connection, "requirement", values)


def versions(
    connection: sa.Connection, name: str | None = None
) -> dict[str, list[RequirementVersion]]:
    """Oldest first, of one requirement or of all."""
    query = sa.select(*requirements.c[1:]).order_by(*requirements.c["name", "version"])
    rows = connection.execute(query if name is None else query.where(requirements.c.name == name))
    decoded = [(row, decode_selection(row.selection)) for row in rows]
    ids = {run_id for _, selection in decoded for run_id in selection.run_ids}
    named = sa.select(runs.c.id, runs.c.name).where(bulk.among(connection, runs.c.id, ids))
    names, found = dict(connection.execute(named).all()), dict[str, list[RequirementVersion]]()
    for row, selection in decoded:
        values: dict[str, Any] = row._asdict() | {
            "selection": selection,
            "parameters": json.loads(row.parameters),
        }
        version = RequirementVersion(**values, runs=[names[i] for i in selection.run_ids])
        found.setdefault(row.name, []).append(version)
    return found


def versions_of(connection: sa.Connection, name: str) -> list[RequirementVersion]:
    for found in versions(connection, name).values():
        return found
    known = connection.scalars(sa.select(requirements.c.name).distinct())
    raise not_found("requirement", name, known, "list_requirements")


def add_check(
    connection: sa.Connection,
    of: RequirementVersion,
    decision: Decision,
    result: int | None,
    revisions: dict[str, int],
    origin: Origin,
) -> None:
    query = sa.select(requirements.c.id).filter_by(name=of.name, version=of.version)
    details = vars(decision) | {"explanation": statement(decision.explanation)}
    values = {
        "requirement_id": connection.scalar(query),
        "result_id": result,
        "status": details.pop("status"),
        "details": to_json(details | {"revisions": revisions}),
    }
    chain.insert(connection, "check", values | origin.stamp())


def checks(connection: sa.Connection, names: Iterable[str], *, last: bool) -> list[StoredCheck]:
    """Oldest first. `stale` and `warnings` are not yet worked out."""
    joined = requirement_checks.join(requirements)
    wanted = bulk.among(connection, requirements.c.name, names)
    if last:
        newest = sa.select(sa.func.max(requirement_checks.c.id)).select_from(joined).where(wanted)
        wanted = requirement_checks.c.id.in_(newest.group_by(requirements.c.name).correlate(None))
    return _checks(connection, wanted)


def checks_of_results(connection: sa.Connection, ids: Iterable[int]) -> list[StoredCheck]:
    return _checks(connection, bulk.among(connection, requirement_checks.c.result_id, ids))


def _checks(connection: sa.Connection, wanted: sa.ColumnElement[bool]) -> list[StoredCheck]:
    query = sa.select(requirement_checks, *requirements.c["name", "version"]).join(requirements)
    return list(
        map(_check, connection.execute(query.where(wanted).order_by(requirement_checks.c.id)))
    )


def _check(row: Any) -> StoredCheck:
    details = json.loads(row.details)
    revisions, metric = details.pop("revisions"), details.pop("metric")
    own = ("name", "version", "status", "author", "authenticated_by", "created_at")
    check = RequirementCheck(
        **details | {name: getattr(row, name) for name in own},
        metric=metric and Metric(**metric),
        result=row.result_id,
        stale=False,
        warnings=(),
    )
    return StoredCheck(check, revisions)
