"""What a column's header says about it: its role and its unit."""

import re
import unicodedata
from functools import lru_cache

from reldb.domain.units import KNOWN_UNITS
from reldb.files.words.synonyms import DATE_HEADERS, HEADERS, HINTS

TAG_PREFIX = "tag:"

AGE_ROLES = ("time", "last_ok", "entry", "failure_time", "suspension_time")
COUNT_ROLES = ("count", "failure_count", "suspension_count", "at_risk", "survivors", "units")
DATE_ROLES = ("start_date", "end_date", "failure_date")
TEXT_ROLES = ("status", "mode", "serial", "model", "note", "time_unit", "stop_rule", "repairable")
ROLES = (*AGE_ROLES, "downtime", *COUNT_ROLES, *DATE_ROLES, *TEXT_ROLES, "tag", "ignore")

_MULTIPLES = {"thousand": "thousand", "1000": "thousand", "k": "thousand", "million": "million"}


def plain(text: str) -> str:
    """In lower case, without accents or punctuation."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
    )
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))


def _spellings(header: str) -> list[str]:
    """With and without a break at each capital, and with and without the words in brackets."""
    commented, header = header.removeprefix("#"), header.replace("#", " number ").strip()
    bare = re.sub(r"[(\[].*?[)\]]", " ", header)
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare)
    return list(dict.fromkeys(filter(None, map(plain, (bare, apart, header, commented)))))


def _without_units(words: str) -> str:
    words = re.sub(r"\b(?:(?:in )?(?:thousands?|millions?)(?: of)?|x ?10+) ?", "", words).strip()
    words = re.sub(r"\b(?:k|kilo)(cycles|hours|h|miles)\b", r"\1", words)
    return " ".join("UNIT" if word in KNOWN_UNITS else word for word in words.split())


@lru_cache(maxsize=4096)
def role_of(header: str, *, holds_dates: bool = False) -> str | None:
    if header.startswith(TAG_PREFIX) or re.search(r"\b[km]?hz\b", plain(header)):
        return "label"
    for words in _spellings(header) if len(header) < 100 else ():
        for role, rule in (DATE_HEADERS if holds_dates else HEADERS).items():
            if re.fullmatch(rule, words) or re.fullmatch(rule, _without_units(words)):
                return None if role == "label" and hint_of(header) else role
    return None


def hint_of(header: str) -> str | None:
    """The role that some word of an unrecognised header points to."""
    words = " ".join(_spellings(header))
    return next(
        (role for role, rule in HINTS.items() if re.search(rf"\b(?:{rule})\b", words)), None
    )


def unit_of(header: str) -> str | None:
    """'Time [h]' is in hours, and 'Thousands of Cycles' in thousand cycles."""
    words = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header).replace("10^", "10 "))
    words = re.sub(r"\b(?:k|kilo)(cycles|hours|h|miles)\b", r"k \1", words)
    words = re.sub(r"\bx ?(?=\d)", "", re.sub(r"\b(10 6|1e6|106)\b", "million", words))
    tokens = re.sub(r"\b(10 3|1e3|103|1 000)\b", "1000", words).split()
    if re.search(r"\bh+ mm\b", words):
        return "hours"
    units = [KNOWN_UNITS[word] for word in tokens if word in KNOWN_UNITS]
    if not units and "mileage" in tokens:
        return "miles"
    if not units:
        unknown = re.search(r"[(\[]\s*([^\W\d]{1,12})\s*[)\]]", header)
        return unknown[1] if unknown else None
    for word in (token.removesuffix("s") for token in tokens):
        if word in _MULTIPLES or re.fullmatch(r"10+", word):
            return f"{_MULTIPLES.get(word, word)} {units[-1]}"
    return units[-1]
