"""Which types of work in a dated log are failures."""

from collections.abc import Mapping

from reldb.domain.advice import Advice, Setting
from reldb.domain.errors import InputError
from reldb.domain.wording import listed
from reldb.files.meaning.status_coding import stated_meanings
from reldb.files.options import ReadOptions, as_role, one_of
from reldb.files.words.headers import hints_at
from reldb.files.words.statuses import (
    FAILED,
    NO,
    PLANNED,
    SUSPENDED,
    YES,
    code_of,
    says_breakdown,
    work_meaning,
)

_MOST_NAMED = 6


def work_coding(first_rows: Mapping[str, int], header: str, options: ReadOptions) -> dict[str, int]:
    """Once the user names one side, what is still unknown belongs to the other."""
    codes = set(map(code_of, first_rows))
    known = {code: meaning for code in codes if (meaning := work_meaning(code)) is not None}
    for topic, yes, no in (("breakdown", FAILED, PLANNED), ("planned", PLANNED, FAILED)):
        if hints_at(header, topic) and codes <= YES | NO | {""}:
            known = {code: yes if code in YES else no for code in codes}
    # Work that is no failure does not end an asset's history.
    stated = {
        code: PLANNED if meaning == SUSPENDED else meaning
        for code, meaning in stated_meanings(options, codes, header).items()
    }
    known |= stated
    if len(sides := set(stated.values())) == 1:
        known = dict.fromkeys(codes, PLANNED if sides == {FAILED} else FAILED) | known
    if unknown := [cell for cell in first_rows if code_of(cell) not in known]:
        raise _question(
            header, unknown, {c: known[code_of(c)] for c in first_rows if c not in unknown}
        )
    return {cell: known[code_of(cell)] for cell in first_rows}


def _question(header: str, unknown: list[str], known: dict[str, int]) -> InputError:
    problem = (
        f"Column '{header}' may tell failures from other work, and leaves open "
        f"{listed(unknown, 10)}."
    )
    if not known:
        choices = [Setting("failed_values", [cell]) for cell in sorted(unknown)[:_MOST_NAMED]]
        return InputError(
            problem,
            Advice("Name each value that is a failure; the others are left out."),
            one_of([*choices, as_role("tag", header)]),
        )

    def all_as(own: str, other: str, opposite: int) -> Setting:
        named = [cell for cell, meaning in known.items() if meaning == opposite]
        is_long = len(unknown) > _MOST_NAMED and named
        return Setting(other, named[:1]) if is_long else Setting(own, unknown)

    answers = [
        Advice("If all are failures, give {}.", all_as("failed_values", "planned_values", PLANNED)),
        Advice("If none is, give {}.", all_as("planned_values", "failed_values", FAILED)),
    ]
    if any(map(says_breakdown, known)) or hints_at(header, "work_type"):
        answers = [
            Advice(
                "If none is a failure, give {}.", all_as("planned_values", "failed_values", FAILED)
            ),
            Advice("If all are, give {}.", all_as("failed_values", "planned_values", PLANNED)),
        ]
    return InputError(problem, *answers)
