"""Every precision statistic for one table of reads."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.precision.arrays import Values, as_values, tidy
from analysis.precision.classes import LengthClass, agreement_by_length
from analysis.precision.icc import Variances, intraclass_correlation
from analysis.precision.indices import Indices, Zeros, precision_indices, usable
from analysis.precision.pairs import Pair, compare_pair
from analysis.precision.spread import BlandAltman, Column, bland_altman, column_differences
from analysis.results import Estimate, Floats, InvalidInput


@dataclass(frozen=True)
class Precision(Indices):
    """Whatever `complete` is, `pairs` use every animal that both columns hold and `icc` complete ones."""

    zeros: Zeros
    complete: bool
    icc: Estimate
    variances: Variances
    columns: tuple[Column, ...]
    pairs: tuple[Pair, ...]
    bland_altman: BlandAltman
    by_length: tuple[LengthClass, ...]
    notes: tuple[str, ...]


def precision(
    reads: Values,
    names: Sequence[str] | None = None,
    *,
    zeros: Zeros = "keep",
    complete: bool = False,
    lengths: Values | None = None,
    pairs: Sequence[tuple[int, int]] | None = None,
    noun: str = "read",
) -> Precision:
    """From a table with a row per animal, a column per read, and None or NaN where there is no read.

    `pairs` names the columns to compare, by position; by default each is compared with every later one.
    `noun` is what the notes call a column, such as "structure".
    """
    table = as_values(reads, dimensions=2)
    labels = _labels(names, table.shape[1])
    indices = precision_indices(table, zeros, complete)
    counted = np.where(usable(table, complete)[:, None], table, np.nan)
    icc, variances = intraclass_correlation(table)
    compared = itertools.combinations(range(len(labels)), 2) if pairs is None else pairs
    return Precision(
        **vars(indices),
        zeros=zeros,
        complete=complete,
        icc=icc,
        variances=variances,
        columns=column_differences(counted, labels),
        pairs=tuple(_pairs(table, compared, labels, zeros)),
        bland_altman=bland_altman(counted),
        by_length=() if lengths is None else agreement_by_length(counted, lengths, zeros=zeros),
        notes=_notes(table, indices, zeros, complete, noun),
    )


def _pairs(
    table: Floats, compared: Iterable[tuple[int, int]], labels: list[str], zeros: Zeros
) -> Iterator[Pair]:
    held, strangers = ~np.isnan(table.T), compare_pair([], [])
    for a, b in compared:
        if (both := held[a] & held[b]).any():
            yield compare_pair(table[both, a], table[both, b], (labels[a], labels[b]), zeros)
        else:
            yield replace(strangers, a=labels[a], b=labels[b])


def _labels(names: Sequence[str] | None, columns: int) -> list[str]:
    labels = [f"Read {i + 1}" for i in range(columns)] if names is None else list(names)
    if len(labels) != columns:
        raise InvalidInput(f"There are {columns} columns of reads but {len(labels)} names.")
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise InvalidInput(f"“{repeated[0]}” is named twice. A column cannot be compared with itself.")
    return labels


def _notes(table: Floats, indices: Indices, zeros: Zeros, complete: bool, noun: str) -> tuple[str, ...]:
    notes = []
    if left_out := indices.n_total - indices.n:
        cause = f"a missing {noun}" if complete and table.shape[1] > 1 else f"fewer than two {noun}s"
        notes.append(f"Left out for {cause}: {left_out:,} of {_animals(indices.n_total)}.")
    if indices.n_all_zero:
        treatment = "scored 0 in" if zeros == "keep" else "left out of"
        notes.append(f"Read as 0 every time, and {treatment} APE and CV: {_animals(indices.n_all_zero)}.")
    if (tidy(table) % 1 > 0).any():
        notes.append(
            "Some reads are fractional. All are used; Bowker's test takes each value as its own class."
        )
    return tuple(notes)


def _animals(n: int) -> str:
    return "1 animal" if n == 1 else f"{n:,} animals"
