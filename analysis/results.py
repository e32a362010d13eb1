"""The shapes that every method reports in, and their JSON form."""

import dataclasses
import datetime
import enum
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class InvalidInput(ValueError):
    """The arguments make no sense. Data that merely cannot be fitted give a status and a reason instead."""


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error and 95% interval, each None where it is undefined."""

    estimate: float | None
    se: float | None = None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class Significance:
    """The outcome of a statistical test."""

    statistic: float | None
    df: float | None
    p: float | None


def to_json(value: Any) -> Any:
    """A result as dicts, lists and scalars at full precision, with None for NaN and infinity.

    Dataclass fields whose names start with an underscore are private and left out.
    """
    if value is None or type(value) in (int, str, bool):
        return value
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return to_json(value.tolist())
    if dataclasses.is_dataclass(value):
        kind: type = type(value)
        return {name: to_json(getattr(value, name)) for name in _public_fields(kind)}
    if isinstance(value, Mapping):
        return {str(to_json(key)): to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value


@cache
def _public_fields(kind: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(kind) if not field.name.startswith("_")]
