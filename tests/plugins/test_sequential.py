import numpy as np
import pytest
from pytest import approx

# With risks of 10% and a ratio of 2, in multiples of the lower MTBF.
SLOPE, ACCEPT, REJECT = 2 * np.log(2), 4.394449, 3.819085
PLAN = {"mtbf": 100, "design_mtbf": 200}


@pytest.mark.parametrize(
    ("risk", "expected"),
    [
        (0.1, [0.127881, 0.114789, 10.50048, 8.23880, 20.599235, 15]),
        (0.2, [0.234720, 0.208364, 4.83554, 3.79608, 9.467328, 7]),
    ],
)
def test_the_true_risks_and_times(local, risk, expected):
    """Computed apart from reldb, and confirmed by two million simulated tests."""
    plan = local.plan_sequential(1, 2, consumer_risk=risk, producer_risk=risk)
    assert [metric.estimate for metric in plan.metrics] == approx(expected, rel=1e-5)


def on_test(book, failures, clock):
    """Two systems, so the total time is twice the clock."""
    book.add_run("r", repairable=True)
    book.log_start("r", ["a", "b"])
    for number, at in enumerate(failures):
        book.log_failure("r", "ab"[number % 2], at=at)
    book.log_clock("r", at=clock)
    return book.analyze("sequential-test", "r", **PLAN)


def test_an_open_test_says_when_it_will_be_decided(local):
    found = on_test(local, [50, 170, 260], 300)
    assert found.verdict == "continue"
    more = found.metric("time_to_accept").estimate
    assert more == approx(100 * (ACCEPT + 3 * SLOPE) - 600)
    assert found.metric("failures_to_reject").estimate == np.ceil((6 + REJECT) / SLOPE) - 3
    for added, verdict in [(0.99, "continue"), (1.01, "accept")]:
        local.log_clock("r", at=300 + added * more / 2)
        assert local.analyze("sequential-test", "r", **PLAN).verdict == verdict


@pytest.mark.parametrize(
    ("failures", "clock", "verdict", "time"),
    [
        ([2, 5, 9], 5_000, "reject", 18),
        (range(221, 240), 240, "accept", 100 * ACCEPT),
    ],
)
def test_the_first_crossing_decides(local, failures, clock, verdict, time):
    found = on_test(local, failures, clock)
    assert (found.verdict, found.metric("decision_time").estimate) == (verdict, approx(time))


def test_units_that_fail_for_good_stop_adding_time(local):
    local.import_columns({"time": [10, 30, 60], "failed": [1, 1, 0], "count": [1, 1, 3]}, "r")
    found = local.analyze("sequential-test", "r", **PLAN)
    assert list(found.charts[0].series[0].x) == [0, 50, 130, 220]
