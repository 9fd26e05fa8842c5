"""Numbers and counts as they appear in sentences and tables."""

from collections.abc import Mapping
from math import floor, isfinite, log10


def figure(value: float | None, digits: int = 4) -> str:
    """A computed number with the digits that a report needs: 1.354, 12.378, 137.00, 27,719."""
    if value is None or not isfinite(value):
        return "-"
    size = abs(value)
    if size == 0:
        return "0"
    if size >= 1e10 or size < 1e-4:
        return f"{value:.{digits - 1}e}"
    if 0.999 < size < 1:
        # A reliability of 0.99997 must not read as 1.
        return f"{value:.{min(15, 1 - floor(log10(1 - size)))}f}"
    if size >= 10_000:
        return f"{value:,.0f}"
    decimals = digits - 1 - floor(log10(size))
    return f"{value:,.{max(decimals, 2 if size < 1000 else 1)}f}"


def reading(value: float | None) -> str:
    """A number that somebody entered, or a sum of such, without padding or float noise."""
    return "-" if value is None else f"{value:,.12g}"


def percent(fraction: float) -> str:
    return f"{100 * fraction:.10g}%"


def counted(number: float, noun: str, plural: str | None = None) -> str:
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"


def key_values(values: Mapping[str, object]) -> str:
    return ", ".join(f"{key}={value}" for key, value in values.items())
