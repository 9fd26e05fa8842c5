"""Advice as links and fields for people, and as routes and keys for programs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import urlencode

from markupsafe import Markup, escape

from reldb.domain.advice import Action, JsonVoice, Setting, Voice
from reldb.render.cells import text
from reldb.render.terminal_voice import TERMINAL

# By operation. The catalogue of operations fills them, and these have pages of their own.
PAGES = {"import_file": "/import", "list_plugins": "/analyses", "audit": "/audit"}
ROUTES = {"list_plugins": "GET /analyses"}


def link(path: str, **query: object) -> str:
    """Names go into the query, where a slash or a dot in one means nothing."""
    given = {key: value for key, value in query.items() if value not in (None, "", False)}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


def label_of(keyword: str) -> str:
    return keyword.replace("_", " ").capitalize()


@dataclass(frozen=True)
class PageVoice(Voice):
    """`labels` are the form's, by keyword. `selection` is the data that the page is about."""

    labels: Mapping[str, str] = field(default_factory=dict)
    selection: Mapping[str, object] = field(default_factory=dict)

    def text(self, words: str) -> str:
        return escape(words)

    def setting(self, setting: Setting) -> str:
        label = self.labels.get(setting.name) or label_of(setting.name)
        named = escape(f"\u201c{label}\u201d")
        if setting.value is None or setting.value is True:
            return named
        return Markup("<code>{}</code> under {}").format(text(setting.value), named)

    def action(self, action: Action) -> str:
        address = PAGES.get(action.operation)
        if action.operation == "analyze":
            address = link("/analyze", name=action.words, **self.selection)
        words = escape(action.words)
        if address is not None:
            words = Markup('<a href="{}">{}</a>').format(address, words)
        return self.analysis(words, action.settings if action.operation == "analyze" else [])


class ApiVoice(JsonVoice):
    def action(self, action: Action) -> str:
        if action.operation == "serve":
            # Whoever runs the service does so from a terminal.
            return TERMINAL.action(action)
        route = ROUTES.get(action.operation)
        return f"{action.words} with {route}" if route else super().action(action)


API = ApiVoice()
