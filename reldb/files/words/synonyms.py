"""The usual headers of each role, as patterns over lower-case words. UNIT stands for any unit.

The first role with a pattern that matches the whole header wins. Some roles are provisional:
what the column holds, and which other columns there are, settles them.
"""


def _any(*alternatives: str) -> str:
    return f"(?:{'|'.join(alternatives)})"


_TIME = _any(
    "times?|ages?|life|lives|life ?times?|duration|run ?time|uptime|ttf|tte|mileage|odometer",
    "distance|usage|zeit|laufzeit|betriebszeit|ausfallzeit|lebensdauer|dauer|alter|temps|duree",
    "tiempo|UNIT",
)
_KIND_OF_TIME = _any(
    "operating|operation|op|running|run|test|service|elapsed|total|observed|survival|event",
    "power on|cumulative|accumulated|state end|flight|engine|unit|in service|on test|field",
)
_FAILED = _any("fail(?:ures?|ed|s)?|ausf(?:a|ae)ll[es]?|ausgefallen|deaths?|dead")
_SUSPENDED = _any("suspen(?:sions?|ded)|(?:right )?censored|survivors?|survived|unfailed")
_NUMBER = _any("number|num|no|nr|n|count|qty|quantity|anzahl") + "(?: of)?"
_DEVICE = _any(
    "unit|device|item|sample|specimen|system|engine|machine|asset|vehicle|equipment|component",
    "dut|uut|drive|pump|motor|prufling|gerat",
)
_WHEN = _any("date|dates|datetime|timestamp|time|at|on|datum")


def _timed(*words: str) -> str:
    """With any words of time before or after: 'Years Lower', 'Entry age (h)'."""
    return f"(?:{_TIME} (?:at |of |on )?)*{_any(*words)}(?: {_TIME})*"


def _dated(*words: str) -> str:
    return f"(?:{_WHEN} (?:of )?)?(?:test |service )?{_any(*words)}(?: ?{_WHEN})*"


