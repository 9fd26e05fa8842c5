"""Chart descriptions for what is not one result: a run's timeline, and a metric's trend."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from reldb.domain.advice import Advice
from reldb.domain.errors import InputError, see_list
from reldb.domain.findings import Axis, Chart, Series, SeriesKind
from reldb.domain.rows import Measurement
from reldb.domain.units import conversion_factor
from reldb.domain.wording import metric_label, part_label
from reldb.render.result_views import subject

if TYPE_CHECKING:
    from reldb.service.records.timelines import Timeline
    from reldb.service.results.history import TrendPoint

_MOST_POINTS, _MOST_PATHS, _MOST_NAMED = 200, 40, 7
_JOINED: tuple[SeriesKind, ...] = ("line", "points")
_MARKS = {"failed": ("Failure", 1), "suspended": ("Suspension", 0), "running": ("Still running", 2)}


def timeline(found: "Timeline") -> Chart:
    lanes = found.lanes[::-1]
    rows = [(place, row) for place, lane in enumerate(lanes) for row in lane.rows]
    ends = [max(row.left or row.time for row in lane.rows) for lane in lanes]
    series = [
        Series(
            "spans",
            "On test",
            [lane.joined for lane in lanes],
            range(len(lanes)),
            x2=ends,
            colour=None,
        )
    ]
    if found_between := [(place, row) for place, row in rows if row.last_ok is not None]:
        until = [row.left or row.time for _, row in found_between]
        since = [
            end - (row.time - (row.last_ok or 0))
            for end, (_, row) in zip(until, found_between, strict=True)
        ]
        series.append(
            Series(
                "spans",
                "Failed within",
                since,
                [place for place, _ in found_between],
                x2=until,
                colour=1,
            )
        )
    for status, (label, colour) in _MARKS.items():
        if marks := [(row.left or row.time, place) for place, row in rows if row.status == status]:
            series.append(
                Series("points", label, [m[0] for m in marks], [m[1] for m in marks], colour=colour)
            )
    title = f"Timeline of {found.run.name}" + (
        " (a sample of its units)" if found.is_sample else ""
    )
    y = Axis("", names=[lane.label for lane in lanes])
    return Chart("timeline", title, Axis(f"Clock ({found.run.unit})"), y, series)


def trend(metric: str, points: Sequence["TrendPoint"]) -> Chart:
    """In the unit of the newest point."""
    points = points[-_MOST_POINTS:]
    if not points:
        raise InputError(f"No result in this selection has '{metric}'.", see_list("list_results"))
    unit = points[-1].unit
    places = {result: place for place, result in enumerate(dict.fromkeys(p.result for p in points))}
    names = {p.result: subject(p) + (" (stale)" if p.stale else "") for p in points}
    labels = list(dict.fromkeys(map(metric_label, points)))
    series = []
    for colour, label in enumerate(labels):
        shift = 0.5 * ((colour + 0.5) / len(labels) - 0.5)
        own = [
            (places[p.result] + shift, _values(p, unit)) for p in points if metric_label(p) == label
        ]
        dots = [(x, v[0]) for x, v in own if v[0] is not None]
        spans = [
            (x, min(known), max(known))
            for x, v in own
            if (known := [n for n in v if n is not None])
        ]
        bounds = [(x, low) for x, low, _ in spans if x not in dict(dots)]
        series += [
            Series(
                "ranges", "Limits", *([span[i] for span in spans] for i in range(3)), colour=colour
            ),
            Series("points", label, [d[0] for d in dots], [d[1] for d in dots], colour=colour),
            Series(
                "points", "Limit only", [b[0] for b in bounds], [b[1] for b in bounds], colour=3
            ),
        ]
    series = [each for each in series if len(each.x)]
    heights = [value for each in series for value in (*each.y, *each.y2)]
    wide = bool(heights) and 0 < 30 * min(heights) < max(heights)
    y = Axis(metric + (f" ({unit})" if unit else ""), "log" if wide else "linear")
    return Chart(
        "trend", f"{metric} over runs", Axis("", names=[names[r] for r in places]), y, series
    )


def _values(point: "TrendPoint", unit: str | None) -> list[float | None]:
    own, wanted = point.unit or "", unit or ""
    try:
        factor = conversion_factor(own.removeprefix("1/"), wanted.removeprefix("1/"))
    except InputError:
        raise InputError(
            f"These results are in {own} and in {wanted}, which one axis cannot show.",
            Advice("Narrow them with {model}, {campaign} or {tags}."),
        ) from None
    factor = 1 / factor if own.startswith("1/") else factor
    return [value and value * factor for value in (point.estimate, point.lower, point.upper)]


def readings(found: Sequence[Measurement], quantity: str, unit: str) -> Chart:
    """Each unit's measurements of one quantity, joined."""
    by_unit: dict[str, list[Measurement]] = {}
    for each in (each for each in found if each.quantity == quantity):
        by_unit.setdefault(each.serial, []).append(each)
    series = [
        Series(
            kind,
            serial
            if len(by_unit) <= _MOST_NAMED
            else part_label("Units", min(len(by_unit), _MOST_PATHS), len(by_unit)),
            [each.age for each in own],
            [each.value for each in own],
            colour=number if len(by_unit) <= _MOST_NAMED else 0,
        )
        for number, (serial, own) in enumerate(list(by_unit.items())[:_MOST_PATHS])
        for kind in _JOINED[not serial :]
    ]
    return Chart(
        "readings", "Measurements", Axis(f"Age ({unit})"), Axis(quantity or "Value"), series
    )
