"""Lives that stand alone, as columns. A fleet has too many of them to make a Row of each."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import fsum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from reldb.domain.rows import STATUS_OF_KIND, Row, is_constant
from reldb.stats.sample import Indices, Mask

NUMBERS = ("count", "at", "last_ok", "entry", "downtime")
WORDS = ("kind", "mode", "model", "tags")


class Codes(dict[Any, int]):
    """Numbers its keys as they are first asked for."""

    def __missing__(self, key: Any) -> int:
        return self.setdefault(key, len(self))

    def of(self, keys: Sequence[Any]) -> Indices:
        return np.fromiter(map(self.__getitem__, keys), np.intp, len(keys))


@dataclass(frozen=True, eq=False)
class Packed:
    """Columns named as an Event's fields. NaN stands for None, and a word is an index."""

    columns: Mapping[str, NDArray[Any]]
    words: Mapping[str, Sequence[str | None]]

    @classmethod
    def of(cls, events: Mapping[str, Sequence[Any]]) -> Self:
        size, codes = len(events["kind"]), {name: Codes() for name in WORDS}
        columns: dict[str, NDArray[Any]] = {}
        for name in (*NUMBERS, *WORDS):
            values = events.get(name, [None])
            values = values[:1] if is_constant(values) else values
            column = codes[name].of(values) if name in WORDS else np.array(values, dtype=float)
            columns[name] = np.broadcast_to(column, size)
        return cls(columns, {name: list(known) for name, known in codes.items()})

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        codes = {name: Codes() for name in WORDS}
        numbers = {name: [part.columns[name] for part in parts] for name in NUMBERS}
        words = {
            name: [known.of(part.words[name])[part.columns[name]] for part in parts]
            for name, known in codes.items()
        }
        columns = {name: np.concatenate(each) for name, each in (numbers | words).items()}
        return cls(columns, {name: list(known) for name, known in codes.items()})

    def __len__(self) -> int:
        return len(self.columns["at"])

    def take(self, rows: Mask) -> Self:
        return replace(self, columns={name: each[rows] for name, each in self.columns.items()})

    def having(self, name: str, word: str | None) -> Mask:
        return np.asarray(np.array([each == word for each in self.words[name]])[self.columns[name]])

    def distinct(self, *names: str) -> tuple[list[tuple[Any, ...]], Indices]:
        """The combinations of these words that occur, and which one each row has."""
        sizes = [len(self.words[name]) for name in names]
        combined = np.ravel_multi_index([self.columns[name] for name in names], sizes)
        if np.prod(sizes) > len(self):
            found, position = np.unique(combined, return_inverse=True)
        else:
            occurs = np.bincount(combined) > 0
            found, position = np.flatnonzero(occurs), (occurs.cumsum() - 1)[combined]
        words = (
            map(self.words[name].__getitem__, codes.tolist())
            for name, codes in zip(names, np.unravel_index(found, sizes), strict=True)
        )
        return list(zip(*words, strict=True)), position

    def for_mode(self, mode: str | None) -> Self:
        """As `select_mode` does for rows."""
        if mode is None:
            return self
        own, other = self.columns, self.having("kind", "failure") & ~self.having("mode", mode)
        added = {"kind": "suspension", "mode": None}
        changed: dict[str, Any] = {name: len(self.words[name]) for name in added} | {
            "at": np.where(
                np.isnan(own["last_ok"]), own["at"], np.maximum(own["last_ok"], own["entry"])
            ),
            "last_ok": np.nan,
            "downtime": np.nan,
        }
        return replace(
            self,
            columns={**own, **{n: np.where(other, new, own[n]) for n, new in changed.items()}},
            words={**self.words, **{n: [*self.words[n], word] for n, word in added.items()}},
        )

    def outline(self) -> Iterator[Row]:
        """A few rows with the same counts by mode, time on test, and first and last ages."""
        kinds, position = self.distinct("kind", "mode")
        count, at, entry = (self.columns[name] for name in ("count", "at", "entry"))
        groups = 2 * position + ~np.isnan(self.columns["last_ok"])
        order = np.lexsort((at, groups))
        for rows in filter(len, np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)):
            (kind, mode), last_ok = kinds[position[rows[0]]], 0.0 if groups[rows[0]] % 2 else None
            for part in filter(len, (rows[:1], rows[1:-1], rows[1:][-1:])):
                units = count[part].sum()
                # The audit needs the same sums on any machine, which NumPy's are not.
                age, since = (
                    float(
                        np.clip(fsum((count[part] * each).tolist()) / units, each.min(), each.max())
                    )
                    for each in (at[part], entry[part])
                )
                yield Row(STATUS_OF_KIND[kind], int(units), age, last_ok, since, mode)
