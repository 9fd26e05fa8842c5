"""The study's figures against its targets, as the tables of docs/coverage.md."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np

from benchmarks.coverage.design import Design
from benchmarks.coverage.study import Outcomes

ONE_SIDED, TWO_SIDED, REJECTED = (93, 100), (88, 92), (0, 6.5)
# A figure from fewer samples says nothing.
_FEWEST = 100

Results = Sequence[tuple[Design, Outcomes]]


class Figure(NamedTuple):
    analysis: str
    design: str
    name: str
    kind: str
    percent: float
    samples: int
    target: tuple[float, float]
    said_rough: bool

    @property
    def miss(self) -> float:
        """How far it lies outside its target, in standard errors."""
        nearest = min(max(self.percent, self.target[0]), self.target[1])
        return abs(self.percent - nearest) / (sqrt(nearest * (100 - nearest) / self.samples) or 1)


def figures(results: Results) -> Iterator[Figure]:
    for design, outcomes in results:
        # Where results say that they err on the wide side, covering more is no miss.
        interval = (TWO_SIDED[0], 100) if outcomes.said_wide > outcomes.answered / 2 else TWO_SIDED
        found = [(name, "test", each, REJECTED) for name, each in outcomes.rejected.items()]
        for name, held in outcomes.held.items():
            lower, upper = np.array(held).T
            found += [
                (name, "lower", lower, ONE_SIDED),
                (name, "upper", upper, ONE_SIDED),
                (name, "interval", lower & upper, interval),
            ]
        for name, kind, each, target in found:
            if len(each) >= _FEWEST:
                yield Figure(
                    design.analysis,
                    design.name,
                    name,
                    kind,
                    100 * float(np.mean(each)),
                    len(each),
                    target,
                    kind != "test" and outcomes.said_rough > outcomes.answered / 2,
                )


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def _span(found: Sequence[Figure], *kinds: str, plain: bool | None = None) -> str:
    values = [
        f.percent for f in found if f.kind in kinds and plain in (None, f.target == TWO_SIDED)
    ]
    return (
        " to ".join(dict.fromkeys(f"{pick(values):.1f}" for pick in (min, max))) if values else "-"
    )


def _grouped(found: Iterable[Figure], *fields: str) -> dict[tuple[str, ...], list[Figure]]:
    groups = defaultdict(list)
    for figure in found:
        groups[tuple(getattr(figure, name) for name in fields)].append(figure)
    return dict(sorted(groups.items(), key=lambda pair: pair[0][0]))


def by_metric(found: Sequence[Figure]) -> str:
    rows = (
        [
            analysis,
            f"`{name}`",
            len({f.design for f in each}),
            _span(each, "lower", "upper"),
            _span(each, "interval", plain=True),
            _span(each, "interval", plain=False),
        ]
        for (analysis, name), each in _grouped(
            (f for f in found if f.kind != "test"), "analysis", "name"
        ).items()
    )
    return table(
        ["analysis", "metric", "designs", "95% limits", "90% intervals", "those said to be wide"],
        rows,
    )


def by_test(found: Sequence[Figure]) -> str:
    rows = (
        [analysis, name if " " in name else f"`{name}`", len(each), _span(each, "test")]
        for (analysis, name), each in _grouped(
            (f for f in found if f.kind == "test"), "analysis", "name"
        ).items()
    )
    return table(["analysis", "test or check", "designs", "rejected"], rows)


def by_design(found: Sequence[Figure]) -> str:
    rows = (
        [*key, _span(each, "lower", "upper"), _span(each, "interval"), _span(each, "test")]
        for key, each in _grouped(found, "analysis", "design").items()
    )
    return table(["analysis", "design", "95% limits", "90% intervals", "rejected"], rows)


def misses(found: Sequence[Figure]) -> str:
    rows = (
        [
            f.analysis,
            f.design,
            f"`{f.name}`, {f.kind}",
            f"{f.percent:.1f}",
            f"{f.miss:.1f}",
            "yes" * f.said_rough,
        ]
        for f in found
        if f.miss >= 1
    )
    return table(
        ["analysis", "design", "figure", "measured", "standard errors outside", "said to be rough"],
        rows,
    )
