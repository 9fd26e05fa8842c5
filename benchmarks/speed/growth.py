"""Ten times the data should take no more than about ten times as long."""

from collections.abc import Iterator

from benchmarks.speed import workloads
from benchmarks.speed.bench import MILLION, Bench
from benchmarks.speed.timing import Row, best_of, command, measured

# The other analyses refuse failures between inspections.
_ON_INTERVALS = {
    "acceleration": "--stress temp --use-level 55 --mission-time 500",
    "compare": "--by temp",
    "distribution-fit": "--mission-time 500",
    "exponential-ci": "",
    "failure-modes": "--mission-time 500",
    "fit-rate": "--stress temp --use-level 55 --activation-energy 0.7",
    "forecast": "--horizon 500",
    "life-table": "--mission-time 500",
    "limited-failure": "",
    "replacement": "--planned-cost 1 --failure-cost 10",
    "weibull-check": "",
    "weibull-fit": "--mission-time 500",
}


def rows(bench: Bench) -> Iterator[Row]:
    files = [bench.fleet_file, bench.written(workloads.write_fleet, MILLION // 10)]
    targets = [bench.empty("SQLite") for _ in files]
    for name, line in [
        ("import", "import {} --run fleet"),
        ("analyze weibull-fit", "analyze weibull-fit fleet"),
    ]:
        runs = map(command, targets, map(line.format, files))
        seconds, memory = zip(*map(measured, runs), strict=True)
        yield Row(f"`{name}`, 1,000,000 rows", seconds[0], "100,000 rows", seconds[1], 11)
        yield Row("its peak memory", memory[0], "100,000 rows", memory[1], 11, "MB")
    command(small := bench.smaller_fleet(1_000), "analyze weibull-fit fleet")()
    for name, line in [("a result", "plot 1"), ("a timeline", "plot --run fleet")]:
        drawings = (
            command(each, f"{line} -o {bench.folder / 'chart.png'}") for each in (targets[0], small)
        )
        many, few = best_of(3, *drawings)
        yield Row(f"`plot` of {name}, 1,000,000 units", many, "1,000 units", few, 1.2)


def intervals(bench: Bench) -> Iterator[Row]:
    targets = [
        bench.holding(bench.written(workloads.write_inspections, size))
        for size in (100_000, 10_000)
    ]
    for name, options in _ON_INTERVALS.items():
        line = f"analyze {name} fleet {options}"
        many, few = best_of(1, *(command(each, line) for each in targets))
        yield Row(f"`analyze {name}`, 100,000 intervals", many, "10,000", few, 11)


def report(bench: Bench) -> Iterator[Row]:
    writings, page = [], bench.folder / "report.html"
    for runs in (100, 1_000):
        file = bench.written(workloads.write_rigs, runs)
        target = bench.holding(file, options="--split-by rig --campaign c")
        command(target, "analyze weibull-fit --each --bounds fisher")()
        command(target, "analyze weibull-fit --campaign c")()
        writings.append(command(target, f"report --campaign c -o {page}"))
    few, many = best_of(2, *writings)
    yield Row("`report --campaign`, 1,000 runs", many, "100 runs", few, 11)
    yield Row("the same", many, "the limit", 10, 1)
    yield Row("its size", page.stat().st_size / 1e6, "the limit", 5, 1, "MB")
