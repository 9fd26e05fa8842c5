"""Analyses of data in memory; nothing is kept."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from numpy.typing import ArrayLike

from reldb.analysis import host, registry
from reldb.analysis.parameters import resolve
from reldb.analysis.pooling import pool
from reldb.analysis.table import tabulate_sample
from reldb.domain.advice import Advice
from reldb.domain.errors import InputError
from reldb.domain.findings import Findings
from reldb.domain.records import Run, StopRule
from reldb.domain.units import DEFAULT_UNIT, KNOWN_UNITS, without_multiple
from reldb.files.words.headers import unit_of
from reldb.service.exchange.import_options import ImportOptions
from reldb.service.exchange.importing import import_columns
from reldb.service.records.runs import checked
from reldb.service.results import analyses
from reldb.stats.sample import Sample
from reldb.store.database import Database


def analyze(
    analysis: str,
    time: Any,
    failed: ArrayLike | None = None,
    *,
    count: ArrayLike | None = None,
    last_ok: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    unit: str | None = None,
    stop: StopRule | None = None,
    **parameters: Any,
) -> Findings:
    """Analyse lists, arrays or a data frame, and store nothing.

    `failed` is True for a failure and False for a suspension; without it all units failed.
    The unit is by default the one in the name of a series, else hours.
    Other keywords are the analysis's parameters. A whole frame is read as an import reads it, so
    it also takes the import's keywords, `where` and `mode`.
    """
    plugin = registry.load(analysis)
    if hasattr(time, "columns") or isinstance(time, Mapping):
        if any(each is not None for each in (failed, count, last_ok, entry)):
            raise InputError(Advice("Give a whole frame alone, and name its columns with {roles}."))
        return _of_frame(analysis, time, parameters | {"unit": unit, "stop": stop})
    sample = Sample.of(time, failed, count=count, last_ok=last_ok, entry=entry)
    if unit is None and isinstance(header := getattr(time, "name", None), str):
        named = unit_of(header) or ""
        unit = named if without_multiple(named)[1] in KNOWN_UNITS else None
    table = tabulate_sample(checked(Run(name="data", unit=unit or DEFAULT_UNIT, stop=stop)), sample)
    resolved = resolve(plugin.analysis.parameters, parameters, table.run.unit)
    return host.execute(plugin, pool([table]), resolved)


def _of_frame(analysis: str, frame: Any, given: dict[str, Any]) -> Findings:
    own = registry.load(analysis).analysis.parameters.model_fields
    how: Any = {
        k: given.pop(k) for k in list(given) if k in ImportOptions.__annotations__ and k not in own
    }
    columns = frame if hasattr(frame, "items") else {name: frame[name] for name in frame.columns}
    with TemporaryDirectory() as folder, closing(Database(Path(folder, "frame.db"))) as database:
        report = import_columns(database, columns, "data", **how)
        result = analyses.analyze(database, analysis, [run.name for run in report.runs], **given)
    kept = {name: getattr(result, name) for name in Findings.__dataclass_fields__}
    return replace(
        Findings(**kept),
        metrics=tuple(result.metrics),
        warnings=(*report.warnings, *result.warnings),
    )
