"""Printing results, for the commands that make them and those that look them up."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import typer

from reldb.cli.shared import OutputFormat, show
from reldb.domain.advice import Remark
from reldb.domain.findings import Metric, Table
from reldb.domain.results import Result, ResultSummary
from reldb.render import result_views
from reldb.render.terminal import print_tables, say, tell, warn

if TYPE_CHECKING:
    from reldb.service.results.batches import Batch

_SHORT_TABLE = 15
_MANY_METRICS = 40


def _leading(metrics: Sequence[Metric]) -> Sequence[Metric]:
    """Of very many, those of the first group and those of none."""
    if len(metrics) <= _MANY_METRICS:
        return metrics
    first = next((metric.group for metric in metrics if metric.group is not None), None)
    return [metric for metric in metrics if metric.group in (None, first)]


def show_result(format: OutputFormat, result: Result, *, in_full: bool) -> None:
    warnings = [*result.warnings, *([result_views.stale_notice(result)] if result.stale else [])]
    if format != "table":
        show(format, result, rows=result_views.metric_rows([result]))
        warn(warnings)
    else:
        stale = " (stale)" if result.stale else ""
        say(f"Result {result.id}{stale}: {result.analysis} of {result_views.subject(result)}")
        say(result_views.data_in_words(result.data) + "\n")
        tables: Sequence[Table] = [
            t for t in result.tables if in_full or len(t.rows) <= _SHORT_TABLE
        ]
        shown = result if in_full else replace(result, metrics=_leading(result.metrics))
        print_tables(result_views.metrics_of(shown), *tables)
        say(f"\n{result.conclusion}")
        warn(warnings)
        for note in result.notes:
            say(Remark("Note:", note))
        if len(tables) < len(result.tables) or len(shown.metrics) < len(result.metrics):
            say(f"Note: `reldb result show {result.id}` prints all metrics and tables.")
        if in_full:
            say()
            print_tables(result_views.provenance(result))


def show_results(
    format: OutputFormat, results: Sequence[ResultSummary], if_empty: str, tests: Sequence[str] = ()
) -> None:
    if format == "table":
        show(format, results, result_views.results(results, tests), if_empty=if_empty)
    else:
        show(format, results, rows=result_views.metric_rows(results) if format == "csv" else None)


def show_batch(format: OutputFormat, batch: "Batch") -> None:
    """Exits with 1 if anything was skipped."""
    show_results(format, batch.results, "" if batch.skipped else "Nothing to do.")
    if warned := sum(bool(result.warnings) for result in batch.results):
        tell(
            f"Warning: {warned:,} of the results have warnings; `reldb result show ID` gives them."
        )
    for skipped in batch.skipped:
        tell(Remark(f"Skipped {skipped.subject}:", skipped.reason))
    if batch.skipped:
        tell(f"{len(batch.results):,} stored, {len(batch.skipped):,} skipped.")
        raise typer.Exit(1)
