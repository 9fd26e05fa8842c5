"""Columns with no role. A status, count or entry age passed over would change every answer."""

from reldb.domain.advice import Advice, Remark
from reldb.domain.errors import InputError
from reldb.domain.wording import listed
from reldb.files.meaning.layout import Column, Layout
from reldb.files.options import as_role
from reldb.files.words import statuses
from reldb.files.words.headers import TAG_PREFIX, hint_of, role_of

_GIVEN_BY = {
    "status": ("status", "suspension_time", "failure_count", "failure_date", "failure_flag"),
    "count": ("count", "failure_count", "at_risk"),
    "entry": ("entry",),
}


def question_unused(layout: Layout) -> None:
    """Stop at one that looks like what the table lacks, and point out those that might be."""
    vacant = [part for part, roles in _GIVEN_BY.items() if not layout.having(*roles)]
    for column in layout.having("label", "note"):
        is_free = not (column.stated or column.header.startswith(TAG_PREFIX))
        if "status" in vacant and is_free and any(map(statuses.is_suspension_word, column.values)):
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
        looks = _looks_like(column, vacant)
        might = [part for part in vacant if _might_be(column, part)]
        if looks in vacant:
            raise _stop(column, looks)
        if looks is not None:
            layout.warnings.append(
                f"Column '{column.name}' looks like a {looks}, but is kept as a tag."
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


def _looks_like(column: Column, vacant: list[str]) -> str | None:
    cells = set(column.sample)
    if statuses.look_like_status(cells) and ("status" in vacant or not column.holds_numbers):
        return "status"
    hint = "count" if role_of(column.header) == "count" else hint_of(column.header)
    if not column.header and column.holds_numbers:
        return next((part for part in vacant if part != "status"), None)
    return hint if hint == "status" or column.holds_numbers else None


def _might_be(column: Column, part: str) -> bool:
    if part == "status":
        return 1 < len(set(column.sample)) <= 3
    return column.holds_numbers and not column.holds_dates


def _stop(column: Column, part: str) -> InputError:
    values = listed(list(dict.fromkeys(column.values)))
    coding = " and {failed_values}" if part == "status" else ""
    return InputError(
        f"Column '{column.name}' looks like a {part}: it holds {values}.",
        Advice(
            "Use it with {}" + coding + ", or keep it as a tag with {}.",
            as_role(part, column.name),
            as_role("tag", column.name),
        ),
    )
