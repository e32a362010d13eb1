"""Whether two readers' disagreements fall evenly on both sides of the 1:1 line.

Bowker (1948), Evans & Hoenig (1998) and McNemar (1947). Checked against FSA's ageBias.
"""

import numpy as np
from scipy import special

from analysis.precision.arrays import Flags, Values, read_by_both, tidy
from analysis.results import Floats, Significance

_UNTESTED = Significance(None, None, None)
_NO_DISAGREEMENT = Significance(0.0, 0, 1.0)


def bowker(a: Values, b: Values) -> Significance:
    """Each cell of the agreement table against its mirror image. A fractional age is a class of its own."""
    first, second = map(tidy, read_by_both(a, b))
    values, classes = np.unique(np.concatenate([first, second]), return_inverse=True)
    row, column = np.split(classes, 2)
    cell = np.minimum(row, column) * len(values) + np.maximum(row, column)
    return _balance(cell, second - first)


def evans_hoenig(a: Values, b: Values) -> Significance:
    """Pools disagreements of equal size, so it finds a steady bias with fewer animals than Bowker's test."""
    first, second = read_by_both(a, b)
    difference = tidy(second - first)
    return _balance(np.abs(difference), difference)


def mcnemar(a: Values, b: Values, correction: float = 0) -> Significance:
    """Pools all disagreements. `correction` is 0.5 for Yates's and 1 for Edwards's."""
    first, second = read_by_both(a, b)
    difference = tidy(second - first)
    return _balance(np.zeros_like(difference), difference, correction)


def _balance(pool: np.ndarray, difference: Floats, correction: float = 0) -> Significance:
    if not difference.size:
        return _UNTESTED
    differs: Flags = difference != 0
    if not differs.any():
        return _NO_DISAGREEMENT
    _, pools = np.unique(pool[differs], return_inverse=True)
    excess = np.abs(np.bincount(pools, weights=np.sign(difference[differs])))
    statistic = float(((excess - correction) ** 2 / np.bincount(pools)).sum())
    return Significance(statistic, len(excess), float(special.chdtrc(len(excess), statistic)))
