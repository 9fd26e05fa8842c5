"""What each value of a status column stands for. An unknown one is never guessed."""

import re
from collections.abc import Mapping
from difflib import get_close_matches

from reldb.domain.advice import Advice, Setting
from reldb.domain.errors import InputError
from reldb.domain.wording import listed
from reldb.files.options import ReadOptions, as_role, one_of
from reldb.files.words.headers import plain, role_of
from reldb.files.words.statuses import (
    FAILED,
    NO,
    SUSPENDED,
    WORDS,
    YES,
    code_of,
    is_suspension_word,
)

_NEAR_SUSPENSION = re.compile(
    r"\b(cens|susp|surviv|unfail|remov|retir|withdr|still|pending|prevent|planned|scheduled|"
    r"stopped|terminated|completed|no[nt]? ?(fail|fault|damage)|(pm|nff|error|n a)$)"
)


def status_coding(
    first_rows: Mapping[str, int], header: str, options: ReadOptions
) -> dict[str, int]:
    """The meaning of each distinct cell of a status column. Each comes with its first row."""
    codes = set(map(code_of, first_rows))
    stated = _stated(options, codes, header)
    known = _by_header(codes, header) or {code: WORDS[code] for code in codes if code in WORDS}
    if "c" in known and SUSPENDED in (known.get(code) for code in codes - {"c"}):
        del known["c"]  # Beside another word for a suspension, C may stand for complete.
    if stated:
        # The user's word overrides single letters and yes or no, but not plain language.
        plain_words = {c: meaning for c, meaning in known.items() if c in WORDS and len(c) > 1}
        agrees = all(known.get(code, meaning) == meaning for code, meaning in stated.items())
        known = (known if agrees else plain_words) | stated
        rest, given = codes - known.keys(), set(stated.values())
        sides = {known[code] for code in known.keys() & codes}
        # Of two values the other is the opposite, unless the stated one needed no stating:
        # beside 'failed', an unknown word is more likely a slip than a suspension.
        is_news = not plain_words.keys() & stated.keys() or rest == {""}
        if len(rest) == len(given) == 1 and sides <= given and is_news:
            known[rest.pop()] = SUSPENDED if given == {FAILED} else FAILED
    unknown = {cell: row for cell, row in first_rows.items() if code_of(cell) not in known}
    if unknown:
        raise _unknown(unknown, header, are_codes=not known and len(codes) <= 2 and codes != {""})
    return {cell: known[code_of(cell)] for cell in first_rows}


def _stated(options: ReadOptions, codes: set[str], header: str) -> dict[str, int]:
    failed, suspended = (
        {code_of(value.strip()) for value in values}
        for values in (options.failed_values, options.suspended_values)
    )
    if both := failed & suspended:
        raise InputError(f"{listed(sorted(both))} cannot mean both failed and suspended.")
    for given in (failed, suspended):
        # A test may have no failure, but a value that matches nothing is more often mistyped.
        if (
            given
            and not given & codes
            and not (len(codes) == 1 and given <= YES | NO | WORDS.keys())
        ):
            raise InputError(
                f"Column '{header}' has no value {listed(sorted(given))}. "
                f"It has {listed(sorted(codes), 8)}."
            )
    return dict.fromkeys(failed, FAILED) | dict.fromkeys(suspended, SUSPENDED)


def _by_header(codes: set[str], header: str) -> dict[str, int]:
    """Yes and no, or 1 and 0, under a header that says what yes is."""
    role, words = role_of(header), plain(header)
    yes_no: dict[str, int] = {}
    if role in ("failures", "suspensions") or words in ("event", "event observed", "observed"):
        yes, no = (SUSPENDED, FAILED) if role == "suspensions" else (FAILED, SUSPENDED)
        yes_no = dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)
    if pairs := re.findall(r"(\w+) ?= ?([^\W\d]+(?: [^\W\d]{2,}\b(?! ?=))?)", header):
        meanings = WORDS | yes_no
        legend = {code_of(code): meanings[plain(w)] for code, w in pairs if plain(w) in meanings}
        if len(legend) == 1 and len(rest := codes - legend.keys()) == 1 and rest != {""}:
            legend[rest.pop()] = FAILED if SUSPENDED in legend.values() else SUSPENDED
        return legend
    if words == "pass fail" and codes <= {"p", "f"}:
        return {"p": SUSPENDED, "f": FAILED}
    if not yes_no or not codes & (YES | (NO - {"f"})):
        return {}
    is_ticked = len(codes) == 2 and "" in codes and codes & YES
    return yes_no | ({"": yes_no["no"]} if is_ticked else {})


def _unknown(cells: Mapping[str, int], header: str, are_codes: bool) -> InputError:
    if are_codes:
        values = sorted(cell for cell in cells if cell)
        choices = [Setting("failed_values", [value]) for value in values[::-1]]
        return InputError(
            f"Column '{header}' holds {listed(sorted(cells))}, and its header does not say which "
            "is a failure.",
            one_of(choices),
        )
    lines = [f"row {row}, column '{header}': '{cell}'" for cell, row in list(cells.items())[:10]]
    return InputError(
        "Not known to mean failed or suspended: " + "; ".join(lines) + ".",
        Advice(
            "\nSay which with {failed_values} and {suspended_values}, or, if these are failure "
            "modes, give {}.",
            as_role("mode", header),
        ),
    )


def mode_coding(first_rows: Mapping[str, int], header: str, options: ReadOptions) -> dict[str, int]:
    """The same for a column of modes, in which a suspension has a word of its own."""
    stated = _stated(options, set(map(code_of, first_rows)), header)
    long_words = [word for word, meaning in WORDS.items() if meaning == SUSPENDED and len(word) > 6]
    coding, unknown = {}, {}
    for cell, row in first_rows.items():
        code = code_of(cell)
        if code in stated or is_suspension_word(cell):
            coding[cell] = stated.get(code, SUSPENDED)
        elif (
            code in ("", "0", "s", "c")
            or _NEAR_SUSPENSION.search(code)
            or get_close_matches(code, long_words, 1, 0.85)
        ):
            unknown[cell] = row
        else:
            coding[cell] = FAILED
    # Among modes A, B and C, a C is a mode.
    if {"a", "b"} <= set(map(code_of, coding)):
        coding |= {cell: FAILED for cell in unknown if code_of(cell) == "c"}
    for cell, row in unknown.items():
        if cell not in coding:
            raise InputError(
                f"Row {row}, column '{header}': '{cell}' may be a failure or a suspension, and "
                "no status column says.",
                one_of([Setting("failed_values", [cell]), Setting("suspended_values", [cell])]),
            )
    return coding
