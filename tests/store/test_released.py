"""What a released version stored must open, verify and take writes in every later one.

At each release that changes the schema, run `python -m tests.store.test_released` once.
"""

import sqlalchemy as sa

import reldb
from reldb.store.schema import REVISIONS
from reldb.store.tables import metadata
from tests.support import DATA, case, connect, sql

# The results of 0001.db whose methods have been corrected since.
CORRECTED = {5, 10, 11, 13, 14}


def test_it_opens_verifies_and_can_be_written_to(released, target):
    with reldb.open(released) as original:
        original.upgrade()
        original.copy_to(target)
    for place in (released, target):
        with reldb.open(place) as book:
            results = book.list_results()
            assert len({result.analysis for result in results}) >= 10
            assert {each.id for each in book.verify() if each.status != "reproduced"} == CORRECTED
            assert [result.id for result in results if result.stale] == [1]
            assert book.get_run("pumps", revision=5).total_time == 1620
            assert book.get_device("P1").tags == {"lot": "8"}
            book.log_failure("pumps", "P3", at=700)
            assert all(new.id > results[0].id for new in book.refresh(stale=True).results)
            assert {each.id for each in book.verify() if each.status != "reproduced"} == CORRECTED


def test_results_of_corrected_methods_are_found_explained_and_repeated(released):
    with reldb.open(released) as book:
        book.upgrade()
        outdated = {each.id: each for each in book.verify() if each.outdated}
        assert {each.status for each in outdated.values()} == {"software-differs"}
        explained = {book.get_result(i).analysis: each.detail for i, each in outdated.items()}
        assert "Greenwood's limits were too narrow" in explained["life-table"]
        assert "mean cumulative function were far too narrow" in explained["repairable"]
        assert "unlike systems were alike" not in explained["acceleration"]
        repeated = book.refresh(outdated=True).results
        assert {result.refreshes for result in repeated} == outdated.keys() == CORRECTED
        assert {each.status for each in book.verify([r.id for r in repeated])} == {"reproduced"}
        assert book.refresh(outdated=True).results == []


def test_a_report_marks_outdated_results_and_leaves_out_their_commands(released, tmp_path):
    with reldb.open(released) as book:
        book.upgrade()
        book.report("report.html", [4, 10])
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "is outdated: its numbers have changed with a correction of life-table" in report
    assert "correction of weibull-fit" not in report
    assert "stop rule of" in report and "run edit" not in report


def test_every_schema_but_the_one_in_the_making_has_a_saved_database():
    assert all((DATA / "released" / f"{revision}.db").exists() for revision in REVISIONS[:-1])


def test_an_old_database_is_backed_up_and_upgraded_whole_on_either_system(released, target, cli):
    with reldb.open(released) as original:
        schema = original.copy_to(target).schema
    before = rows_of(released)
    cli("db backup before.db")
    assert rows_of("before.db") == before
    said = cli("db upgrade")
    after = rows_of(target)
    for table, rows in before.items():
        assert [{name: row[name] for name in rows[0]} for row in after[table][: len(rows)]] == rows
    audit = cli.json("db audit")
    assert audit["findings"] == []
    if schema == "0001":
        assert "chained as found" in said and "chained as found" in cli("db audit")
        assert audit["as_found"] == audit["entries"] - 1 > 30
    cli("db checkpoint -o kept")
    cli("log failure pumps P3 --at 700")
    cli("device edit P2 --tag lot=9")
    cli("db audit --against kept")
    sql(target, "UPDATE results SET author = 'another' WHERE id = 2")
    assert "result 2" in cli.attempt("db audit")[1]


def rows_of(target):
    """Whatever the schema."""
    with connect(target) as connection:
        inspector = sa.inspect(connection)
        found = {}
        for name in set(inspector.get_table_names()) & set(metadata.tables):
            table, columns = metadata.tables[name], [c["name"] for c in inspector.get_columns(name)]
            query = sa.select(*table.c[tuple(columns)]).order_by(*table.primary_key)
            found[name] = [dict(row) for row in connection.execute(query).mappings()]
        return found


def fill(book):
    book.add_devices(["P1", "P2", "P3", "P4"], model="XP200", tags={"lot": 7})
    book.add_run(
        "pumps",
        campaign="pumps",
        stop="time",
        conditions={"medium": "\u00f6l"},
        started_on="2024-03-01",
    )
    book.log_start("pumps", ["P1", "P2", "P3", "P4"], age=10)
    book.log_failure("pumps", "P1", at=120, mode="seal", note="dripping")
    book.log_clock("pumps", at=400)
    book.log_clock("pumps", at=500)
    book.analyze("exponential-ci", "pumps", mission_time=100)
    book.correct_event("pumps", 5, at=210, reason="digits swapped")
    book.retract_event("pumps", 6, reason="entered twice")
    book.edit_devices("P1", tags={"lot": 8}, reason="label misread")
    book.refresh(stale=True)
    book.analyze("exponential-ci", where={"model": "XP200"}, mode="seal")
    for name in ("nist-20", "mixed-censoring", "five-failures"):
        book.import_file(case(name), name, campaign="cases")
        book.analyze("weibull-fit", name, mission_time=20)
    book.add_run("totals", unit="days")
    book.log_totals("totals", units=10, duration=20, failures=3)
    book.log_trials("totals", trials=22, failures=0)
    book.close_run("totals")
    book.import_columns(
        {
            "serial": list("AAABB"),
            "time": [2, 6, 10, 4, 5],
            "failed": [1, 1, 0, 1, 0],
            "downtime": [1, 2, None, 1, None],
        },
        "fleet",
    )
    book.import_columns(
        {"time": [90, 130, 200, 20, 35, 41], "temperature": [60] * 3 + [80] * 3},
        "alt",
        split_by="temperature",
    )
    book.analyze("mtbf-test", ["nist-20", "totals"], mtbf=500)
    for analysis in ("weibull-check", "distribution-fit", "life-table"):
        book.analyze(analysis, "nist-20")
    book.analyze("repairable", "fleet")
    book.analyze("one-shot", "totals")
    for analysis in ("compare", "acceleration"):
        book.analyze(analysis, campaign="alt")


if __name__ == "__main__":
    path = DATA / "released" / f"{REVISIONS[-1]}.db"
    if path.exists():
        raise SystemExit(f"{path.name} exists, and a released database never changes.")
    with reldb.open(path, author="fixture") as new:
        fill(new)
