"""The web pages and the JSON API: parse, call one service function, render."""
