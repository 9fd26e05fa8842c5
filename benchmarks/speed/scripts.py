"""The scripts that reldb is measured against."""

FLOOR_IMPORT = """
import csv, sys
file, target = sys.argv[1:]
rows = csv.reader(open(file))
names = next(rows)
time = names.index("time")
def typed():
    for row in rows:
        row[time] = float(row[time])
        yield row
if target.startswith("postgresql"):
    import psycopg
    connection = psycopg.connect(target)
else:
    import sqlite3
    connection = sqlite3.connect(target)
columns = (f"{name} {'double precision' if name == 'time' else 'text'}" for name in names)
connection.execute(f"CREATE TABLE lives ({', '.join(columns)})")
connection.execute("CREATE INDEX by_serial ON lives (serial)")
if target.startswith("postgresql"):
    with connection.cursor().copy("COPY lives FROM STDIN") as copy:
        for row in typed():
            copy.write_row(row)
else:
    connection.executemany(f"INSERT INTO lives VALUES ({', '.join('?' * len(names))})", typed())
connection.commit()
"""

POLARS_AND_SURPYVAL = """
import sys, polars, surpyval
frame = polars.read_csv(sys.argv[1])
for model in sys.argv[2:]:
    frame = frame.filter(polars.col("model") == model)
censored = (frame["status"] != "failed").to_numpy().astype(int)
fit = surpyval.Weibull.fit(frame["time"].to_numpy(), censored)
print(fit.params, fit.param_cb("alpha"), fit.param_cb("beta"))
"""

SURPYVAL_LOOP = """
import sys, pandas, surpyval
for _, run in pandas.read_csv(sys.argv[1]).groupby("rig"):
    model = surpyval.Weibull.fit(run.time.values, (run.status != "failed").values.astype(int))
    model.param_cb("alpha"), model.param_cb("beta")
"""
