"""Checking counts on the way in, and comparing them without floating-point noise."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.results import Floats, InvalidInput

Flags = NDArray[np.bool_]
# None and NaN both stand for a missing value.
Values = ArrayLike | Sequence[float | None] | Sequence[Sequence[float | None]]

# Fractional ages come from spreadsheets, where 10.4166666666667 − 9.41666666666667 is not quite 1.
_DECIMALS = 6
_LARGEST = 1e9


def as_values(values: Values, what: str = "counts", dimensions: int = 1) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InvalidInput(f"The {what} must be numbers, in rows of equal length.") from error
    if array.ndim != dimensions:
        shape = "a list" if dimensions == 1 else "a table with one row per animal and one column per read"
        raise InvalidInput(f"The {what} must be {shape}.")
    if (array < 0).any():
        raise InvalidInput(f"The {what} cannot be negative, but one is {np.nanmin(array):g}.")
    if (array > _LARGEST).any():
        raise InvalidInput(f"One of the {what} is impossibly large: {np.nanmax(array):g}.")
    return array


def one_per_animal(values: Values, animals: int, what: str) -> Floats:
    array = as_values(values, what)
    if len(array) != animals:
        raise InvalidInput(f"There are {animals} animals but {len(array)} {what}.")
    return array


def read_by_both(a: Values, b: Values) -> tuple[Floats, Floats]:
    first = as_values(a)
    second = one_per_animal(b, len(first), "counts to compare with")
    both = ~(np.isnan(first) | np.isnan(second))
    return first[both], second[both]


def tidy(values: NDArray | float) -> Floats:
    # Adding zero turns −0.0 into 0.0.
    return np.asarray(values).round(_DECIMALS) + 0.0


def mean_of(values: NDArray) -> float | None:
    """The mean of the values that are present."""
    present = values[~np.isnan(values)]
    return float(present.mean()) if present.size else None


def percent(flags: Flags) -> float | None:
    return 100 * float(flags.mean()) if flags.size else None


def ratio(top: NDArray, bottom: NDArray, otherwise: float = np.nan) -> Floats:
    return np.divide(top, bottom, out=np.full(np.shape(top), otherwise, dtype=float), where=bottom > 0)


def row_means(reads: Floats) -> Floats:
    return ratio(np.nansum(reads, axis=1), (~np.isnan(reads)).sum(axis=1))


def optional(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
