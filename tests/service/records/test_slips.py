"""Entries that are stored, but draw a warning."""

from datetime import date, timedelta

import pytest

import reldb


@pytest.fixture
def bench(book):
    book.add_run("r", stop="time")
    book.log_start("r", ["P1", "P2", "P3"])
    book.log_clock("r", at=400)
    return book


def test_a_stray_digit_is_stored_with_a_warning(bench, cli):
    code, _, said = cli.attempt("log failure r P1 --at 4120")
    assert code == 0
    assert "The reading 4,120 (event 5) is 10 times the one before (400)" in said
    assert "reldb log correct" in said
    assert not bench.correct_event("r", 5, at=412, reason="stray digit").warnings
    assert bench.correct_event("r", 5, at=4125, reason="again").warnings
    assert bench.close_run("r", at=50_000).warnings


def test_a_refused_reading_names_the_event_in_its_way(bench):
    bench.log_failure("r", "P1", at=4120)
    with pytest.raises(reldb.InputError, match=r"event 5: failure of P1 at 4,120"):
        bench.log_clock("r", at=500)


def test_a_slip_in_the_first_entry_shows_at_the_second(book):
    book.add_run("r")
    book.log_start("r", count=5)
    assert not book.log_failure("r", at=4120).warnings
    assert "(event 2)" in book.log_failure("r", at=450).warnings[0]


def test_usual_schedules_draw_none(book):
    for name, readings in [
        ("read-outs", [24, 168, 500, 1000]),
        ("decades", [1, 10, 100, 1000]),
        ("early failure", []),
    ]:
        book.add_run(name)
        book.log_start(name, count=77)
        assert not any(book.log_clock(name, at=at).warnings for at in readings)
    assert not book.log_failure("early failure", at=12).warnings
    assert not book.close_run("early failure", at=1000).warnings
    book.add_run("unstarted")
    assert not any(book.log_failure("unstarted", at=at).warnings for at in (5, 900, 3))


def test_more_time_than_the_calendar_allows(book):
    book.add_run("r", started_on=date.today() - timedelta(days=20))
    book.log_start("r", count=5)
    assert "more time than has passed" in book.log_failure("r", at=4120).warnings[0]


@pytest.mark.parametrize("stop", ["time", None])
def test_a_timed_test_without_survivors(book, stop):
    book.add_run("r", stop=stop)
    for at in (120, 340):
        book.log_failure("r", at=at)
    assert "no survivors" in book.close_run("r", at=1000).warnings[0]
    assert "no survivors" in book.analyze("exponential-ci", "r").warnings[0]
    book.edit_run("r", reopen=True)
    book.log_suspension("r", at=1000, count=8)
    assert not book.analyze("exponential-ci", "r").warnings


def test_an_imported_timed_test_without_survivors(local):
    assert "no survivors" in local.import_columns([120, 340], "timed", stop="time").warnings[0]
    assert not local.import_columns([120, 340], "complete").warnings


def test_started_units_that_all_failed_are_no_slip(bench):
    for serial, at in [("P1", 410), ("P2", 500), ("P3", 640)]:
        bench.log_failure("r", serial, at=at)
    assert not bench.close_run("r", at=1000).warnings
