"""Data for the speed benchmarks, and the scripts that reldb is measured against."""

from pathlib import Path

import numpy as np

from reldb.service.results import analyses, computing
from reldb.stats.sample import Floats, Mask
from reldb.store import results
from reldb.store.database import Database


def censored_lives(units: int, seed: int = 1) -> tuple[Floats, Mask]:
    """Weibull lives, about half of them suspended at random."""
    random = np.random.default_rng(seed)
    life, end = 1000 * random.weibull(1.5, units), random.uniform(0, 1800, units)
    return np.round(np.minimum(life, end), 3) + 0.001, life <= end


def write_fleet(path: Path, units: int, runs: int = 0) -> Path:
    """With serials in no order, or without them and with a column that numbers the runs."""
    time, failed = censored_lives(units)
    labels = np.arange(units) % runs if runs else np.random.default_rng(2).permutation(units)
    with path.open("w") as file:
        file.write(f"{'rig' if runs else 'serial'},time,status\n")
        for label, age, fails in zip(labels, time, failed, strict=True):
            name = label if runs else f"SN{label:08}"
            file.write(f"{name},{age:.3f},{'failed' if fails else 'suspended'}\n")
    return path


def add_results(target: str, run: str, total: int) -> None:
    """Copies of one real result, since computing them all would only make the set-up slow."""
    database = Database(target)
    new = computing.compute(
        analyses.task_for(database, "mtbf-test", run, None, None, None, None, {"mtbf": 900})
    )
    for _ in range(total // 1000):
        with database.write() as connection:
            results.add(connection, [new] * 1000, database.origin())
    database.close()


FLOOR_IMPORT = """
import csv, sys
file, target = sys.argv[1:]
rows = csv.reader(open(file))
next(rows)
typed = ((serial, float(time), status) for serial, time, status in rows)
if target.startswith("postgresql"):
    import psycopg
    connection = psycopg.connect(target)
else:
    import sqlite3
    connection = sqlite3.connect(target)
connection.execute("CREATE TABLE lives (serial text, time double precision, status text)")
connection.execute("CREATE INDEX by_serial ON lives (serial)")
if target.startswith("postgresql"):
    with connection.cursor().copy("COPY lives FROM STDIN") as copy:
        for row in typed:
            copy.write_row(row)
else:
    connection.executemany("INSERT INTO lives VALUES (?, ?, ?)", typed)
connection.commit()
"""

PANDAS_AND_SURPYVAL = """
import sys, pandas, surpyval
frame = pandas.read_csv(sys.argv[1])
model = surpyval.Weibull.fit(frame.time.values, (frame.status != "failed").values.astype(int))
print(model.params, model.param_cb("alpha"), model.param_cb("beta"))
"""

SURPYVAL_LOOP = """
import sys, pandas, surpyval
for _, run in pandas.read_csv(sys.argv[1]).groupby("rig"):
    model = surpyval.Weibull.fit(run.time.values, (run.status != "failed").values.astype(int))
    model.param_cb("alpha"), model.param_cb("beta")
"""
