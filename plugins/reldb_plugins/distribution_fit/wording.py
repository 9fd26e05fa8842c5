"""The ranking in sentences and tables."""

from math import exp

from reldb.analysis import Metric, Table, figure, phrases
from reldb.stats import Level
from reldb_plugins.distribution_fit import choice
from reldb_plugins.distribution_fit.candidates import Candidate, Name


def _values(found: Candidate) -> str:
    return ", ".join(f"{metric.name} {figure(metric.estimate)}" for metric in found.parameters)


def limits_sentence(
    leading: list[Metric], credible: list[Candidate], unit: str, level: Level
) -> str:
    missions, lives = (
        [m for m in leading if m.name == name][:1] for name in ("reliability", "b_life")
    )
    parts = [
        f"reliability at {phrases.age(m.at or 0, unit)} is {phrases.with_limits(m, level)}"
        for m in missions
    ]
    parts += [f"the B{m.at:g} life is {phrases.with_limits(m, level)}" for m in lives]
    basis = (
        "Allowing for the choice of model"
        if len(credible) > 1 and any(each.model.family.sigma is None for each in credible)
        else f"By the {' or '.join(each.name for each in credible)} distribution"
    )
    return f"{basis}, {', and '.join(parts)}. " if parts else ""


def ranking_sentence(ranked: list[Candidate]) -> str:
    best, *others = ranked
    sentence = f"The {best.name} distribution ({_values(best)}) " + (
        "fits best" if others else "was fitted"
    )
    if as_good := [other.name for other in others if choice.behind(other, best) < choice.AS_GOOD]:
        sentence += f", but these data cannot tell it from {' or '.join(as_good)}"
    return f"{sentence}."


def choice_notes(ranked: list[Candidate], credible: list[Candidate]) -> list[str]:
    notes = []
    if len(credible) > 1:
        names = ", ".join(each.name for each in credible)
        notes.append(
            f"The leading limits span those of {names}, and so err on the wide side. Each "
            "model's own hold only if that model was known beforehand."
        )
    notes += [
        each.estimates.note
        for each in credible
        if each.estimates.bounds and each.estimates.bounds.is_rough
    ][:1]
    if rejected := [each.name for each in ranked if each.rejected]:
        notes.append(f"The data reject the shape of {' and '.join(rejected)}, whatever the AICc.")
    return notes


def threshold_notes(ranked: list[Candidate]) -> list[str]:
    return [
        "weibull3 is a local peak of the likelihood, which is unbounded for a shape below 1. It "
        "has no limits or p-value, as the usual theory fails for a threshold."
        + ("" if found.model.threshold else " Its threshold is 0, so it is the plain Weibull.")
        for found in ranked
        if found.name == "weibull3"
    ]


def ranking_table(ranked: list[Candidate], times: list[float]) -> Table:
    support = [exp(-choice.behind(found, ranked[0]) / 2) for found in ranked]
    return Table(
        "Ranking by AICc",
        [
            "distribution",
            "parameters",
            "AICc",
            "weight",
            "fit p",
            *(f"R({t:g})" for t in times[:3]),
        ],
        [
            [
                found.name,
                _values(found),
                found.aicc,
                weight / sum(support),
                found.p_value,
                *(float(found.model.reliability(time)) for time in times[:3]),
            ]
            for found, weight in zip(ranked, support, strict=True)
        ],
    )


def life_tables(
    ranked: list[Candidate], by_model: dict[Name, list[Metric]], level: Level, unit: str
) -> list[Table]:
    rows = [
        [each.name, f"B{m.at:g}", m.estimate, m.lower, m.upper]
        for each in ranked
        for m in by_model[each.name]
        if m.name == "b_life"
    ]
    title = f"B-lives by each model, in {unit}, with its own {phrases.limits_label(level)}"
    return (
        [Table(title, ["distribution", "life", "estimate", "lower", "upper"], rows)] if rows else []
    )
