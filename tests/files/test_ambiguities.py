"""What stops an import until an option settles it."""

import pytest

import reldb
from tests.files.known_lives import LIVES, lives

# The file, what the refusal must say, and the options that settle it.
AMBIGUOUS = {
    "censor flag": (
        "Time,Censor\n54.5,1\n1870,1\n2500,0\n2500,0\n",
        r"failed_values=\['1'\]",
        {"failed_values": 1},
    ),
    "status codes": (
        "time,status\n54.5,2\n1870,2\n2500,1\n2500,1\n",
        "failed_values",
        {"failed_values": 2},
    ),
    "unnamed flag": (
        "time,Q7\n54.5,0\n1870,0\n2500,1\n2500,1\n",
        "looks like a status",
        {"failed_values": 0},
    ),
    "unknown word": (
        "time,status\n54.5,F\n1870,seized\n2500,S\n2500,S\n",
        "row 3, column 'status': 'seized'",
        {"failed_values": "seized"},
    ),
    "empty status": (
        "time,status\n54.5,failed\n1870,failed\n2500,\n2500,\n",
        "row 4",
        {"suspended_values": ""},
    ),
    "empty mode": (
        "time,mode\n54.5,seal\n1870,seal\n2500,\n2500,\n",
        "suspended_values",
        {"suspended_values": ""},
    ),
    "mistyped mode": (
        "time,mode\n54.5,seal\n1870,seal\n2500,suspnded\n2500,suspended\n",
        "'suspnded'",
        {"suspended_values": "suspnded"},
    ),
    "modes as status": (
        "time,status\n54.5,seal\n1870,shaft\n2500,censored\n2500,censored\n",
        "'mode': 'status'",
        {"roles": {"mode": "status"}},
    ),
    "possible count": (
        "time,status,Weight\n54.5,F,1\n1870,F,1\n2500,S,2\n",
        "looks like a count",
        {"roles": {"count": "Weight"}},
    ),
    "two times": (
        "hours,cycles,status,n\n54.5,1,F,1\n1870,2,F,1\n2500,3,S,2\n",
        "roles={'time': 'hours'}",
        {"roles": {"time": "hours"}},
    ),
    "no header": (
        "54.5;1;F\n1870;1;F\n2500;2;S\n",
        "roles=",
        {"roles": {"time": "1", "count": "2"}},
    ),
    "repeated ids": (
        "ID,time,status\na,54.5,F\na,1870,F\nb,2500,S\nb,2500,S\n",
        "repairable=True",
        {"roles": {"tag": "ID"}},
    ),
    "day or month": (
        "start,end,status,n\n01/01/2024,03/01/2024 06:30,F,1\n01/01/2024,2024-03-18 22:00,F,1\n"
        "01/01/2024,2024-04-14 04:00,S,2\n",
        "date_order='dmy'",
        {"date_order": "dmy"},
    ),
    "in service": (
        "Installed,Failed,Qty\n2024-01-01,2024-01-03 06:30,1\n2024-01-01,2024-03-18 22:00,1\n"
        "2024-01-01,,2\n",
        "as_of=",
        {"as_of": "2024-04-14 04:00"},
    ),
    "status in a remark": (
        "time,Comment\n54.5,seized\n1870,seized\n2500,running\n2500,running\n",
        "looks like a status",
        {"roles": {"status": "Comment"}, "failed_values": "seized"},
    ),
    "stray row": (
        "time,status,n\n54.5,F,1\nsee log\n1870,F,1\n2500,S,2\n",
        "row 3",
        {"skip_rows": [3]},
    ),
}


@pytest.mark.parametrize("kind", AMBIGUOUS)
def test_ambiguity_stops_the_import_until_it_is_settled(read, kind):
    text, message, options = AMBIGUOUS[kind]
    with pytest.raises(reldb.InputError, match=message):
        read(text)
    assert lives(read(text, **options)) == LIVES


@pytest.mark.parametrize(
    ("text", "options", "times"),
    [
        ("time;status\n1,234;F\n987;F\n", {"decimal": "."}, [1234, 987]),
        ("time;status\n1.234;F\n987;F\n", {"decimal": ","}, [1234, 987]),
        ('time,status\n"1,234",F\n987,F\n', {"decimal": ","}, [1.234, 987]),
        ("hours\n1,234\n2,345\n", {"decimal": "."}, [1234, 2345]),
        ("54,1\n187,2\n", {"delimiter": "none"}, [54.1, 187.2]),
    ],
)
def test_one_number_or_another(read, text, options, times):
    with pytest.raises(reldb.InputError, match=f"{next(iter(options))}="):
        read(text)
    assert read(text, **options)["time"] == times


def test_evidence_far_down_the_file_settles_its_first_rows(read):
    assert read("time;status\n" + "1,234;F\n" * 30_000 + "1,5;F\n")["time"][0] == 1.234
