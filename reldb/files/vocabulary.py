"""What a column's header says about it: its role and its unit."""

import re
import unicodedata
from functools import lru_cache

from reldb.domain.units import KNOWN_UNITS

TAG_PREFIX = "tag:"

AGE_ROLES = ("time", "last_ok", "entry", "failure_time", "suspension_time")
COUNT_ROLES = ("count", "failure_count", "suspension_count", "units")
DATE_ROLES = ("start_date", "end_date", "failure_date")
TEXT_ROLES = ("status", "mode", "serial", "model", "note", "time_unit", "stop_rule", "repairable")
ROLES = (*AGE_ROLES, "downtime", *COUNT_ROLES, *DATE_ROLES, *TEXT_ROLES, "tag", "ignore")

_TIME = (
    r"(?:times?|ages?|life|lives|life ?times?|duration|run ?time|uptime|ttf|tte|mileage|odometer|"
    r"distance|usage|zeit|laufzeit|betriebszeit|ausfallzeit|lebensdauer|dauer|alter|temps|duree|"
    r"tiempo|UNIT)"
)
_KIND_OF_TIME = (
    r"(?:operating|operation|op|running|run|test|service|elapsed|total|observed|survival|event|"
    r"power on|cumulative|accumulated|state end|flight|engine|unit|in service|on test|field)"
)
_FAILED = r"(?:fail(?:ures?|ed|s)?|ausf(?:a|ae)ll(?:e|s)?|ausgefallen|deaths?|dead)"
_SUSPENDED = r"(?:suspen(?:sions?|ded)|(?:right )?censored|censoring|survivors?|survived|unfailed)"
_NUMBER = r"(?:number|num|no|nr|n|count|qty|quantity|anzahl)(?: of)?"
_DEVICE = (
    r"(?:unit|device|item|sample|specimen|system|engine|machine|asset|vehicle|equipment|component|"
    r"dut|uut|drive|pump|motor|prufling|gerat)"
)
_WHEN = r"(?:date|dates|datetime|timestamp|time|at|on|datum)"

