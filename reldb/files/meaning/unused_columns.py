"""Columns with no role. A status, count or entry age passed over would change every answer."""

import re

import numpy as np

from reldb.domain.advice import Advice, Remark, Setting
from reldb.domain.errors import InputError
from reldb.domain.wording import listed
from reldb.files.meaning.layout import Column, Layout
from reldb.files.options import as_role, one_of
from reldb.files.words import statuses
from reldb.files.words.headers import TAG_PREFIX, hint_of, role_of

_FEW = 20
_GIVEN_BY = {
    "status": ("status", "suspension_time", "failure_count", "failure_date", "failure_flag"),
    "count": ("count", "failure_count", "at_risk"),
    "entry": ("entry",),
}


def question_unused(layout: Layout) -> None:
    """Stop at one that looks like what the table lacks, and point out those that might be."""
    vacant = [part for part, roles in _GIVEN_BY.items() if not layout.having(*roles)]
    all_failed = any(role_of(c.header) == "failure_time" for c in layout.having("time"))
    for column in layout.having("label", None) if "status" in vacant and not all_failed else ():
        if column.holds_dates and not column.stated and 0 < len(column.values) < len(column.sample):
            raise InputError(
                f"Only some rows have a date in '{column.name}', which may mark the failures.",
                one_of([as_role("failure_date", column.name), as_role("tag", column.name)]),
            )
    for column in layout.having("label", "note"):
        is_free = not (column.stated or column.header.startswith(TAG_PREFIX))
        # As a position, 'right' beside 'left' is a side.
        are_sides = len(set(column.values)) == 2 and any(
            map(statuses.names_an_interval, column.values)
        )
        if (
            "status" in vacant
            and is_free
            and not are_sides
            and any(map(statuses.is_suspension_word, column.values))
        ):
            raise _stop(column, "status")
        if "status" in vacant and is_free and 0 < len(column.values) < len(column.sample):
            layout.warnings.append(
                Remark(
                    f"Every row was read as a failure, though only some have a '{column.name}'.",
                    Advice(
                        "If that column tells them apart, give {}.", as_role("status", column.name)
                    ),
                )
            )
    for column in (column for column in layout.having(None) if column.values):
        open_to = [part for part in vacant if _can_be(column, part, layout)]
        looks = _looks_like(column, open_to)
        might = [p for p in open_to if p != "status" or 1 < len(set(column.sample)) <= 3]
        if looks in open_to:
            raise _stop(column, looks)
        if "status" in vacant:
            _ask_of_unknown_words(column, layout)
            _ask_of_failure_counts(column)
        if looks is not None and looks not in vacant:
            layout.warnings.append(
                f"Column '{column.name}' looks like a {looks}, but is kept as a tag."
            )
        elif looks is not None:
            layout.warnings.append(
                f"Column '{column.name}' is kept as a tag, since its values cannot be the {looks}."
            )
        elif might:
            layout.warnings.append(
                Remark(
                    f"Column '{column.name}' is kept as a tag.",
                    Advice(
                        "If it is the {}, say so with {}.",
                        " or ".join(might),
                        as_role(might[0], column.name),
                    ),
                )
            )


def _ask_of_unknown_words(column: Column, layout: Layout) -> None:
    """Two words that reldb cannot read may be the status."""
    time, words = layout.get("time"), list(dict.fromkeys(column.sample))
    if time is None or column.holds_numbers or len(words) != 2 or len(column.sample) < 3:
        return
    oldest = {
        cell
        for cell, age in zip(column.sample, time.numbers, strict=True)
        if age == np.nanmax(time.numbers)
    }
    its_ages = time.numbers[[cell in oldest for cell in column.sample]]
    ends_together = len(oldest) == 1 and len(its_ages) > 1 and np.ptp(its_ages) == 0
    is_foreign = (not role_of(time.header) and not time.stated) or not (
        column.header + "".join(words)
    ).isascii()
    if ends_together or is_foreign:
        words.sort(key=lambda word: word in oldest)
        raise InputError(
            f"Column '{column.name}' holds only {listed(words)}, which may say whether a unit "
            "failed.",
            one_of(
                [*(Setting("failed_values", [word]) for word in words), as_role("tag", column.name)]
            ),
        )


def _ask_of_failure_counts(column: Column) -> None:
    if (
        column.holds_counts
        and column.name.endswith("s")
        and np.nanmin(column.numbers) == 0
        and np.nanmedian(column.numbers) < _FEW
    ):
        raise InputError(
            f"Column '{column.name}' may count each row's failures.",
            one_of([as_role("failure_count", column.name), as_role("tag", column.name)]),
        )


def _looks_like(column: Column, vacant: list[str]) -> str | None:
    cells = set(column.sample)
    if statuses.look_like_status(cells) and ("status" in vacant or not column.holds_numbers):
        return "status"
    hint = "count" if role_of(column.header) == "count" else hint_of(column.header)
    if not column.header and column.holds_numbers and len(cells) > 1:
        return next((part for part in vacant if part != "status"), None)
    is_of_lot = re.search(r"\b(lot|batch) size", column.name, re.IGNORECASE) and column.repeats
    if hint == "count" and (is_of_lot or (column.numbers % 1 > 0).any()):
        return None
    return hint if hint == "status" or column.holds_numbers else None


def _can_be(column: Column, part: str, layout: Layout) -> bool:
    """Whether most cells would do in that role, so that it is worth suggesting."""
    if part == "status":
        return True
    if not column.holds_numbers or column.holds_dates:
        return False
    numbers, time = column.numbers, layout.get("time")
    fits = numbers % 1 == 0 if part == "count" else numbers >= 0
    if part == "entry" and time is not None:
        fits &= ~(numbers > time.numbers)
        if ":" in "".join(column.values) and ":" not in "".join(time.values):
            return False
    return 2 * int(fits.sum()) > len(column.values)


def _stop(column: Column, part: str) -> InputError:
    values = listed(list(dict.fromkeys(column.values)))
    return InputError(
        f"Column '{column.name}' looks like {'an' if part == 'entry' else 'a'} {part}: it "
        f"holds {values}.",
        Advice(
            "Use it with {}, or keep it as a tag with {}.",
            as_role(part, column.name),
            as_role("tag", column.name),
        ),
    )
