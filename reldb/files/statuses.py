"""What the words and codes in a status column mean. An unknown one is never guessed."""

import re
from collections.abc import Mapping
from difflib import get_close_matches

from reldb.domain.errors import InputError
from reldb.domain.wording import listed
from reldb.files.numbers import is_missing
from reldb.files.options import ReadOptions
from reldb.files.vocabulary import plain, role_of

FAILED, SUSPENDED, LEFT, INTERVAL, COUNTED, TRIALS = range(6)
MEANINGS = ("failed", "suspended", "failed before", "failed between", "counted", "trials")

_REPAIRS = "replacement|replaced|repair|repaired|recurrence|reparatur"
_WORDS = {
    word: meaning
    for meaning, words in {
        FAILED: "f|fail|failed|fails|failure|failures|exact|event|dead|died|death|broken|broke|"
        "fracture|fractured|defective|faulty|uncensored|not censored|nok|not ok|ng|ausfall|"
        "ausgefallen|defekt|"
        f"nio|n i o|panne|defaillance|defaillant|fallo|falla|{_REPAIRS}",
        SUSPENDED: "s|c|sus|susp|suspend|suspended|suspension|suspensions|cens|censor|"
        "censored|right|"
        "right censored|rc|ok|okay|pass|passed|survived|survivor|surviving|survive|alive|running|"
        "still running|working|operating|operational|active|in service|in use|on test|good|intact|"
        "healthy|unfailed|not failed|no failure|no fail|did not fail|non failure|withdrawn|runout|"
        "run out|end|end of test|test end|end of observation|intakt|io|i o|zensiert|durchlaufer|"
        "lauft|uberlebt|kein ausfall|nicht ausgefallen|suspendu|censure|censurado",
        LEFT: "left|left censored",
        INTERVAL: "interval|interval censored",
        COUNTED: "counted",
        TRIALS: "trials",
    }.items()
    for word in words.split("|")
}
_YES = frozenset({"1", "true", "yes", "y", "t", "x", "ja", "wahr", "oui"})
_NO = frozenset({"0", "false", "no", "n", "f", "nein", "falsch", "non"})
_TICKS_AND_CROSSES = frozenset("\u2713\u2714\u2717\u2718\u2705\u274c")
_NEAR_SUSPENSION = re.compile(
    r"\b(cens|susp|surviv|unfail|remov|retir|withdr|still|pending|prevent|planned|scheduled|"
    r"stopped|terminated|completed|no[nt]? ?(fail|fault|damage)|(pm|nff|error|n a)$)"
)


def code_of(cell: str) -> str:
    """The form in which cells are compared: '1.0' is '1', and 'Failed ' is 'failed'."""
    if number := re.fullmatch(r"(-?\d+)(?:[.,]0*)?", cell):
        return number[1]
    if is_missing(cell):
        return ""
    return cell if "?" in cell else plain(cell) or cell


def is_status_word(cell: str) -> bool:
    return code_of(cell) in _WORDS and not role_of(cell)


def is_repair_word(cell: str) -> bool:
    return code_of(cell) in _REPAIRS.split("|")


def names_an_interval(cell: str) -> bool:
    return _WORDS.get(code_of(cell)) in (LEFT, INTERVAL)


def is_suspension_word(cell: str) -> bool:
    """In a column of modes, where a single letter is more likely a mode's name."""
    return len(code := code_of(cell)) > 1 and _WORDS.get(code) == SUSPENDED


def are_words(cells: set[str]) -> bool:
    codes = set(map(code_of, cells)) - {""}
    return bool(codes) and codes <= _WORDS.keys()


def are_flags(cells: set[str]) -> bool:
    codes = set(map(code_of, cells)) - {""}
    return bool(codes) and codes <= _YES | _NO


def look_like_status(cells: set[str]) -> bool:
    codes = set(map(code_of, cells)) - {""}
    if are_words(cells) or any(len(code) > 3 and code in _WORDS for code in codes):
        return True
    if codes & _TICKS_AND_CROSSES or codes == {"cm", "pm"}:
        return True
    varies = len(set(map(code_of, cells))) > 1
    return varies and (are_flags(cells) or codes <= {"-1", "0", "1", "2"})


def status_coding(
    first_rows: Mapping[str, int], header: str, options: ReadOptions
) -> dict[str, int]:
    """The meaning of each distinct cell of a status column. Each comes with its first row."""
    codes = set(map(code_of, first_rows))
    stated = _stated(options, codes, header)
    known = _by_header(codes, header) or {code: _WORDS[code] for code in codes if code in _WORDS}
    if "c" in known and SUSPENDED in (known.get(code) for code in codes - {"c"}):
        del known["c"]  # Beside another word for a suspension, C may stand for complete.
    if stated:
        # The user's word overrides single letters and yes or no, but not plain language.
        plain_words = {c: meaning for c, meaning in known.items() if c in _WORDS and len(c) > 1}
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
            and not (len(codes) == 1 and given <= _YES | _NO | _WORDS.keys())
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
        yes_no = dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)
    if pairs := re.findall(r"(\w+) ?= ?([^\W\d]+(?: [^\W\d]{2,}\b(?! ?=))?)", header):
        meanings = _WORDS | yes_no
        legend = {code_of(code): meanings[plain(w)] for code, w in pairs if plain(w) in meanings}
        if len(legend) == 1 and len(rest := codes - legend.keys()) == 1 and rest != {""}:
            legend[rest.pop()] = FAILED if SUSPENDED in legend.values() else SUSPENDED
        return legend
    if words == "pass fail" and codes <= {"p", "f"}:
        return {"p": SUSPENDED, "f": FAILED}
    if not yes_no or not codes & (_YES | (_NO - {"f"})):
        return {}
    is_ticked = len(codes) == 2 and "" in codes and codes & _YES
    return yes_no | ({"": yes_no["no"]} if is_ticked else {})


def _unknown(cells: Mapping[str, int], header: str, are_codes: bool) -> InputError:
    if are_codes:
        values = sorted(cell for cell in cells if cell)
        flags = " or ".join(f"--failed-value {value}" for value in values[::-1])
        return InputError(
            f"Column '{header}' holds {listed(sorted(cells))}, and its header does not say which "
            f"is a failure. Give {flags}."
        )
    lines = [f"row {row}, column '{header}': '{cell}'" for cell, row in list(cells.items())[:10]]
    return InputError(
        "Not known to mean failed or suspended: " + "; ".join(lines) + ".\n"
        "Say which with --failed-value and --suspended-value, or, if these are failure modes, "
        f"give --column 'mode={header}'."
    )


def mode_coding(first_rows: Mapping[str, int], header: str, options: ReadOptions) -> dict[str, int]:
    """The same for a column of modes, in which a suspension has a word of its own."""
    stated = _stated(options, set(map(code_of, first_rows)), header)
    long_words = [
        word for word, meaning in _WORDS.items() if meaning == SUSPENDED and len(word) > 6
    ]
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
                f"no status column says. Give --failed-value '{cell}' or --suspended-value "
                f"'{cell}'."
            )
    return coding
