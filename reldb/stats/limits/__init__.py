"""Confidence limits for a fit."""
