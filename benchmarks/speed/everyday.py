"""Single fits, a batch of them, and the commands that are typed most."""

from collections.abc import Iterator
from typing import Any

import reldb
from benchmarks.speed import scripts, workloads
from benchmarks.speed.bench import MILLION, Bench
from benchmarks.speed.timing import Row, best_of, command, python
from reldb import stats
from reldb.stats.limits import pivotal
from reldb.stats.models.quantities import Life


def fits(bench: Bench) -> Iterator[Row]:
    import lifelines
    import scipy.stats
    import surpyval

    def ours(time: Any, failed: Any, method: Any) -> None:
        pivotal._standard_estimates.cache_clear()
        bounds = stats.choose_bounds(
            stats.fit(stats.Sample.of(time, failed), stats.WEIBULL), method
        )
        for quantity in (stats.Shape(), Life()):
            bounds.limits(quantity, stats.Level())

    def with_surpyval(time: Any, failed: Any) -> None:
        model = surpyval.Weibull.fit(time, (~failed).astype(int))
        for name in ("alpha", "beta"):
            model.param_cb(name)

    few, many = workloads.censored_lives(50), workloads.censored_lives(MILLION)
    mine, theirs = best_of(
        30,
        lambda: [ours(*few, "fisher") for _ in range(5)],
        lambda: [with_surpyval(*few) for _ in range(5)],
    )
    yield Row("Weibull MLE with Fisher bounds, 50 units", mine / 5, "SurPyval", theirs / 5, 1 / 30)
    peers = {
        "SurPyval": lambda: with_surpyval(*many),
        "lifelines": lambda: lifelines.WeibullFitter().fit(*many),
        "SciPy": lambda: scipy.stats.weibull_min.fit(
            scipy.stats.CensoredData.right_censored(many[0], ~many[1]), floc=0
        ),
    }
    mine, *others = best_of(2, lambda: ours(*many, "fisher"), *peers.values())
    theirs, fastest = min(zip(others, peers, strict=True))
    yield Row("the same, 1,000,000 units", mine, f"{fastest}, the fastest of three", theirs, 1 / 10)
    twenty = few[0][:20]
    mine, theirs = best_of(
        7, lambda: ours(twenty, None, "auto"), lambda: lifelines.WeibullFitter().fit(twenty)
    )
    yield Row("default pivotal bounds, 20 units", mine, "one lifelines fit", theirs, 1)


def batch(bench: Bench) -> Iterator[Row]:
    file = bench.written(workloads.write_rigs, 2_000)
    target = bench.holding(file, options="--split-by rig")
    line = "analyze weibull-fit --each --bounds fisher --jobs"
    alone, shared, theirs = best_of(
        2,
        *(command(target, f"{line} {jobs}") for jobs in (1, 2)),
        lambda: python("-c", scripts.SURPYVAL_LOOP, file),
    )
    yield Row("`analyze --each`, 2,000 runs of 50, stored", alone, "a SurPyval loop", theirs, 1 / 5)
    yield Row("the same with `--jobs 2`", shared, "that loop", theirs, 1 / 5)


def commands(bench: Bench) -> Iterator[Row]:
    small, large = bench.empty("SQLite"), bench.stored_fleet("SQLite")
    for target, run in ((small, "fleet"), (small, "few"), (large, "few")):
        with reldb.open(target) as book:
            book.import_columns(workloads.censored_lives(45)[0], run)
    workloads.add_results(large, "few", 100_000)
    for target, size in ((small, "small"), (large, "1,000,000 events and 100,000 results")):
        command(target, "analyze exponential-ci fleet")()
        works = {
            name: command(target, line)
            for name, line in [
                ("log failure", "log failure fleet --at 5"),
                ("result list", "result list"),
            ]
        }
        *mine, floor = best_of(
            9, *works.values(), lambda: python("-c", "import typer, sqlalchemy, rich.table")
        )
        for name, taken in zip(works, mine, strict=True):
            yield Row(f"`{name}`, {size}", taken, "importing typer, SQLAlchemy, Rich", floor, 1.5)
    mine, theirs = best_of(
        5,
        command(small, "analyze exponential-ci few"),
        lambda: python("-c", "import reliability.Fitters"),
    )
    yield Row(
        "`analyze exponential-ci`, 45 units",
        mine,
        "importing `reliability.Fitters`",
        theirs,
        0.6,
    )
