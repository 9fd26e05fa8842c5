"""The words that say whether a unit failed."""

import re

from reldb.files.words.headers import plain, role_of
from reldb.files.words.placeholders import is_missing

FAILED, SUSPENDED, LEFT, INTERVAL, COUNTED, TRIALS = range(6)
MEANINGS = ("failed", "suspended", "failed before", "failed between", "counted", "trials")

_REPAIRS = "replacement|replaced|repair|repaired|recurrence|reparatur"
WORDS = {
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
YES = frozenset({"1", "true", "yes", "y", "t", "x", "ja", "wahr", "oui"})
NO = frozenset({"0", "false", "no", "n", "f", "nein", "falsch", "non"})
_TICKS_AND_CROSSES = frozenset("\u2713\u2714\u2717\u2718\u2705\u274c")


def code_of(cell: str) -> str:
    """The form in which cells are compared: '1.0' is '1', and 'Failed ' is 'failed'."""
    if number := re.fullmatch(r"(-?\d+)(?:[.,]0*)?", cell):
        return number[1]
    if is_missing(cell):
        return ""
    return cell if "?" in cell else plain(cell) or cell


def is_status_word(cell: str) -> bool:
    return code_of(cell) in WORDS and not role_of(cell)


def is_repair_word(cell: str) -> bool:
    return code_of(cell) in _REPAIRS.split("|")


def names_an_interval(cell: str) -> bool:
    return WORDS.get(code_of(cell)) in (LEFT, INTERVAL)


def is_suspension_word(cell: str) -> bool:
    """In a column of modes, where a single letter is more likely a mode's name."""
    return len(code := code_of(cell)) > 1 and WORDS.get(code) == SUSPENDED


def are_words(cells: set[str]) -> bool:
    codes = set(map(code_of, cells)) - {""}
    return bool(codes) and codes <= WORDS.keys()


def are_flags(cells: set[str]) -> bool:
    codes = set(map(code_of, cells)) - {""}
    return bool(codes) and codes <= YES | NO


def look_like_status(cells: set[str]) -> bool:
    codes = set(map(code_of, cells)) - {""}
    if are_words(cells) or any(len(code) > 3 and code in WORDS for code in codes):
        return True
    if codes & _TICKS_AND_CROSSES or codes == {"cm", "pm"}:
        return True
    varies = len(set(map(code_of, cells))) > 1
    return varies and (are_flags(cells) or codes <= {"-1", "0", "1", "2"})
