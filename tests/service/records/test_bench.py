import pytest

import reldb


def test_units_events_and_a_round_of_inspections(book):
    book.add_devices("A", model="XP", tags={"lot": 7})
    book.add_run("r")
    book.log_start("r", ["A", "B", "C"])
    book.log_start("r", count=4, at=10)
    book.log_inspection("r", at=100)
    book.log_inspection("r", "A", at=200, count=1, mode="seal")
    book.log_inspection("r", "B", at=200, mode="Shaft")
    assert [(e.last_ok, e.at) for e in book.list_events("r") if e.kind == "failure"] == [
        (100, 200)
    ] * 3
    assert [(u.serial, u.state, u.running, u.age, u.modes) for u in book.list_units("r")] == [
        ("A", "failed", 0, 200, ["seal"]),
        ("B", "failed", 0, 200, ["Shaft"]),
        ("C", "running", 1, 200, []),
        (None, "running", 3, 190, ["seal"]),
    ]
    with pytest.raises(reldb.InputError):
        book.log_inspection("r", ["C", "A"], at=300)
    assert book.get_run("r").clock == 200
    book.correct_event("r", 7, mode="shaft", reason="looked again")
    book.edit_devices("A", tags={"lot": 8})
    assert [(e.number, e.corrected_by) for e in book.latest_events("r") if e.corrected_by] == [
        (7, "tester")
    ]
    assert [e.number for e in book.latest_events("r", limit=2)] == [10, 9]
    assert book.list_modes("r") == ["Shaft", "seal"]


def test_only_a_run_with_units_on_test_is_running(book):
    book.import_columns({"serial": list("AAB"), "time": [2, 6, 4], "failed": [1, 0, 0]}, "fleet")
    for name in ("empty", "live", "spent", "done"):
        book.add_run(name, repairable=name == "live")
    for name in ("live", "spent", "done"):
        book.log_start(name, count=1)
        book.log_failure(name, at=5) if name != "done" else book.close_run(name, at=9)
    states = {
        "fleet": "imported",
        "empty": "open",
        "live": "running",
        "spent": "open",
        "done": "closed",
    }
    assert {run.name: run.state for run in book.list_runs()} == states
    assert {name: book.get_run(name).state for name in states} == states
    assert [run.name for run in book.list_runs(state="open", sort="-name", limit=1)] == ["spent"]
