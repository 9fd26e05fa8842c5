"""Groups compared by the lives of their units."""

from dataclasses import replace
from itertools import combinations
from math import inf

from reldb.analysis import Metric, UnsuitableDataError, assumptions, figure, phrases
from reldb.stats import WEIBULL, Level, Life, Quantile, Sample, Shape, Significance, fit
from reldb_plugins.compare.log_rank import log_rank
from reldb_plugins.compare.outcome import (
    Comparison,
    for_any_pair,
    ratio_sentence,
    standing,
    worst_check,
)
from reldb_plugins.compare.ratios import Lives

# The verdict's level is shared between a difference in life and one in shape.
_SHAPE_SHARE = 0.2
_SHAPE_TEST = "test of a common Weibull shape"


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
    notes = [
        "The life ratio is that of every B-life, if the groups share a Weibull shape. "
        "The ratio of one B-life gives each its own, and its limits err on the wide side "
        "with few failures."
    ]
    if shape is not None:
        notes.append(
            f"Lives are compared by two tests, so their p is the smaller of the {test}'s over "
            f"{1 - _SHAPE_SHARE:g} and the shape test's over {_SHAPE_SHARE:g}."
        )
        both = f"{test} and {_SHAPE_TEST} together"
        p, stronger = min(
            (p / (1 - _SHAPE_SHARE), test), (shape.p_value / _SHAPE_SHARE, _SHAPE_TEST)
        )
        test = stronger if p < 1 - level.confidence else both
    percent = next(iter(percents), 10.0)
    return Comparison(
        metrics=metrics,
        test=test,
        p_value=min(p, 1.0),
        describe=lambda differ: _description(lives, differ, one_shape, percent, unit),
        checks=[_weibull_check(lives), *filter(None, [_reach_check(lives, percent)])],
        notes=notes,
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
    if (worst := worst_check(checks)) is None:
        return assumptions.Check(
            "the lives follow Weibull distributions", obstacle="The failures are too few."
        )
    name, check = worst
    return replace(
        check,
        caution=f"the ratio assumes a Weibull distribution, which the lives of '{name}' do "
        "not follow",
    )


def _reach_check(lives: Lives, percent: float) -> assumptions.Check | None:
    """With late entry, a group's life may lie before anything that was seen of it."""
    late = {name: float(group.sample.entry.min()) for name, group in lives.groups.items()}
    if not any(late.values()):
        return None
    unseen = [
        name
        for name, first in late.items()
        if first
        and (
            name not in lives.own
            or (model := lives.own[name].model) is None
            or model.unreliability(first) > percent / 200
            or first >= min(group.sample.time.max() for group in lives.groups.values())
        )
    ]
    doubt = f"the early life of {phrases.listed(unseen)} was not watched"
    warning = f"This is extrapolation: {doubt}, so the ratio of lives rests on the Weibull alone."
    return assumptions.Check(
        "each group was watched at the ages compared",
        holds=not unseen,
        warning=warning,
        caution=doubt,
    )


def _description(lives: Lives, differ: bool, one_shape: bool, percent: float, unit: str) -> str:
    ranking, level = lives.ranking(), lives.level

    def ratio_of(one: str, other: str, at: Level) -> Metric:
        if one_shape or not {one, other} <= lives.own.keys():
            return lives.at_one_shape(one, other, at)
        return lives.b_life_ratio(one, other, percent, at)

    crossings = (lives.crossing(*pair) for pair in combinations(ranking, 2))
    if not differ:
        one, other = list(lives.groups)[::-1] if len(ranking) == 2 else (ranking[0], ranking[-1])
        lead = ""
    elif not one_shape and (crossing := next(filter(None, crossings), None)):
        age, one, other = crossing
        lead = (
            f"The curves cross at about {figure(age)} {unit}: '{one}' is better before that age, "
            f"and '{other}' after it. "
        )
    else:
        one, other, lead = standing(ranking, ratio_of, level)
        if (ratio_of(one, other, level).estimate or 1) < 1:
            lead = f"The curves cross: '{one}' is better over most of life, but not at first. "
    ratio = ratio_of(one, other, for_any_pair(level, len(ranking)))
    basis = "At a common Weibull shape, the" if ratio.name == "life_ratio" else "The"
    words = lead + ratio_sentence(f"{basis} B{percent:g} life", one, other, ratio, level)
    if not differ and not (ratio.lower or 0) <= 1 <= (ratio.upper or inf):
        words += " These limits assume more than the test does, so take them as a hint."
    return words
