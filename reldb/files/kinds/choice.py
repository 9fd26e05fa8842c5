"""Deciding which kind of table a file holds."""

from collections.abc import Callable

from reldb.domain.advice import Advice, Setting
from reldb.domain.errors import InputError
from reldb.files.kinds import measurements, repairs, totals, warranty
from reldb.files.kinds.conversion.reading import Reading, Source, Suspicion
from reldb.files.kinds.lives import AgesReading
from reldb.files.options import Kind, one_of

_READERS: dict[Kind, Callable[[Source], Reading]] = {
    "lives": AgesReading,
    "repairs": repairs.read,
    "totals": totals.read,
    "warranty": warranty.read,
    "measurements": measurements.MeasurementsReading,
}
_WORDS: dict[Kind, str] = {
    "repairs": "a log of repairs",
    "totals": "a table of totals",
    "warranty": "a warranty chart",
    "measurements": "measurements",
}
# Options that one kind alone has a use for.
_OF_KIND: dict[str, tuple[Kind, ...]] = {
    "returns_at_end": ("warranty",),
    "counts": ("warranty", "totals"),
    "run_out": ("lives",),
}


def reading_of(source: Source) -> Reading:
    options = source.options
    if options.kind is not None and options.kind not in _READERS:
        raise InputError(
            Advice("{kind} must be one of {}, not '{}'.", ", ".join(_READERS), options.kind)
        )
    found = Suspicion(options.kind, "as stated") if options.kind else _suspected(source)
    reading = _READERS[found.kind if found else "lives"](source)
    if found:
        reading.why = found.why
    misplaced = [
        name
        for name, kinds in _OF_KIND.items()
        if getattr(options, name) and reading.kind not in kinds
    ]
    if not reading.layout.having("date"):
        misplaced += [name for name in ("assets", "fleet_size") if getattr(options, name)]
    for name in misplaced:
        raise InputError(
            Advice(
                "{} is of no use for this table, which was read as {}. Leave it out, or give "
                "{kind}.",
                Setting(name),
                reading.kind,
            )
        )
    return reading


def _suspected(source: Source) -> Suspicion | None:
    """None for lives, which is what a table holds unless something shows otherwise."""
    if source.layout.is_native:
        return None
    suspects = (measurements.suspect, warranty.suspect, totals.suspect)
    found = [each for suspect in suspects if (each := suspect(source))]
    # A log's evidence is the most general, so it yields to any other that is sure.
    if not any(each.sure for each in found) and (log := repairs.suspect(source)):
        if found and source.options.repairable and found[0].kind != "measurements":
            return log
        is_first = log.sure and not any(each.kind == "measurements" for each in found)
        found.insert(0 if is_first else len(found), log)
    sure = [each for each in found if each.sure]
    if len(sure) == 1 and (len(found) == 1 or sure[0].kind != "repairs"):
        return sure[0]
    if not found:
        return None
    kinds = [each.kind for each in found] + ["lives"] * all(each.could_be_lives for each in found)
    raise InputError(
        "This may be "
        + "; or ".join(f"{_WORDS[each.kind]}, since {each.why}" for each in found)
        + ".",
        one_of([Setting("kind", kind) for kind in kinds]),
    )
