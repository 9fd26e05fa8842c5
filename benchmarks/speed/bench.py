"""The files and databases that the measurements share."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import psycopg

from benchmarks.speed import workloads
from benchmarks.speed.timing import command

MILLION = 1_000_000
DATABASES = ("SQLite", "PostgreSQL")


class Bench:
    def __init__(self, folder: Path, postgres: Any) -> None:
        self.folder, self.postgres, self._numbers = folder, postgres, count()
        self.fleets: dict[str, str] = {}

    def empty(self, kind: str) -> str:
        name = f"bench_{next(self._numbers)}"
        if kind == "SQLite":
            return str(self.folder / f"{name}.db")
        self.postgres.psql(f"CREATE DATABASE {name}")
        return str(self.postgres.get_uri(name))

    def settle(self, target: str) -> None:
        """Else the server would tidy up after one import while the next is timed."""
        if target.startswith("postgresql"):
            with psycopg.connect(target, autocommit=True) as connection:
                connection.execute("VACUUM ANALYZE")
                connection.execute("CHECKPOINT")

    def written(self, write: Callable[[Path, int], Path], size: int) -> Path:
        """By another process, since a child's peak memory starts at that of its parent."""
        with ProcessPoolExecutor(1) as apart:
            return apart.submit(write, self.folder / f"{next(self._numbers)}.csv", size).result()

    def holding(self, file: Path, kind: str = "SQLite", options: str = "") -> str:
        """A new database with the file as its run `fleet`."""
        command(target := self.empty(kind), f"import {file} --run fleet {options}")()
        return target

    @cached_property
    def fleet_file(self) -> Path:
        return self.written(workloads.write_fleet, MILLION)

    def stored_fleet(self, kind: str) -> str:
        if kind not in self.fleets:
            self.fleets[kind] = self.holding(self.fleet_file, kind)
        return self.fleets[kind]

    def smaller_fleet(self, units: int, kind: str = "SQLite") -> str:
        return self.holding(self.written(workloads.write_fleet, units), kind)
