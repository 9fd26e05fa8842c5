"""Do two or more runs, or groups of units, differ?"""

from dataclasses import replace

from pydantic import Field

from reldb.analysis import (
    Analysis,
    Axis,
    Chart,
    Findings,
    IntervalParameters,
    LifeData,
    Metric,
    UnsuitableDataError,
)
from reldb.analysis.needs import prepare
from reldb.analysis.parameters import Seed
from reldb.stats import WEIBULL, Level, Sample, Shape, fit
from reldb.stats.fitting import distribution
from reldb.stats.grouped import ChiSquare
from reldb.stats.groups import (
    Exposure,
    common_rate_test,
    common_shape_test,
    equal_mtbf_p_value,
    joined,
    log_rank_test,
    mtbf_ratio_limits,
    ratio_test,
    with_common_shape,
)
from reldb.stats.quantities import Life
from reldb_plugins.common import phrases
from reldb_plugins.common.constant_rate import mean_time
from reldb_plugins.common.fitting import by_likelihood
from reldb_plugins.common.life_charts import age_axis, groups_on_paper, step_series, survival_curve
from reldb_plugins.common.tables import chi_square_metrics

_MOST_GROUPS = 20
_FEW_FAILURES = 10
# The verdict rests on the first of these that the data allow: the fewer assumptions, the earlier.
_DECIDING = {
    "log_rank_p": "log-rank test",
    "common_scale_p": "Weibull likelihood-ratio test",
    "common_mtbf_p": "test of equal MTBFs",
}


class CompareParameters(IntervalParameters):
    by: str | None = Field(None, description="Group by this tag, condition or 'model', not by run.")
    seed: Seed = 1


def run(data: LifeData, parameters: CompareParameters) -> Findings:
    groups, level = data.split(parameters.by), parameters.level
    if not 2 <= len(groups) <= _MOST_GROUPS:
        raise UnsuitableDataError(
            f"A comparison needs 2 to {_MOST_GROUPS} groups, not {len(groups)}. Name several "
            "runs, or give --by TAG; for one group use weibull-fit."
        )
    metrics, charts, notes, warnings = _mtbf_metrics(groups, level), [], [], []
    try:
        prepared = {
            name: prepare(group, "lives", "Comparing lives") for name, group in groups.items()
        }
    except UnsuitableDataError:
        notes.append("Only MTBFs are compared, since not every group has the ages of its units.")
    else:
        lives = {name: each.data for name, each in prepared.items()}
        metrics += _life_metrics(lives, level, parameters.seed)
        charts = _charts({name: group.sample for name, group in lives.items()}, data.unit)
        notes += dict.fromkeys(note for each in prepared.values() for note in each.notes)
        if left_out := "".join(f" In {n}, {w}" for n, p in prepared.items() for w in p.warnings):
            warnings.append(
                f"The MTBFs count every failure, but the other figures do not.{left_out}"
            )
    p_values = {
        m.name: m.estimate for m in metrics if m.name in _DECIDING and m.estimate is not None
    }
    # First failures alone would throw away most of what repaired systems show.
    order = list(_DECIDING)[:: -1 if any(run.repairable for run in data.runs) else 1]
    deciding = next((name for name in order if name in p_values), None)
    if deciding is None:
        raise UnsuitableDataError("These groups have too few failures to compare. Use life-table.")
    p = p_values[deciding]
    differ = p < 1 - level.confidence
    has_few = min(group.failures for group in groups.values()) < _FEW_FAILURES
    if has_few and p_values.keys() - {"common_mtbf_p"}:
        warnings.append(
            f"A group has fewer than {_FEW_FAILURES} failures, so the log-rank and Weibull tests "
            "are rough and reject somewhat too often."
        )
    conclusion = (
        f"The groups {'differ' if differ else 'are not shown to differ'} "
        f"({_DECIDING[deciding]}, {phrases.p_value(p)})."
    )
    for ratio in [metric for metric in metrics if metric.name == "mtbf_ratio"][:1]:
        conclusion += (
            f" At constant failure rates, the ratio of the MTBF of {ratio.group} to that of "
            f"{next(iter(groups))} is {phrases.with_limits(ratio, level)}."
        )
    return Findings(
        conclusion=conclusion,
        verdict="different" if differ else "not shown to differ",
        metrics=metrics,
        charts=charts,
        notes=notes,
        warnings=warnings,
    )


def _mtbf_metrics(groups: dict[str, LifeData], level: Level) -> list[Metric]:
    """Each group's MTBF, and its ratio to the first group's."""
    if not all(group.total_time for group in groups.values()):
        return []
    exposures = [
        Exposure(g.total_time or 0.0, g.failures, g.stop == "failure") for g in groups.values()
    ]
    first, metrics = exposures[0], []
    for (name, group), own in zip(groups.items(), exposures, strict=True):
        found = [mean_time("mtbf", own.time, own.failures, own.freedom, level, group.unit)]
        if own is not first:
            both_failed = own.failures and first.failures
            ratio = own.time / own.failures * first.failures / first.time if both_failed else None
            found.append(Metric("mtbf_ratio", ratio, *mtbf_ratio_limits(own, first, level)))
            found.append(Metric("mtbf_ratio_p", equal_mtbf_p_value(own, first)))
        metrics += [replace(metric, group=name) for metric in found]
    if len(exposures) == 2:
        return [*metrics, Metric("common_mtbf_p", equal_mtbf_p_value(*exposures))]
    return [*metrics, *chi_square_metrics("common_mtbf", common_rate_test(exposures))]


def _life_metrics(groups: dict[str, LifeData], level: Level, seed: int) -> list[Metric]:
    metrics = []
    for name, group in groups.items():
        try:
            estimates, _ = by_likelihood(group, WEIBULL, level, "auto", seed)
        except UnsuitableDataError:
            continue
        metrics.append(estimates.metric("shape", Shape(), group=name))
        metrics.append(estimates.metric("scale", Life(), unit=group.unit, group=name))
    samples = [group.sample for group in groups.values()]
    return [
        *metrics,
        *chi_square_metrics("common_shape", common_shape_test(samples, WEIBULL)),
        *chi_square_metrics("common_scale", _common_scale_test(samples)),
        *chi_square_metrics("log_rank", log_rank_test(samples)),
    ]


def _common_scale_test(samples: list[Sample]) -> ChiSquare | None:
    """Given a common shape."""
    try:
        together = fit(joined(samples)[0], WEIBULL).log_likelihood
        return ratio_test(with_common_shape(samples, WEIBULL), together, len(samples) - 1)
    except UnsuitableDataError:
        return None


def _charts(samples: dict[str, Sample], unit: str) -> list[Chart]:
    steps, models = [], {}
    for colour, (name, sample) in enumerate(samples.items()):
        try:
            steps.append(step_series(survival_curve(sample), sample.time.max(), name, colour))
            models[name] = distribution(fit(sample, WEIBULL))
        except UnsuitableDataError:
            continue
    return [
        Chart(
            "reliability", "Reliability of each group", age_axis(unit), Axis("Reliability"), steps
        ),
        groups_on_paper(WEIBULL, samples, models, unit),
    ]


analysis = Analysis(
    summary="Compare runs, or groups by a tag: MTBF ratio, Weibull and log-rank tests.",
    version="1",
    parameters=CompareParameters,
    run=run,
    needs="exposure",
    pools=False,
)
