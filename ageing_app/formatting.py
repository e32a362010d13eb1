"""Numbers and dates as people read them, the same on pages, in figures and in the terminal."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

MISSING = "–"


def _is_missing(value: Any) -> bool:
    return value is None or value == "" or (isinstance(value, float) and not math.isfinite(value))


def number(value: Any, decimals: int | None = None) -> str:
    """With no `decimals`: a whole number as it is, any other to four figures, or three below 1."""
    if _is_missing(value):
        return MISSING
    if decimals is None:
        if value == int(value):
            return f"{int(value):,}"
        magnitude = math.floor(math.log10(abs(value)))
        if magnitude < -5:
            return f"{value:.2e}"
        decimals = max(0, (3 if magnitude >= 0 else 2) - magnitude)
    return f"{round(value, decimals) + 0:,.{decimals}f}"


def plain(value: Any) -> str:
    """A count, age or length: up to two decimals, with no trailing zeros."""
    return number(value, 2).rstrip("0").rstrip(".")


def day(value: date | str | None) -> str:
    """Also from the ISO text in which a result holds a date."""
    if not value:
        return MISSING
    found = date.fromisoformat(value[:10]) if isinstance(value, str) else value
    return f"{found.day} {found:%b %Y}"


def percent(value: Any, decimals: int = 1) -> str:
    """From a value that is already in percent."""
    return MISSING if _is_missing(value) else f"{number(value, decimals)}%"


def p_value(value: Any) -> str:
    return "< 0.001" if not _is_missing(value) and value < 0.001 else number(value, 3)


def interval(estimate: Mapping[str, Any] | None, decimals: int | None = None) -> str:
    if not estimate or _is_missing(estimate.get("lower")) or _is_missing(estimate.get("upper")):
        return MISSING
    return f"{number(estimate['lower'], decimals)} to {number(estimate['upper'], decimals)}"
