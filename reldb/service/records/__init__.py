"""Keeping the record: devices, campaigns, runs, logging and corrections."""
