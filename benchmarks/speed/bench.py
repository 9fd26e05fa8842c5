"""The files and databases that the measurements share."""

from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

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

    def holding(self, file: Path, kind: str = "SQLite", options: str = "") -> str:
        """A new database with the file as its run `fleet`."""
        command(target := self.empty(kind), f"import {file} --run fleet {options}")()
        return target

    @cached_property
    def fleet_file(self) -> Path:
        return workloads.write_fleet(self.folder / "fleet.csv", MILLION)

    def stored_fleet(self, kind: str) -> str:
        if kind not in self.fleets:
            self.fleets[kind] = self.holding(self.fleet_file, kind)
        return self.fleets[kind]

    def smaller_fleet(self, units: int, kind: str = "SQLite") -> str:
        return self.holding(workloads.write_fleet(self.folder / f"{units}.csv", units), kind)
