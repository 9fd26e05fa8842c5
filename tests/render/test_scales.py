import pytest
from matplotlib.figure import Figure

from reldb.analysis import Axis, Chart, Series
from reldb.render.charts import draw


def labels_in_view(axis):
    low, high = axis.get_view_interval()
    ticks = [tick for tick in axis.get_majorticklocs() if low <= tick <= high]
    return set(filter(None, axis.get_major_formatter().format_ticks(ticks)))


def drawn(y, values):
    axes = Figure().add_subplot()
    draw(
        Chart("c", "C", Axis("x", "log"), Axis("y", y), [Series("points", "p", values, values)]),
        axes,
    )
    return axes


@pytest.mark.parametrize("low", [1e-200, 3e-7, 0.6, 110, 2e11])
@pytest.mark.parametrize("ratio", [1.001, 3, 4.2, 9, 250, 400, 1e6, 1e40])
def test_log_axes_keep_their_labels_and_their_data(low, ratio):
    axes = drawn("log", [low, low * ratio, low * ratio])
    for axis in (axes.xaxis, axes.yaxis):
        assert len(labels_in_view(axis)) >= 2
        assert axis.get_view_interval()[0] <= low and low * ratio <= axis.get_view_interval()[1]


@pytest.mark.parametrize("fractions", [[1e-9, 2e-9], [3e-4, 4e-4], [0.9999, 0.99995]])
def test_probability_paper_keeps_its_labels(fractions):
    assert len(labels_in_view(drawn("weibull", fractions).yaxis)) >= 2
