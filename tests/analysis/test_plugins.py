import sys
from typing import Literal

import numpy as np
import pytest

import reldb
from reldb.analysis import Analysis, Axis, Chart, Findings, Metric, Parameters, Series, Table


def plugin(run, parameters=Parameters, **more):
    return Analysis(summary="A test.", version="1", parameters=parameters, run=run, **more)


def findings(**fields):
    return Findings(**{"conclusion": "Done.", "metrics": []} | fields)


def chart(*series):
    return Chart("c", "Chart", Axis("x", "log"), Axis("y"), series)


BAD = {
    "ZeroDivisionError": lambda data, _: 1 / 0,
    "SystemExit": lambda data, _: sys.exit(0),
    "read-only": lambda data, _: data.sample.count.fill(2),
    "dict is not a Findings": lambda data, _: {},
    "is NaN": lambda data, _: findings(metrics=[Metric("m", float("nan"))]),
    "lower limit above": lambda data, _: findings(metrics=[Metric("m", 1, 2, 0)]),
    "metrics.0.estimate": lambda data, _: findings(metrics=[Metric("m", "many")]),
    "notes": lambda data, _: findings(notes="one note"),
    "NUL": lambda data, _: findings(conclusion="a\x00"),
    "unlike its columns": lambda data, _: findings(tables=[Table("t", ["a"], [[1, 2]])]),
    "unequal length": lambda data, _: findings(charts=[chart(Series("line", "s", [1, 2], [1]))]),
}


@pytest.mark.parametrize("message", BAD)
def test_a_faulty_plugin_is_named_and_stores_nothing(local, install, message):
    local.import_columns([1, 2], "r")
    install("faulty", plugin(BAD[message]))
    with pytest.raises(reldb.PluginError, match=f"'faulty'.*{message}"):
        local.analyze("faulty", "r")
    assert local.list_results() == []


def test_findings_are_made_storable(local, install):
    x = np.arange(100_000)
    returned = findings(
        metrics=[Metric("m", np.int64(3), np.float32(1), np.inf)],
        tables=[Table("t", ["a", "b"], [[np.int64(1), np.float64(0.5)]])],
        charts=[chart(Series("line", "s", x, x))],
    )
    install("wide", plugin(lambda data, _: returned))
    local.import_columns([1, 2], "r")
    result = local.analyze("wide", "r")
    assert result.metrics == [Metric("m", 3.0, 1.0, None)]
    assert result.tables[0].rows == [[1, 0.5]]
    kept = result.charts[0].series[0].x
    assert (len(kept), kept[0], kept[-1]) == (400, 1, 99_999)


def test_options_are_generated_from_the_parameters(cli, install):
    class Mine(Parameters):
        needed: int
        kind: Literal["a", "b"] = "a"
        ages: tuple[float, ...] = ()
        careful: bool = True

    def chatty(data, parameters):
        print("debugging")
        return findings()

    install("mine", plugin(chatty, Mine))
    cli("run add r")
    cli("log failure r --at 1")
    result = cli.json("analyze mine r --needed 3 --kind b --ages 1 --ages 2 --no-careful")
    assert result["parameters"] == {"needed": 3, "kind": "b", "ages": [1, 2], "careful": False}
    assert "--needed is required" in cli.refusal("analyze mine r")
    assert "--kind must be 'a' or 'b', not c" in cli.refusal("analyze mine r --needed 1 --kind c")


def test_a_plugin_that_cannot_load_harms_nothing_else(install):
    class Clashing(Parameters):
        campaign: str = ""

    install("not-one", object())
    install("clashing", plugin(findings, Clashing))
    errors = {info.name: info.error for info in reldb.list_plugins()}
    assert "not a reldb.analysis.Analysis" in errors["not-one"]
    assert "reldb itself uses" in errors["clashing"]
    assert errors["weibull-fit"] is None
