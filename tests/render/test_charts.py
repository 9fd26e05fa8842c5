from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import reldb
from reldb.cli.main import run
from reldb.render.charts import draw
from reldb.service.records.timelines import timeline
from tests.support import analyze_case, case


def svg_texts(path):
    return [node.text for node in ElementTree.parse(path).iterfind(".//{*}text")]


@pytest.mark.parametrize("family", ["weibull", "exponential", "normal", "lognormal"])
def test_a_fit_is_a_straight_line_on_its_own_paper(family):
    chart = analyze_case("distribution-fit", "nist-20", distribution=family).charts[-1]
    axes = Figure().add_subplot()
    draw(chart, axes)
    x, y = axes.transScale.transform(axes.lines[0].get_xydata()).T
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(1, abs=1e-12)
    assert all(label.get_text().endswith("%") for label in axes.get_yticklabels())
    assert [series.kind for series in chart.series] == ["band", "line", "points", "rug"]


def test_the_band_passes_through_the_reported_limits():
    found = analyze_case("weibull-fit", "nist-20", mission_time=250)
    band, metric = found.charts[1].series[0], found.metric("reliability")
    drawn = [np.interp(250, band.x, side) for side in (band.y, band.y2)]
    assert drawn == pytest.approx([metric.lower, metric.upper], abs=0.003)


@pytest.mark.parametrize(("released", "new"), [("0001", 10), ("0002", 7)], indirect=["released"])
def test_every_chart_of_each_analysis_draws_as_it_was_first_released(released, new):
    with reldb.open(released) as book:
        book.upgrade()
        for result in list({r.analysis: r for r in book.list_results()}.values())[:new]:
            book.plot(result.id, "chart.svg")
            assert {chart.title for chart in book.get_result(result.id).charts} <= set(
                svg_texts("chart.svg")
            )


def test_formats_timelines_trends_and_users_text(local):
    name = "$x^$ <b> _r"
    local.import_file(case("nist-20"), name, unit="$km$")
    local.analyze("exponential-ci", name)
    for file, mark in [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]:
        assert run(["--db", "local.db", "plot", "1", "-o", file]) == 0
        assert Path(file).read_bytes().startswith(mark)
    assert "Age ($km$)" in svg_texts("a.svg")
    assert run(["--db", "local.db", "plot", "--run", name, "-o", "b.svg"]) == 0
    assert {f"Timeline of {name}", "10 units", "Suspension"} <= set(svg_texts("b.svg"))
    assert run(["--db", "local.db", "plot", "--trend", "mtbf", "-o", "c.svg"]) == 0
    assert {name, "mtbf ($km$)"} <= set(svg_texts("c.svg"))
    with pytest.raises(reldb.NotFoundError, match="Did you mean 'probability'"):
        local.plot(1, "d.png", chart="prob")
    with pytest.raises(reldb.InputError, match=r"\.png"):
        local.plot(1, "d.gif")


def test_charts_of_a_large_run_are_of_bounded_size(local):
    random = np.random.default_rng(1)
    local.import_columns(
        {"time": random.weibull(2, 30_000), "failed": random.random(30_000) < 0.7}, "r"
    )
    for name in ("weibull-fit", "life-table", "weibull-check"):
        assert (
            max(len(s.x) for chart in local.analyze(name, "r").charts for s in chart.series) <= 400
        )
    sampled = timeline(local._database, "r")
    assert (len(sampled.lanes), sampled.is_sample) == (50, True)


def test_a_report_has_the_newest_answer_to_each_question(local):
    local.import_file(case("nist-20"), "r", campaign="c")
    for mtbf in (100, 900, 100):
        local.analyze("mtbf-test", "r", mtbf=mtbf)
    assert run(["--db", "local.db", "report", "--campaign", "c", "-o", "c.html"]) == 0
    html = Path("c.html").read_text()
    assert [f"reldb result verify {number}" in html for number in (1, 2, 3)] == [False, True, True]
    assert html.index("is rejected") < html.index("<img")
