"""Deciding a requirement from the one-sided limits of its metric."""

from dataclasses import replace
from math import ceil, log
from typing import Any, NamedTuple

from reldb.analysis import registry
from reldb.analysis.parameters import resolved_as_typed, takes_several, times_of
from reldb.domain.advice import Action, Advice, Remark, Setting
from reldb.domain.conditions import Amount, Condition
from reldb.domain.errors import InputError, suggestion
from reldb.domain.findings import Metric
from reldb.domain.metric_words import in_words, is_timed, metric_in_words
from reldb.domain.requirements import Decision, Terms
from reldb.domain.units import converted, number_and_unit
from reldb.domain.wording import amount, figure, listed, metric_label, percent
from reldb.service.results import selecting
from reldb.service.results.computing import Task, compute
from reldb.service.results.modes import absent_mode
from reldb.service.results.selecting import Input
from reldb.store.results import NewResult

_PROBABILITIES = ("reliability", "unreliability", "availability")
_WORDS = {">=": "at least", ">": "above", "<=": "at most", "<": "below"}


class Question:
    """A requirement's terms, checked as far as they can be without data."""

    def __init__(self, terms: Terms) -> None:
        self.terms, self.condition = terms, _condition(terms.must)
        self._model = registry.load(terms.analysis).analysis.parameters
        self._fields, self._times = self._model.model_fields, times_of(self._model)
        if "confidence" not in self._fields:
            raise InputError(
                f"{terms.analysis} gives no confidence limits, so it cannot decide a requirement.",
                Advice("Use another, such as {}.", Action.analyze("exponential-ci")),
            )
        for name in {"confidence", "side"} & terms.parameters.keys():
            raise InputError(
                f"A requirement sets '{name}' itself.",
                Advice("Leave it out of {}.", Setting("parameters")),
            )
        name, at = self.condition.name, self.condition.at
        # A metric with a parameter of its own, such as b_life, is asked for there.
        self._asking = name if name in self._fields else self._list_of_times(name)
        self._at_is_time = name in self._times or (name not in self._fields and is_timed(name))
        if at and at.unit and not self._at_is_time:
            raise InputError(f"What follows '{name}@' is not a time, so it takes no unit.")
        resolved_as_typed(self._model, self._parameters(terms.unit))

    def _list_of_times(self, metric: str) -> str:
        """The parameter that says at which times the analysis gives its metrics, if it has one."""
        lists = [name for name in self._times if takes_several(self._model, name)]
        if "mission_time" in self._fields:
            lists = ["mission_time"]
        return lists[0] if len(lists) == 1 and is_timed(metric) else ""

    def _place(self, unit: str) -> Amount | None:
        if (at := self.condition.at) is None or not self._at_is_time:
            return at
        return Amount(converted(at.number, at.unit or self.terms.unit, unit))

    def _parameters(self, unit: str) -> dict[str, Any]:
        def own(value: Any) -> Any:
            if isinstance(value, list | tuple):
                return list(map(own, value))
            if self.terms.unit == unit or number_and_unit(value):
                return value
            if isinstance(value, str) and "," in value:
                return own(value.split(","))
            return converted(float(value), self.terms.unit, unit)

        given = {k: own(v) if k in self._times else v for k, v in self.terms.parameters.items()}
        if (at := self._place(unit)) and self._asking in self._fields:
            given[self._asking] = at.number
        sides = {"side": "lower"} if "side" in self._fields else {}
        return given | sides | {"confidence": self.terms.confidence}

    def decide(self, loaded: Input) -> tuple[Decision, NewResult]:
        """With the analysis whose limit decides, or that of the pessimistic limit."""
        selecting.require_data(loaded)
        loaded = replace(
            loaded, warnings=[*loaded.warnings, *absent_mode(loaded.selection, loaded.modes)]
        )
        has_sides = "side" in self._fields
        first = self._run(loaded)
        if first.metric.lower is not None and first.metric.upper is not None:
            first = self._of_both_limits(loaded, first, has_sides)
        rule = _Rule(
            self.condition, self._threshold(first.metric, loaded.unit), self.terms.confidence
        )
        if rule.is_met(first.metric) or not has_sides:
            return rule.decision(first.metric, first.new), first.new
        goal = replace(first.metric, estimate=rule.threshold, lower=None, upper=None)
        seeks_better = getattr(first.metric, rule.pessimistic) is not None
        second = self._run(loaded, goal if seeks_better else None, side="upper")
        both = first.metric
        for limit in ("lower", "upper"):
            if getattr(both, limit) is None:
                both = replace(both, **{limit: getattr(second.metric, limit)})
        decision = rule.decision(both, second.new)
        deciding = rule.optimistic if decision.status == "missed" else rule.pessimistic
        from_second = (
            getattr(first.metric, deciding) is None and getattr(both, deciding) is not None
        )
        return decision, second.new if from_second else first.new

    def _of_both_limits(self, loaded: Input, first: "_Outcome", has_sides: bool) -> "_Outcome":
        """Two limits where one was asked for are two-sided, or no confidence limits at all."""
        confidence = self.terms.confidence
        alike = round(2 * confidence - 1, 14)
        level = alike if alike >= 0.5 else (1 + confidence) / 2
        other = self._run(loaded, confidence=level)
        if other.metric == first.metric:
            raise InputError(
                f"The limits of {metric_label(first.metric)} do not depend on the confidence, so "
                "they cannot decide a requirement. Choose another metric."
            )
        return other if level == alike and not has_sides else first

    def _run(self, loaded: Input, goal: Metric | None = None, **level: Any) -> "_Outcome":
        parameters = self._parameters(loaded.unit) | level
        new = compute(Task("", self.terms.analysis, parameters, loaded, goal=goal))
        wanted, metrics = replace(self.condition, at=self._place(loaded.unit)), new.findings.metrics
        if any(metric.name == (aged := f"conditional_{wanted.name}") for metric in metrics):
            raise InputError(
                f"'{wanted.name}' is that of a new unit. For an aged one, name '{aged}'."
            )
        found = wanted.concerns(metrics, loaded.unit)
        if len(found) > 1:
            found = [metric for metric in found if metric.group is None] or found
        if len(found) == 1:
            return _Outcome(new, found[0])
        if found:
            choices = listed([_spelt(metric) for metric in found], 8)
            raise InputError(f"{self.terms.analysis} gives {choices}. Name one of them.")
        bounded = [m for m in metrics if (m.lower, m.upper) != (None, None)] or metrics
        names = list(dict.fromkeys(map(_spelt, bounded)))
        lacks_age = wanted.at is None and wanted.name == "reliability"
        raise InputError(
            f"{self.terms.analysis} gives no such metric as that of '{self.terms.must}'.",
            "Give its age, as in reliability@1000h."
            if lacks_age
            else suggestion(wanted.name, names).strip() or f"It has {listed(names, 12)}.",
        )

    def _threshold(self, metric: Metric, data_unit: str) -> float:
        value, own = self.condition.value, self.terms.unit
        implied = {data_unit: own, f"1/{data_unit}": f"1/{own}"}.get(metric.unit or "")
        if metric.unit and self.terms.must.endswith("%"):
            raise InputError(
                f"The {in_words(metric.name)} is in {metric.unit}, so it is no percentage."
            )
        if (implied or metric.unit == "FIT") and value.number <= 0:
            raise InputError(
                f"The {in_words(metric.name)} is always above 0. Give a number that is."
            )
        return Amount(value.number, value.unit or implied).in_unit(metric.unit)


