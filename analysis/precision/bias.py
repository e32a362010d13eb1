"""The numbers behind an age-bias plot (Campana et al. 1995). Checked against FSA's ageBias."""

from dataclasses import dataclass

import numpy as np
from scipy import special  # fifty readers make 1,225 pairs, and a call to `stats` costs a hundred of these

from analysis.precision.arrays import Values, optional, ratio, read_by_both, tidy
from analysis.results import Estimate, Floats

_FEWEST_FOR_INTERVAL = 3


@dataclass(frozen=True)
class BiasRow:
    """The other's counts at one reference count. `p` tests them against it, with Holm's adjustment."""

    reference: float
    n: int
    lowest: float
    highest: float
    mean: Estimate
    t: float | None
    p: float | None


@dataclass(frozen=True)
class Cell:
    """How many animals were read `a` by the first and `b` by the second, in whole counts."""

    a: int
    b: int
    n: int


def mean_estimate(values: Floats) -> Estimate:
    """A mean with its 95% t interval."""
    if values.size < 2:
        return Estimate(float(values[0]) if values.size else None)
    mean, se = float(values.mean()), float(values.std(ddof=1) / np.sqrt(values.size))
    margin = se * float(special.stdtrit(values.size - 1, 0.975))
    return Estimate(mean, se, mean - margin, mean + margin)


def age_bias(reference: Values, other: Values) -> tuple[BiasRow, ...]:
    """One row per reference count. Fractional ages are grouped by completed years, at the group's mean."""
    base, counts = read_by_both(reference, other)
    _, group, n = np.unique(np.floor(tidy(base)), return_inverse=True, return_counts=True)
    difference = tidy(counts - base)
    level = np.bincount(group, weights=base) / n
    offset = np.bincount(group, weights=difference) / n
    squares = np.bincount(group, weights=(difference - offset[group]) ** 2)
    se = np.sqrt(ratio(np.where(tidy(squares) == 0, 0, squares), n * (n - 1)))
    testable_se = np.where((n >= _FEWEST_FOR_INTERVAL) & (se > 0), se, np.nan)
    t = offset / testable_se
    p = _holm(2 * special.stdtr(n - 1, -np.abs(t)))
    mean, margin = level + offset, testable_se * special.stdtrit(n - 1, 0.975)
    lowest, highest = np.full(len(n), np.inf), np.full(len(n), -np.inf)
    np.minimum.at(lowest, group, counts)
    np.maximum.at(highest, group, counts)
    return tuple(
        BiasRow(
            reference=float(level[i]),
            n=int(n[i]),
            lowest=float(lowest[i]),
            highest=float(highest[i]),
            mean=Estimate(*map(optional, (mean[i], se[i], mean[i] - margin[i], mean[i] + margin[i]))),
            t=optional(t[i]),
            p=optional(p[i]),
        )
        for i in range(len(n))
    )


def agreement_table(a: Values, b: Values) -> tuple[Cell, ...]:
    """The cells that hold any animal. Fractional ages are rounded down."""
    first, second = (np.floor(tidy(side)).astype(np.int64) for side in read_by_both(a, b))
    width = int(second.max(initial=0)) + 1
    cells, counts = np.unique(first * width + second, return_counts=True)
    return tuple(map(Cell, (cells // width).tolist(), (cells % width).tolist(), counts.tolist()))


def _holm(p: Floats) -> Floats:
    tested = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    adjusted = np.full_like(p, np.nan)
    adjusted[tested] = np.minimum(1, np.maximum.accumulate(p[tested] * np.arange(len(tested), 0, -1)))
    return adjusted
