"""Analyses of data in memory; no database is involved."""

from typing import Any

from numpy.typing import ArrayLike

from reldb.analysis import host, registry
from reldb.analysis.parameters import resolve
from reldb.analysis.pooling import pool
from reldb.analysis.table import tabulate_sample
from reldb.domain.findings import Findings
from reldb.domain.records import Run, StopRule
from reldb.domain.units import DEFAULT_UNIT
from reldb.service.records.runs import checked
from reldb.stats.sample import Sample


def analyze(
    analysis: str,
    time: ArrayLike,
    failed: ArrayLike | None = None,
    *,
    count: ArrayLike | None = None,
    last_ok: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    unit: str = DEFAULT_UNIT,
    stop: StopRule | None = None,
    **parameters: Any,
) -> Findings:
    """Analyse lists, arrays or a data frame's columns, and store nothing.

    `failed` is True for a failure and False for a suspension; without it all units failed.
    Other keywords are the analysis's parameters.
    """
    plugin = registry.load(analysis)
    resolved = resolve(plugin.analysis.parameters, parameters)
    sample = Sample.of(time, failed, count=count, last_ok=last_ok, entry=entry)
    table = tabulate_sample(checked(Run(name="data", unit=unit, stop=stop)), sample)
    return host.execute(plugin, pool([table]), resolved)
