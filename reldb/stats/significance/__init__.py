"""Tests of significance, and of fit."""