HEADERS = {
    "time_unit": "time units?|unit of (?:time|measure)|uom",
    "stop_rule": "stop rule",
    "repairable": "repairable",
    "truncation": "trunc(?:ation)? (?:indicator|type|flag)",
    "downtime": _any("down ?time|ttr|time to repair", f"(?:repair|outage|down)(?: {_TIME})+")
    + "(?: UNIT)*",
    "entry": _any(
        _timed("(?:late |delayed )?entry|entered|(?:left )?trunc(?:ation|ated)?|tl|initial|prior"),
        f"{_TIME}(?: UNIT)* at (?:test )?(?:start|install(?:ation)?)(?: UNIT)*",
        "start(?:ing)? age(?: UNIT)*",
    ),
    "last_ok": _timed(
        "last (?:known |seen )?(?:ok|good|inspect(?:ed|ion)|working)|previous inspection",
        "(?:interval|inspection) (?:start|begin|from)|start of interval",
        "lower(?: bound| limit)?|left|low|xl",
    ),
    "start": _timed("start|begin|from|von|beginn"),
    "end": _timed(
        "end|stop|to|until|exit|bis|ende|upper(?: bound| limit)?|right|high|xr",
        "(?:interval|inspection) (?:end|to)|end of interval|inspection|read ?out|found failed",
    ),
    "failure_count": f"{_NUMBER} (?:units )?{_FAILED}|{_FAILED} (?:count|qty|units)|units failed",
    "suspension_count": f"{_NUMBER} (?:units )?{_SUSPENDED}|{_SUSPENDED} (?:count|qty|units)",
    "at_risk": f"(?:units |{_NUMBER} )?(?:at risk|on test|tested)|sample size",
    "failure_time": _any(
        f"{_FAILED}(?: at)?(?: {_TIME})+",
        f"(?:{_KIND_OF_TIME} )?(?:{_TIME} )+(?:(?:to|at|of|until|till|before|bis) )?"
        f"(?:first )?{_FAILED}(?: {_TIME})*",
    ),
    "suspension_time": _any(
        f"(?:{_SUSPENDED}|censoring)(?: at)?(?: {_TIME})+",
        f"(?:{_TIME} )+(?:(?:to|at|of) )?(?:{_SUSPENDED}|censoring)(?: UNIT)*",
    ),
    "failures": f"(?:is |has )?(?:{_FAILED}|broken|defekt)(?: flag| indicator| y n| yes no)?",
    "suspensions": f"(?:is |still )?(?:{_SUSPENDED}|running|alive|run ?out|passed)(?: y n)?",
    "time": _any(
        f"(?:{_KIND_OF_TIME} )*{_TIME}(?: (?:in |of )?{_TIME})*(?: (?:(?:on|in|to|at|of) )?"
        r"(?:test|service|event|operation|run|use|operated|removal|end|failure or \w+))?(?: UNIT)*",
        f"{_NUMBER} UNIT(?: to failure)?|[tx](?: UNIT)*",
    ),
    "count": _any(
        f"{_NUMBER}(?: (?:units|items|devices|samples|parts|events))?|counts|freq(?:uency)?",
        "number in (?:state|group)|group size|units|multiplicity|haufigkeit|stuck(?:zahl)?|menge",
    ),
    "status": _any(
        "(?:(?:unit|test|failure|event|final|end) )?(?:status|state|outcome|result)"
        "(?: code)?(?: f (?:or )?s)?",
        "cens(?:or|ors|oring)?(?: (?:indicator|code|flag|type|status|id))?",
        "(?:event|observation)(?: type| observed| indicator| flag)?|observed|category|delta|c",
        "f (?:or )?[sc]|pass fail|failed (?:or )?(?:suspended|censored)",
        "zustand|ergebnis|etat|statut|estado",
    ),
    "mode": _any(
        "(?:(?:failure|fail|fault|root) )?(?:modes?|cause|mechanism)(?: of failure)?",
        "(?:failure|fail|fault|defect) (?:type|code|reason)|fault|defect",
        "ausfallart|fehlerart|ursache",
    ),
    "serial": _any(
        f"(?:{_DEVICE} )?(?:serial(?: ?(?:number|num|no|nr|id))?|s ?n|id|serien ?(?:nummer|nr))",
        f"{_DEVICE}(?: (?:number|num|no|nr|name))?",
    ),
    "model": _any(
        "(?:device |product )?model(?: name| number| no)?|modell|product|part (?:number|no)|p ?n"
    ),
    "note": "notes?|comments?|remarks?|description|bemerkung(?:en)?|kommentar",
    "label": "(?:(?:test|subset|group|production) )?"
    + _any(
        "lot|batch|supplier|vendor|manufacturer|plant|site|line|group|subset|rig|station|chamber",
        "position|slot|firmware|version|rev(?:ision)?|design|material|operator|customer|region",
        "location|stress|load|pressure|humidity|rh|temp(?:erature|eratur)?|degrees?|deg",
        "volt(?:age|s)?|kv|current|speed|rpm|capacity|cost|charge",
    )
    + r"(?: \w+)?",
}

DATE_HEADERS = {
    "failure_date": _dated(f"(?:first )?{_FAILED}|ausfall"),
    "start_date": _dated(
        "start(?:ed)?|begin|from|min|first seen|install(?:ed|ation)?|(?:put )?(?:in|into) service",
        "on test|commission(?:ed|ing)?|deployed|ship(?:ped)?|sold|sales?|delivery|delivered|in",
        "inbetriebnahme|einbau|beginn",
    ),
    "end_date": _dated(
        "end(?:ed)?|stop(?:ped)?|to|until|max|last seen|remov(?:ed|al)|retired|return(?:ed)?",
        "off test|out(?: of service)?|event|censor(?:ed|ing)?|suspen(?:ded|sion)|ausbau|ende",
    )
    + f"|{_WHEN}",
}

# Single words that make an unrecognised header worth a question.
HINTS = {
    "count": r"count\w*|qty|quantity|freq\w*|weights?|wt|size|number of|num|pcs|pieces|cumulative",
    "status": r"status|state|censor\w*|cens|fail\w*|suspen\w*|surviv\w*|alive|flag|indicator",
    "entry": r"entry|enter\w*|trunc\w*|initial|prior|start\w*|already",
}
