"""Remedies are data, and each front words them in its own way."""

import ast
import pickle
import re
from importlib import import_module
from pathlib import Path

import pytest

import reldb
from reldb.analysis import Action, Advice, Remark, Setting
from reldb.cli.main import run
from reldb.render.terminal_voice import COMMANDS, TERMINAL
from reldb.web.voices import API, PageVoice
from tests.support import ROOT

FRONTS = ("reldb/cli", "reldb/web", "reldb/render/terminal_voice.py")
BELOW_THE_FRONTS = [
    path
    for folder in ("reldb", "plugins")
    for path in (ROOT / folder).rglob("*.py")
    if not path.relative_to(ROOT).as_posix().startswith(FRONTS)
]
NODES = [node for path in BELOW_THE_FRONTS for node in ast.walk(ast.parse(path.read_text("utf-8")))]
TWO_MODES = {"time": [10, 25, 31, 47, 52, 68], "status": ["F"] * 6, "mode": list("ABABAB")}

REMARK = Remark(
    "Column <b>{x}</b> is odd.",
    Advice(
        "Give {} or {sheet}, or {}.",
        Setting("roles", {"tag": "a b"}),
        Action("list_runs", "look around"),
    ),
)


def test_each_front_has_its_own_words():
    import_module("reldb.web.operations.catalogue")
    problem = "Column <b>{x}</b> is odd. Give "
    assert (
        problem + "`roles={'tag': 'a b'}` or `sheet=...`, or look around with `list_runs()`."
        == REMARK
    )
    assert (
        TERMINAL.say(REMARK)
        == problem + "--column 'tag=a b' or --sheet, or look around with `reldb run list`."
    )
    assert (
        API.say(REMARK)
        == problem + '"roles": {"tag": "a b"} or "sheet", or look around with GET /runs.'
    )
    assert PageVoice({"roles": "Columns"}).say(REMARK) == (
        "Column &lt;b&gt;{x}&lt;/b&gt; is odd. Give <code>tag=a b</code> under \u201cColumns\u201d "
        'or \u201cSheet\u201d, or <a href="/runs">look around</a>.'
    )


def test_an_error_keeps_its_remedy_between_processes():
    error = pickle.loads(pickle.dumps(reldb.InputError(REMARK)))
    assert (str(error), TERMINAL.say(error)) == (REMARK, TERMINAL.say(REMARK))


def test_nothing_below_the_fronts_spells_out_a_command_or_flag():
    docstrings = {id(node.value) for node in NODES if isinstance(node, ast.Expr)}
    texts = [n.value for n in NODES if isinstance(n, ast.Constant) and id(n) not in docstrings]
    assert [t for t in texts if re.search(r"(^|\s)--[a-z]|`reldb ", str(t))] == []


def test_every_advised_action_exists_in_python_and_in_the_terminal(capsys):
    calls = [
        n
        for n in NODES
        if isinstance(n, ast.Call) and ast.unparse(n.func) in ("Action", "see_list")
    ]
    operations = {
        call.args[0].value for call in calls if call.args and isinstance(call.args[0], ast.Constant)
    }
    assert len(operations) > 20
    for operation in operations - {"open"}:
        assert (
            operation == "serve"
            or hasattr(reldb.RecordBook, operation)
            or hasattr(reldb, operation)
        )
        assert run([*COMMANDS[operation].removesuffix("--each").split(), "--help"]) == 0


def test_a_stored_warning_is_worded_by_whoever_shows_it(book, cli):
    book.import_columns(TWO_MODES, "r")
    stored = book.analyze("weibull-fit", "r")
    assert "Fit each with `mode=...`," in " ".join(stored.warnings)
    assert 'Fit each with "mode",' in " ".join(cli.json("result show 1")["warnings"])
    assert "Fit each with --mode," in cli.attempt("result show 1")[2]
    book.report("report.html", 1)
    report = Path("report.html").read_text(encoding="utf-8")
    assert "2 different modes" in report and "Fit each" not in report and "State it" not in report


@pytest.mark.parametrize("released", ["0001"], indirect=True)
def test_results_stored_without_remedies_still_show(released):
    with reldb.open(released) as book:
        book.upgrade()
        notes = [note for result in book.list_results() for note in result.notes]
        assert any("--convention rac gives" in note for note in notes)
