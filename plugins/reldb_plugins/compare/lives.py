"""Groups compared by the lives of their units."""

from dataclasses import replace
from itertools import combinations
from math import inf

from reldb.analysis import Metric, Remark, UnsuitableDataError, assumptions, figure
from reldb.stats import WEIBULL, Life, Quantile, Sample, Shape, Significance, fit
from reldb_plugins.compare.log_rank import log_rank
from reldb_plugins.compare.outcome import Comparison, for_any_pair, times
from reldb_plugins.compare.ratios import Lives

# The verdict's level is shared between a difference in life and one in shape.
_SHAPE_SHARE = 0.2


def compare_lives(lives: Lives, percents: list[float], unit: str) -> Comparison:
    level, (first, *others) = lives.level, lives.groups
    samples = [group.sample for group in lives.groups.values()]
    shape, scale, ranks = lives.fits.shape_test(), _scale_test(lives), log_rank(samples, lives.seed)
    tests = {"common_shape": shape, "common_scale": scale, "log_rank": ranks and ranks.test}
    one_shape = shape is None or shape.p_value >= assumptions.SIGNIFICANCE
    metrics = []
    for name, estimates in lives.own.items():
        metrics.append(estimates.metric("shape", Shape(), group=name))
        metrics.append(estimates.metric("scale", Life(), unit=unit, group=name))
        metrics += [
            estimates.metric("b_life", Quantile(b / 100), at=b, unit=unit, group=name)
            for b in percents
        ]
    for name in others:
        ratios = [lives.b_life_ratio(name, first, percent, level) for percent in percents]
        ratios.append(
            lives.at_one_shape(name, first, level) if one_shape else Metric("life_ratio", None)
        )
        metrics += [replace(ratio, group=name) for ratio in ratios]
    metrics += [m for name, test in tests.items() if test for m in test.metrics(name)]

    # The log-rank test assumes least, but of very few units no order is significant.
    by_ranks = ranks is not None and (
        scale is None or ranks.smallest_p < (1 - level.confidence) / 4
    )
    deciding = ranks.test if ranks and by_ranks else scale
    if deciding is None:
        return Comparison(metrics=metrics)
    test, p = "log-rank test" if by_ranks else "Weibull likelihood-ratio test", deciding.p_value
    if shape is not None:
        p, test = min(
            (p / (1 - _SHAPE_SHARE), test),
            (shape.p_value / _SHAPE_SHARE, "test of a common Weibull shape"),
        )
    percent = next(iter(percents), 10.0)
    return Comparison(
        metrics=metrics,
        test=test,
        p_value=min(p, 1.0),
        describe=lambda differ: _description(lives, differ, one_shape, percent, unit),
        checks=[_weibull_check(lives)],
        notes=[
            "life_ratio is the ratio of every B-life, if the groups share a Weibull shape. "
            "b_life_ratio gives each its own, and its limits err on the wide side with few "
            "failures.",
        ],
    )


def _scale_test(lives: Lives) -> Significance | None:
    """Given a common shape."""
    try:
        together = fit(Sample.join(lives.fits.samples), WEIBULL)
    except UnsuitableDataError:
        return None
    return lives.fits.scale_test(together, len(lives.groups) - 1)


def _weibull_check(lives: Lives) -> assumptions.Check:
    checks = {
        name: assumptions.distribution_fits(each.model, lives.groups[name].sample)
        for name, each in lives.own.items()
        if each.model
    }
    if not (
        made := {name: each.p_value for name, each in checks.items() if each.p_value is not None}
    ):
        return assumptions.Check(
            "the lives follow Weibull distributions", obstacle="The failures are too few."
        )
    name = min(made, key=made.__getitem__)
    return replace(
        checks[name],
        p_value=min(made[name] * len(made), 1.0),
        warning=Remark(f"In '{name}':", checks[name].warning),
        caution=f"the ratio assumes a Weibull distribution, which the lives of '{name}' do "
        "not follow",
    )


def _description(lives: Lives, differ: bool, one_shape: bool, percent: float, unit: str) -> str:
    ranking, level = lives.ranking(), lives.level
    is_pair, life = len(ranking) == 2, f"B{percent:g} life"
    one, other = list(lives.groups)[::-1] if is_pair and not differ else (ranking[0], ranking[-1])
    picked = for_any_pair(level, len(ranking))
    lead = f"'{one}' is {'better' if is_pair else 'best'}. " if differ else ""
    if one_shape or not {one, other} <= lives.own.keys():
        ratio, basis = lives.at_one_shape(one, other, picked), "At a common Weibull shape, the"
    else:
        crossings = (lives.crossing(*pair) for pair in combinations(ranking, 2) if one in pair)
        if differ and (crossing := next(filter(None, crossings), None)):
            age, one, other = crossing
            lead = (
                f"The curves cross at about {figure(age)} {unit}: '{one}' is better before that "
                f"age, and '{other}' after it. "
            )
        ratio, basis = lives.b_life_ratio(one, other, percent, picked), "The"
        if lead and not crossing and (ratio.estimate or 1) < 1:
            lead = f"The curves cross: '{one}' is better over most of life, but not at first. "
    if ratio.estimate is None and ratio.lower is None and ratio.upper is None:
        return f"{lead}The failures are too few for a ratio of lives."
    words = f"{lead}{basis} {life} of '{one}' is {times(ratio, other, level)}."
    if not differ and not (ratio.lower or 0) <= 1 <= (ratio.upper or inf):
        words += " These limits assume more than the test does, so take them as a hint."
    return words
