import numpy as np
import pandas as pd
import pytest
from pytest import approx

import reldb
from tests.support import case, remarks


@pytest.fixture
def lab(book):
    frame = pd.DataFrame(
        {
            "serial": list("ABCD"),
            "time": [10.0, 20, 30, 40],
            "failed": [True, True, True, False],
            "mode": ["seal", "bearing", "seal", None],
            "lot": [1, 1, 2, 2],
        }
    )
    book.import_columns(frame, "hot", campaign="c", conditions={"temperature": 85})
    book.import_columns(
        {"days": np.array([1, 2])}, "cold", campaign="c", conditions={"temperature": 25}
    )
    book.import_columns({"km": [5]}, "road")
    return book


@pytest.mark.parametrize(
    ("selection", "failures", "total_time"),
    [
        ({"runs": "hot"}, 3, 100),
        ({"runs": ["hot", "cold"]}, 5, 172),
        ({"runs": ["cold", "hot"]}, 5, 172 / 24),
        ({"campaign": "c"}, 5, 172),
        ({"where": {"lot": 2}}, 1, 70),
        ({"campaign": "c", "where": {"temperature": 25}}, 2, 3),
        ({"runs": "hot", "where": {"serial": "B"}}, 1, 20),
        ({"runs": "hot", "mode": "seal"}, 2, 100),
    ],
)
def test_selections(lab, selection, failures, total_time):
    result = lab.analyze("exponential-ci", **selection)
    assert (result.data.failures, result.data.total_time) == approx((failures, total_time))
    assert lab.verify(result.id)[0].status == "reproduced"


def test_pooling_says_what_it_glosses_over(lab):
    said = remarks(lab.analyze("exponential-ci", campaign="c"))
    assert "days were converted to hours" in said
    assert "differ in 'temperature'" in said


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"runs": ["hot", "road"]}, "cannot be pooled"),
        ({"runs": ["hot", "hot"]}, "twice"),
        ({"where": {"lot": 3}}, "No unit matches lot=3"),
        ({}, "Say what to analyse"),
        ({"runs": "hot", "confidence": 100}, "`confidence=...` must be"),
        ({"runs": "hot", "confidense": 90}, "Did you mean 'confidence'"),
    ],
)
def test_refusals_store_nothing(lab, selection, message):
    with pytest.raises(reldb.ReldbError, match=message):
        lab.analyze("exponential-ci", **selection)
    assert lab.list_results() == []


def test_the_digest_depends_on_the_data_alone(book):
    book.import_file(case("nist-20"), "grouped")
    columns = book.export_columns("grouped")
    rows = [
        row
        for row in zip(columns["time"], columns["status"], columns["count"], strict=True)
        for _ in range(row[2])
    ]
    book.add_run("logged")
    for time, status, _ in reversed(rows):
        (book.log_failure if status == "failed" else book.log_suspension)("logged", at=time)
    digests = {book.analyze("exponential-ci", run).digest for run in ("grouped", "logged")}
    # A stored format, and so the same on both databases and in every version.
    assert digests == {"1:dbe66f417168b9afad89120522f30201d5f75336b4c8ff8d79c1333933dbac1f"}


def test_a_result_reads_back_as_it_was_made(book):
    book.import_file(case("weibull-45"), "r")
    made = book.analyze("weibull-fit", "r", mission_time=np.array([5, 10]))
    assert book.get_result(made.id) == made
    assert made.parameters["seed"] == 1
    assert (made.author, made.sources[0].revision) == ("tester", 1)
    assert {"reldb", "numpy", "scipy", "python"} <= made.software.keys()
    assert list(made.metrics) == list(
        reldb.analyze(
            "weibull-fit", pd.read_csv(case("weibull-45")).time, mission_time=[5, 10]
        ).metrics
    )


def test_a_long_selection_can_be_stored(book):
    book.import_columns(
        {"time": [1], "lot": [long := np.random.default_rng(1).bytes(3000).hex()]}, "r"
    )
    assert book.analyze("exponential-ci", where={"lot": long}).selection.where == {"lot": long}
