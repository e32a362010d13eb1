"""Numbering the rows that repeat."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray


def turns(*columns: Sequence[Hashable]) -> NDArray[np.intp]:
    """For each row, how many rows so far, itself included, have its values in all these columns."""
    keys = np.array([_numbered(column) for column in columns])
    order = np.lexsort(keys)
    places = np.arange(len(order))
    starts = np.concatenate([[True], np.diff(keys[:, order]).any(axis=0)])
    result = np.empty_like(order)
    result[order] = places - np.maximum.accumulate(np.where(starts, places, 0)) + 1
    return result


def _numbered(column: Sequence[Hashable]) -> NDArray[np.int32]:
    numbers = {value: number for number, value in enumerate(dict.fromkeys(column))}
    return np.fromiter(map(numbers.__getitem__, column), np.int32, len(column))