# The first rule that matches the whole header wins. Some roles here are provisional: what the
# column holds, and which other columns there are, settles them.
_RULES = {
    "time_unit": r"time units?|unit of (?:time|measure)|uom",
    "stop_rule": r"stop rule",
    "repairable": r"repairable",
    "truncation": r"trunc(?:ation)? (?:indicator|type|flag)",
    "downtime": rf"(?:down ?time|ttr|time to repair|(?:repair|outage|down)(?: {_TIME})+)(?: UNIT)*",
    "entry": rf"(?:{_TIME} (?:at |of |on )?)*(?:(?:late |delayed )?entry|entered|(?:left )?"
    rf"trunc(?:ation|ated)?|tl|initial|prior)(?: {_TIME})*|{_TIME}(?: UNIT)* at (?:test )?"
    rf"(?:start|install(?:ation)?)(?: UNIT)*|start(?:ing)? age(?: UNIT)*",
    "last_ok": rf"(?:{_TIME} )*(?:last (?:known |seen )?(?:ok|good|inspect(?:ed|ion)|working)|"
    rf"previous inspection|(?:interval|inspection) (?:start|begin|from)|start of interval|"
    rf"lower(?: bound| limit)?|left|low|xl)(?: {_TIME})*",
    "start": rf"(?:{_TIME} )*(?:start|begin|from|von|beginn)(?: {_TIME})*",
    "end": rf"(?:{_TIME} )*(?:end|stop|to|until|exit|bis|ende|upper(?: bound| limit)?|right|"
    r"high|xr|"
    rf"(?:interval|inspection) (?:end|to)|end of interval|inspection|found failed)(?: {_TIME})*",
    "failure_count": rf"{_NUMBER} (?:units )?{_FAILED}|{_FAILED} (?:count|qty|units)|units failed",
    "suspension_count": rf"{_NUMBER} (?:units )?{_SUSPENDED}|{_SUSPENDED} (?:count|qty|units)",
    "failure_time": rf"{_FAILED}(?: at)?(?: {_TIME})+|(?:{_KIND_OF_TIME} )?(?:{_TIME} )+"
    rf"(?:(?:to|at|of|until|till|before|bis) )?(?:first )?{_FAILED}(?: {_TIME})*",
    "suspension_time": rf"{_SUSPENDED}(?: at)?(?: {_TIME})+|(?:{_TIME} )+(?:(?:to|at|"
    rf"of) )?{_SUSPENDED}(?: UNIT)*",
    "failures": rf"(?:is |has )?{_FAILED}(?: flag| indicator| y n| yes no)?",
    "suspensions": r"(?:is )?(?:suspen(?:sions?|ded)|(?:right )?censored|survivors?|survived|"
    r"unfailed)(?: y n)?",
    "time": rf"(?:{_KIND_OF_TIME} )*{_TIME}(?: (?:in |of )?{_TIME})*(?: (?:(?:on|in|to|at|of) )?"
    rf"(?:test|service|event|operation|run|use|operated|removal|end|failure or \w+))?(?: UNIT)*|"
    rf"{_NUMBER} UNIT(?: to failure)?|[tx](?: UNIT)*",
    "count": rf"{_NUMBER}(?: (?:units|items|devices|samples|parts))?|counts|freq(?:uency)?|"
    r"number in (?:state|group)|units|multiplicity|haufigkeit|stuck(?:zahl)?|menge",
    "status": r"(?:(?:unit|test|failure|event|final|end) )?(?:status|state|outcome|result)"
    r"(?: code)?(?: f (?:or )?s)?|f (?:or )?[sc]|cens(?:or|ors|oring)?(?: (?:indicator|code|flag|"
    r"type|status|id))?|"
    r"(?:event|observation)(?: type| observed| indicator| flag)?|observed|category|delta|c|"
    r"zustand|ergebnis|etat|statut|estado|pass fail|failed (?:or )?(?:suspended|censored)",
    "mode": r"(?:(?:failure|fail|fault|root) )?(?:modes?|cause|mechanism)(?: of failure)?|"
    r"(?:failure|fail|fault|defect) (?:type|code|reason)|fault|defect|ausfallart|fehlerart|ursache",
    "serial": rf"(?:{_DEVICE} )?(?:serial(?: ?(?:number|num|no|nr|id))?|s ?n|id|"
    r"serien ?(?:nummer|nr))|"
    rf"{_DEVICE}(?: (?:number|num|no|nr|name))?",
    "model": r"(?:device |product )?model(?: name| number| no)?|modell|product|part (?:number|"
    r"no)|p ?n",
    "note": r"notes?|comments?|remarks?|description|bemerkung(?:en)?|kommentar",
    "label": r"(?:(?:test|subset|group|production) )?(?:lot|batch|supplier|vendor|manufacturer|"
    r"plant|site|line|group|subset|rig|station|chamber|position|slot|firmware|version|rev(?:ision)?|"
    r"design|material|operator|customer|region|location|stress|load|pressure|humidity|rh|"
    r"temp(?:erature|eratur)?|degrees?|deg|volt(?:age|s)?|kv|current|speed|rpm|capacity|cost|"
    r"charge)(?: \w+)?",
}
_DATE_RULES = {
    "failure_date": rf"(?:{_WHEN} (?:of )?)?(?:first )?{_FAILED}(?: {_WHEN})*|ausfalldatum",
    "start_date": rf"(?:{_WHEN} (?:of )?)?(?:test |service )?(?:start(?:ed)?|begin|from|min|"
    r"first seen|"
    rf"install(?:ed|ation)?|(?:put )?(?:in|into) service|on test|commission(?:ed|ing)?|deployed|"
    rf"ship(?:ped)?|sold|sales?|delivery|delivered|in|inbetriebnahme|einbau|beginn)(?: ?{_WHEN})*",
    "end_date": rf"(?:{_WHEN} (?:of )?)?(?:test |service )?(?:end(?:ed)?|stop(?:ped)?|to|until|max|"
    rf"last seen|remov(?:ed|al)|retired|return(?:ed)?|off test|out(?: of service)?|event|"
    rf"censor(?:ed|ing)?|suspen(?:ded|sion)|ausbau|ende)(?: ?{_WHEN})*|{_WHEN}",
}
_HINTS = {
    "status": r"status|state|censor\w*|cens|fail\w*|suspen\w*|surviv\w*|alive|flag|indicator",
    "count": r"count\w*|qty|quantity|freq\w*|weights?|wt|number of|num|pcs|pieces|at risk",
    "entry": r"entry|enter\w*|trunc\w*|initial|prior|start\w*|already",
}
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
    if header.startswith(TAG_PREFIX):
        return "label"
    for words in _spellings(header) if len(header) < 100 else ():
        for role, rule in (_DATE_RULES if holds_dates else _RULES).items():
            if re.fullmatch(rule, words) or re.fullmatch(rule, _without_units(words)):
                return role
    return None


def hint_of(header: str) -> str | None:
    """The role that some word of an unrecognised header points to."""
    words = " ".join(_spellings(header))
    return next(
        (role for role, rule in _HINTS.items() if re.search(rf"\b(?:{rule})\b", words)), None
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
    if not units:
        unknown = re.search(r"[(\[]\s*([^\W\d]{1,12})\s*[)\]]", header)
        return unknown[1] if unknown else None
    for word in (token.removesuffix("s") for token in tokens):
        if word in _MULTIPLES or re.fullmatch(r"10+", word):
            return f"{_MULTIPLES.get(word, word)} {units[-1]}"
    return units[-1]