class _Outcome(NamedTuple):
    new: NewResult
    metric: Metric


def _spelt(metric: Metric) -> str:
    at = "" if metric.at is None else f"@{metric.at:.12g}"
    return metric.name + at + ("" if metric.group is None else f"[{metric.group}]")


def _condition(must: str) -> Condition:
    condition = Condition.parse(must)
    if condition.comparison == "=" or condition.part is not None:
        raise InputError(
            f"'{must}' is no requirement. Use >= or <=, and leave out .lower, .upper and "
            ".estimate: the pessimistic limit decides."
        )
    if condition.name in _PROBABILITIES and not 0 < condition.value.number < 1:
        raise InputError(f"A {condition.name} lies between 0 and 1. Write it as 0.95 or 95%.")
    if abs(condition.value.number) == float("inf"):
        raise InputError(f"'{must}' needs a finite number.")
    return condition


class _Rule:
    def __init__(self, condition: Condition, threshold: float, confidence: float) -> None:
        self._condition = replace(condition, value=Amount(threshold))
        self.threshold, self._confidence = threshold, confidence
        sides = ("lower", "upper")[:: 1 if ">" in condition.comparison else -1]
        self.pessimistic, self.optimistic = sides

    def is_met(self, metric: Metric) -> bool:
        return self._condition.holds(getattr(metric, self.pessimistic), None)

    def decision(self, metric: Metric, new: NewResult) -> Decision:
        hopeful, unit = getattr(metric, self.optimistic), f" {metric.unit or ''}".rstrip()
        at = f"{_WORDS[self._condition.comparison]} {amount(self.threshold, metric.unit)}"
        group = "" if metric.group is None else f" ({metric.group})"
        asked = f"The {metric_in_words(metric, new.data.unit)}{group} must be {at}."

        def limit(side: str) -> str:
            value, name = getattr(metric, side), f"{side} {percent(self._confidence)} limit"
            return f"it has no {name}" if value is None else f"its {name} is {figure(value)}{unit}"

        found = Decision(
            status="undecided", explanation="", metric=metric, threshold=self.threshold
        )
        if self.is_met(metric):
            return replace(
                found, status="met", explanation=f"{asked[:-1]}, and {limit(self.pessimistic)}."
            )
        if hopeful is not None and not self._condition.holds(hopeful, None):
            return replace(
                found,
                status="missed",
                explanation=f"{asked[:-1]}, but even {limit(self.optimistic)}.",
            )
        if (metric.lower, metric.upper) == (None, None):
            return replace(
                found, explanation=f"{asked} {new.analysis} gives no limits for it here."
            )
        both = f"{limit(self.pessimistic)} and {limit(self.optimistic)}"
        return replace(
            found,
            explanation=f"{asked} The data leave that open: {both}.",
            more_testing=self._outlook(metric, new),
        )

    def _outlook(self, metric: Metric, new: NewResult) -> str | None:
        estimate, limit = metric.estimate, getattr(metric, self.pessimistic)
        if estimate is not None and not self._condition.holds(estimate, None):
            odds = "The estimate itself falls short, so more testing is likelier to show a miss."
            return str(Remark(odds, new.more_testing))
        if new.more_testing or not (estimate and limit and new.data.failures):
            return new.more_testing

        def scaled(value: float) -> float:
            return log(-log(value)) if metric.name in _PROBABILITIES else log(value)

        try:
            # Limits close in on the estimate with the root of the number of failures.
            gaps = (scaled(each) - scaled(estimate) for each in (limit, self.threshold))
            needed = float(f"{new.data.failures * (next(gaps) / next(gaps)) ** 2:.2g}")
        except (ArithmeticError, ValueError):
            return None
        return (
            f"If the estimate holds, a test of the same kind with roughly "
            f"{max(ceil(needed), new.data.failures + 1):,} failures in all would demonstrate it."
        )
