"""Failures as counts: in a time on test, in trials, and in repaired systems."""
