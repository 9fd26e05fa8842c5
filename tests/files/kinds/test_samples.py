"""The tables in data/kinds. The answers are counted by hand from each."""

import json
import re
import shlex

import pytest
from pytest import approx

from tests.support import DATA, Shell

YEAR = "--started-on 2023-01-01 --as-of 2023-12-31"
# file: options, kind, units, failures, unit, total time where it is known
ANSWERS = {
    "chinese.csv": ("", "lives", 4, 2, "hours", 1460),
    "failure-date-blank.csv": ("", "lives", 4, 2, "hours", 13_500),
    "fleet-totals.csv": ("", "totals", 1590, 18, "days", 970_000),
    "gaps-as-ages.csv": ("--repairable", "repairs", 2, 6, "hours", 1850),
    "german-staircase.csv": ("", "lives", 4, 3, "cycles", 16_150_000),
    "header-spaces-body-tabs.txt": ("", "lives", 33, 3, "cycles", 2515),
    "htol-qual.csv": ("", "totals", 231, 1, "hours", None),
    "htol-readouts-wide.csv": ("--counts separate", "totals", 231, 4, "hours", None),
    "hundreds-lower-upper.csv": ("", "lives", 41, 7, "hours", None),
    "hundreds-of-hours.csv": ("", "lives", 4, 3, "hours", 6100),
    "left-censored-word.csv": ("", "lives", 20, 5, "hours", None),
    "nevada-years.csv": ("", "warranty", 2850, 50, "years", None),
    "nevada.csv": ("", "warranty", 3100, 28, "months", None),
    "pages-as-hours.csv": ("", "lives", 3, 2, "pages", 9600),
    "recurrent-unknown-id.csv": ("", "repairs", 3, 4, "days", 270),
    "row-number-num.csv": ("", "lives", 4, 2, "hours", 1460),
    "start-rows.csv": ("", "repairs", 2, 3, "miles", 6000),
    "two-agreeing-status.csv": ("", "lives", 43, 5, "years", None),
    "two-row-header.xlsx": ("", "lives", 3, 2, "cycles", 6_230_000),
    "units-row.csv": ("", "lives", 3, 2, "hours", 3392),
    "wide-groups.csv": ("", "lives", 7, 7, "hours", 4540),
    "wide-temps.csv": ("", "lives", 9, 9, "hours", 12_685),
    "work-orders.csv": (YEAR, "repairs", 2, 5, "hours", 17_472),
    "zero-count-end.csv": ("", "repairs", 2, 6, "days", 1850),
    "zero-count-left.csv": ("", "lives", 1756, 6, "months", None),
}
# file: units and failures, by the first suggestion and by each other one
SUGGESTIONS = {
    "htol-readouts-wide.csv": [(231, 3), (231, 4)],
    "interval-L-U-T.csv": [(5, 3), (5, 3)],
    "left-censored-code.csv": [(10, 3), (10, 3), (10, 0)],
    "runouts-unmarked.csv": [(10, 5), (10, 10)],
}
_OPTIONS = re.compile(r"(?:--[a-z-]+ \S*\w ?)+")


@pytest.fixture
def shell(capsys):
    return Shell("lab.db", capsys)


def importing(name, options="", run="r"):
    return f"import {shlex.quote(str(DATA / 'kinds' / name))} --run {run} {options}"


def counts(report):
    [run] = report["runs"]
    return run["units"], run["failures"]


@pytest.mark.parametrize("name", ANSWERS)
def test_each_is_read_as_its_kind(cli, name):
    options, kind, units, failures, unit, total = ANSWERS[name]
    report = cli.json(importing(name, options))
    assert (report["kind"], *counts(report), report["runs"][0]["unit"]) == (
        kind,
        units,
        failures,
        unit,
    )
    assert report["kind_reason"]
    assert report["runs"][0]["repairable"] == (kind == "repairs")
    if total:
        assert cli.json("analyze exponential-ci r")["data"]["total_time"] == approx(total)


@pytest.mark.parametrize("name", SUGGESTIONS)
def test_every_suggestion_works_and_the_first_is_right(shell, name):
    offered = _OPTIONS.findall(shell.refusal(importing(name)))
    found = [counts(shell.json(importing(name, each, f"r{i}"))) for i, each in enumerate(offered)]
    assert found == SUGGESTIONS[name]


def test_incomplete_rows_are_left_out_only_when_asked_and_are_reported(shell):
    assert "--skip-incomplete" in shell.refusal(importing("missing-times.csv"))
    report = shell.json(importing("missing-times.csv", "--skip-incomplete"))
    assert (counts(report), report["skipped"]) == ((3, 3), {"incomplete": [2, 4]})


@pytest.mark.parametrize("name", ["degradation", "degradation-repeated", "degradation-serial"])
@pytest.mark.parametrize("options", ["", "--repairable", "--kind measurements"])
def test_measurements_are_never_stored_as_lives(shell, name, options):
    code, out, err = shell.attempt(importing(f"{name}.csv", f"{options} --format json"))
    if code:
        assert "measurements" in err and "--kind measurements" not in options
    else:
        assert (json.loads(out)["kind"], json.loads(out)["runs"][0]["failures"]) == (
            "measurements",
            0,
        )


def test_right_truncation_is_refused(shell):
    assert "right truncation" in shell.refusal(importing("truncation-as-status.tsv"))
