"""Do two or more runs, or groups of units, differ?"""

from dataclasses import replace

from pydantic import Field

from reldb.analysis import (
    Action,
    Advice,
    Analysis,
    Axis,
    Chart,
    Estimates,
    Findings,
    IntervalParameters,
    LifeData,
    Metric,
    Seed,
    UnsuitableDataError,
    charts,
    phrases,
)
from reldb.stats import (
    WEIBULL,
    Exposure,
    GroupFits,
    Level,
    Life,
    Sample,
    Shape,
    Significance,
    fit,
    survival_curve,
)
from reldb_plugins.compare.significance import common_rate_test, equal_mtbf_p_value, log_rank_test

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
            f"A comparison needs 2 to {_MOST_GROUPS} groups, not {len(groups)}.",
            Advice(
                "Name several runs, or give {by}; for one group use {}.",
                Action.analyze("weibull-fit"),
            ),
        )
    metrics, drawn, notes, warnings = _mtbf_metrics(groups, level), [], [], []
    try:
        lives = {name: group.lives() for name, group in groups.items()}
    except UnsuitableDataError:
        notes.append("Only MTBFs are compared, since not every group has the ages of its units.")
    else:
        metrics += _life_metrics(lives, level, parameters.seed)
        drawn = _charts({name: group.sample for name, group in lives.items()}, data.unit)
        if any(run.repairable for run in data.runs):
            notes.append("Of repairable systems, only the time to the first failure was used.")
        sample = data.sample
        if dead := sample.count[sample.failed & (sample.time == sample.entry)].sum():
            warnings.append(
                f"The MTBFs count every failure, but the other figures leave out "
                f"{phrases.counted(dead, 'failure')} at age 0 or on entering."
            )
    p_values = {
        m.name: m.estimate for m in metrics if m.name in _DECIDING and m.estimate is not None
    }
    # First failures alone would throw away most of what repaired systems show.
    order = list(_DECIDING)[:: -1 if any(run.repairable for run in data.runs) else 1]
    deciding = next((name for name in order if name in p_values), None)
    if deciding is None:
        raise UnsuitableDataError(
            "These groups have too few failures to compare.",
            Advice("Use {}.", Action.analyze("life-table")),
        )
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
        charts=drawn,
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
        found = [own.mean("mtbf", level, group.unit)]
        if own is not first:
            both_failed = own.failures and first.failures
            ratio = own.time / own.failures * first.failures / first.time if both_failed else None
            found.append(Metric("mtbf_ratio", ratio, *own.ratio_limits(first, level)))
            found.append(Metric("mtbf_ratio_p", equal_mtbf_p_value(own, first)))
        metrics += [replace(metric, group=name) for metric in found]
    if len(exposures) == 2:
        return [*metrics, Metric("common_mtbf_p", equal_mtbf_p_value(*exposures))]
    return [*metrics, *common_rate_test(exposures).metrics("common_mtbf")]


def _life_metrics(groups: dict[str, LifeData], level: Level, seed: int) -> list[Metric]:
    metrics = []
    for name, group in groups.items():
        try:
            estimates = Estimates.of(group, WEIBULL, level, seed=seed)
        except UnsuitableDataError:
            continue
        metrics.append(estimates.metric("shape", Shape(), group=name))
        metrics.append(estimates.metric("scale", Life(), unit=group.unit, group=name))
    samples = [group.sample for group in groups.values()]
    tests = {
        "common_shape": GroupFits(samples, WEIBULL).shape_test(),
        "common_scale": _common_scale_test(samples),
        "log_rank": log_rank_test(samples),
    }
    return [*metrics, *(m for name, test in tests.items() if test for m in test.metrics(name))]


def _common_scale_test(samples: list[Sample]) -> Significance | None:
    """Given a common shape."""
    try:
        together = fit(Sample.join(samples), WEIBULL)
        return GroupFits(samples, WEIBULL).scale_test(together, len(samples) - 1)
    except UnsuitableDataError:
        return None


def _charts(samples: dict[str, Sample], unit: str) -> list[Chart]:
    steps, models = [], {}
    for colour, (name, sample) in enumerate(samples.items()):
        try:
            steps.append(
                charts.step_series(survival_curve(sample), sample.time.max(), name, colour)
            )
            models[name] = fit(sample, WEIBULL).distribution()
        except UnsuitableDataError:
            continue
    return [
        Chart(
            "reliability",
            "Reliability of each group",
            charts.age_axis(unit),
            Axis("Reliability"),
            steps,
        ),
        charts.groups_on_paper(WEIBULL, samples, models, unit),
    ]


analysis = Analysis(
    summary="Compare runs, or groups by a tag: MTBF ratio, Weibull and log-rank tests.",
    version="1",
    parameters=CompareParameters,
    run=run,
    needs="exposure",
    pools=False,
)
