"""That benchmarks/coverage is complete, and a small seeded slice of it."""

from dataclasses import replace

import pytest

from benchmarks.coverage.designs import designs
from benchmarks.coverage.study import study, untried
from benchmarks.coverage.tables import figures

DESIGNS = {f"{design.analysis}: {design.name}": design for design in designs()}


def test_every_analysis_limit_and_test_has_a_design():
    results = [(design, study(design, 1)) for design in DESIGNS.values()]
    assert untried(results) == []
    assert untried([pair for pair in results if pair[0].analysis != "one-shot"]) == ["one-shot"]


def test_a_limit_without_a_truth_is_noticed():
    blind = replace(DESIGNS["weibull-fit: complete, 5"], truth=lambda metric: None)
    assert "weibull-fit: shape" in untried([(blind, study(blind, 1))])


@pytest.mark.parametrize(
    "name",
    [
        "weibull-fit: Type II, 4 of 20",
        "weibull-fit: complete, 6, 8 inspections",
        "life-table: random, 20 of 100, the default age",
        "repairable: 10 systems of 5 failures, unlike by 0.5",
        "compare: 2 like groups: complete, 3",
    ],
)
def test_levels_hold_to_within_three_standard_errors(name):
    found = list(figures([(DESIGNS[name], study(DESIGNS[name], 130))]))
    assert found
    assert [figure for figure in found if figure.miss > 3] == []
