"""Records turned into terminal text, charts and HTML."""
