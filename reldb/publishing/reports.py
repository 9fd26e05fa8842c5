"""Reports as files: drafts, and those that are issued and kept."""

import os
from collections.abc import Iterable
from pathlib import Path

from reldb.domain import checks
from reldb.domain.advice import Advice
from reldb.domain.assurance import IssuedReport
from reldb.domain.errors import InputError
from reldb.domain.progress import Progress, ignore_progress
from reldb.files.output.atomic import replacing
from reldb.publishing.plots import File, write
from reldb.service.assurance import issued
from reldb.store.database import Database


def report(
    database: Database,
    file: File,
    ids: int | Iterable[int] = (),
    *,
    run: str | None = None,
    campaign: str | None = None,
    title: str | None = None,
    lab: str | None = None,
    customer: str | None = None,
    description: str | None = None,
    issue: bool = False,
    replaces: int | None = None,
    reason: str | None = None,
    progress: Progress = ignore_progress,
) -> IssuedReport | None:
    """Write results, or the newest of each kind for a run or campaign, as HTML or PDF.

    With `issue` it is numbered, signed and kept in the record book. One that `replaces` another
    is issued too, and needs a `reason`. The lab is by default RELDB_LAB.
    """
    from reldb.render.report import Heading, Report
    from reldb.service.assurance.report_content import gather

    if (ending := Path(file).suffix.lower()) not in (".html", ".htm", ".pdf"):
        raise InputError("A report is an HTML or a PDF file. End it in .html or .pdf.")
    if (replaces is None) != ((reason := checks.text(reason, "The reason")) is None):
        raise InputError(Advice("An amendment takes both {replaces} and {reason}."))
    content = gather(database, ids, run, campaign)
    heading = Heading(
        title=checks.text(title, "The title")
        or ": ".join(filter(None, ["Reliability report", run or campaign])),
        lab=checks.text(lab or os.environ.get("RELDB_LAB"), "The lab"),
        customer=checks.text(customer, "The customer"),
        description=checks.text(description, "The description"),
    )
    document = Report(content, heading, "pdf" if ending == ".pdf" else "html", progress)
    if not issue and replaces is None:
        write(database, file, document.write())
        return None
    # A report is kept only once its file could be written.
    with replacing(Path(file), protected=database.location.path) as partial:
        if Path(file).is_dir():
            raise InputError(f"{file} is a folder. Name a file.")

        def written(draft: IssuedReport) -> bytes:
            partial.write_bytes(whole := document.write(draft))
            return whole

        kept = issued.issue(
            database,
            content,
            written,
            replaces=replaces,
            reason=reason,
            format="pdf" if ending == ".pdf" else "html",
            **{name: getattr(heading, name) for name in ("title", "lab", "customer")},
        )
    return issued.get_report(database, kept.number)


def save_report(database: Database, number: int, file: File) -> None:
    """Write an issued report's document as it was kept."""
    format, document = issued.document_of(database, number)
    if not f".{format}".startswith(Path(file).suffix.lower() or "?"):
        raise InputError(
            f"Report {number} was issued as {format.upper()}. End the name in .{format}."
        )
    write(database, file, document)
