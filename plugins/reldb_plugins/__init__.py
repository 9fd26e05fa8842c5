"""The built-in analyses. They reach reldb through entry points, like any other plugin."""
