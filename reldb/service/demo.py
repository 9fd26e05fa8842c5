"""The worked examples of two RAC START sheets by J. L. Romeu, stored and analysed."""

from importlib import resources

from reldb.domain.results import Result
from reldb.service.exchange import importing
from reldb.service.records import log, run_status, runs
from reldb.service.results import analyses
from reldb.store.database import Database

CAMPAIGN = "demo"
TIMED_RUN = "timed-10"


def run_demo(database: Database) -> list[Result]:
    """Runs that are there already are left as they are, and analysed again."""
    with database.write(create=True):
        present = {run.name for run in run_status.list_runs(database)}
        for name in [name for name in ("exponential-45", "weibull-45") if name not in present]:
            with (resources.files("reldb") / "demo_data" / f"{name}.csv").open("rb") as lives:
                importing.import_file(
                    database, lives, name, name=f"{name}.csv", campaign=CAMPAIGN, stop="failure"
                )
        if TIMED_RUN not in present:
            runs.add_run(database, TIMED_RUN, campaign=CAMPAIGN, stop="time")
            log.log_totals(database, TIMED_RUN, units=10, duration=20, failures=3)
    return [
        analyses.analyze(database, "exponential-ci", "exponential-45", mission_time=100),
        analyses.analyze(database, "mtbf-test", "exponential-45", mtbf=140),
        analyses.analyze(database, "exponential-ci", TIMED_RUN, convention="rac"),
        analyses.analyze(database, "weibull-fit", "weibull-45", method="rry"),
    ]
