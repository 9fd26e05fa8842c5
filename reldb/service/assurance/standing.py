"""How requirements stand. Nothing is computed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from reldb.domain.records import Run
from reldb.domain.requirements import Requirement, RequirementCheck, RequirementHistory, terms_of
from reldb.domain.selection import covers
from reldb.service.results import history
from reldb.store import requirements, runs
from reldb.store.database import Connection, Database
from reldb.store.requirements import StoredCheck


def list_requirements(
    database: Database, *, run: str | None = None, campaign: str | None = None
) -> list[Requirement]:
    """Requirements by name with their last checks: all, or those that draw on a run or campaign."""
    with database.read(snapshot=True) as connection:
        found = standing(connection)
        if run is not None:
            found = _drawing_on(connection, found, [runs.get(connection, run)])
        if campaign is not None:
            members = runs.in_campaigns(connection, [runs.get_campaign(connection, campaign).name])
            drawing = _drawing_on(connection, found, members)
            found = [r for r in found if r in drawing or r.selection.campaign == campaign]
    return found


def _drawing_on(
    connection: Connection, found: Sequence[Requirement], wanted: Sequence[Run]
) -> list[Requirement]:
    """A filter's units may be on any run, so its last result says where they were."""
    filtered = [r.result for r in found if r.result and r.selection.where]
    used = {
        result.id: {source.run_id for source in result.sources if source.used}
        for result in history.summaries(connection, filtered)
    }
    return [
        r
        for r in found
        if any(
            covers(r.selection, run) and run.id in used.get(r.result or 0, [run.id])
            for run in wanted
        )
    ]


def get_requirement(database: Database, name: str) -> RequirementHistory:
    """A requirement with all its versions and checks."""
    with database.read(snapshot=True) as connection:
        versions = requirements.versions_of(connection, name)
        checks = completed(connection, requirements.checks(connection, [name], last=False))
        [now] = standing(connection, [name])
    return RequirementHistory(**vars(now), versions=versions, checks=checks)


def standing(connection: Connection, names: Sequence[str] | None = None) -> list[Requirement]:
    versions = requirements.versions(connection)
    names = list(versions) if names is None else names
    last = {
        c.name: c for c in completed(connection, requirements.checks(connection, names, last=True))
    }
    found = []
    for name in names:
        now, check = versions[name][-1], last.get(name)
        if check and terms_of(versions[name][check.version - 1]) != terms_of(now):
            check = None
        found.append(
            Requirement(
                **vars(now),
                status=check.status if check else "unchecked",
                stale=bool(check and check.stale),
                result=check.result if check else None,
                check=check,
            )
        )
    return found


def revisions_of(covered: Iterable[Run]) -> dict[str, int]:
    return {str(run.id): run.revision for run in covered}


def completed(connection: Connection, stored: Sequence[StoredCheck]) -> list[RequirementCheck]:
    """A check is stale with its result. One without a result is after any change to its runs."""
    ids = [check.result for check, _ in stored if check.result]
    results = {result.id: result for result in history.summaries(connection, ids)}

    def complete(check: RequirementCheck, revisions: dict[str, int]) -> RequirementCheck:
        if result := results.get(check.result or 0):
            return replace(check, stale=result.stale, warnings=result.warnings)
        selection = requirements.versions_of(connection, check.name)[check.version - 1].selection
        today = revisions_of(runs.covered_by(connection, selection))
        return replace(check, stale=today != revisions)

    return [complete(*each) for each in stored]


def checks_resting_on(database: Database, results: Sequence[int]) -> list[RequirementCheck]:
    """The checks, also earlier ones, that these results decided."""
    with database.read(snapshot=True) as connection:
        return completed(connection, requirements.checks_of_results(connection, results))
