"""Measurements of coverage and speed. docs/ holds their results."""
