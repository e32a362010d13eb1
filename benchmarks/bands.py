"""How often a planted missed or extra band is named: `python -m benchmarks.bands`."""

import itertools
import time

import numpy as np

from analysis.bands import align
from analysis.bands.simulation import DISTORTION, Planted, marked, plant, true_radii

RUNS = 500
ERRORS = (0.002, 0.005, 0.01)
# Distance from the fault to the nearest band, in SDs of the marking error.
SPACINGS = (0, 1, 2, 4, 8, np.inf)


def best_guess_is_right(section: Planted, error: float) -> bool:
    """A ceiling for two readers: told that there is one fault, and how the marks were simulated."""
    marks = [np.array([read.birth, *read.bands]) / read.edge for read in section.reads]
    longer, shorter = marks[section.witness], marks[1 - section.witness]
    warps = np.stack([error * shorter, DISTORTION * (1 - shorter), 4 * DISTORTION * shorter * (1 - shorter)])
    precision = np.linalg.inv(error**2 * np.eye(len(shorter)) + warps.T @ warps)
    misfits = np.array([np.delete(longer, place) - shorter for place in range(1, len(longer))])
    return bool(((misfits @ precision) * misfits).sum(axis=1).argmin() == section.index)


def planted(rng: np.random.Generator, readers: int, error: float) -> np.ndarray:
    """A row (spacing in SDs, closest bands in SDs, extra, named, ceiling) for each section."""
    sections = [plant(rng, extra=bool(run % 2), readers=readers, error=error) for run in range(2 * RUNS)]
    return np.array(
        [
            (
                each.spacing / error,
                each.closest / error,
                each.witness == 0,
                each.is_named(),
                best_guess_is_right(each, error),
            )
            for each in sections
        ]
    )


def false_disputes(rng: np.random.Generator, readers: int, error: float) -> float:
    disputed = 0
    for _ in range(RUNS):
        radii = true_radii(rng)
        reads = [marked(radii, error, rng) for _ in range(readers)]
        disputed += any(band.is_disputed for band in align(reads))
    return disputed / RUNS


def hidden_disputes(rng: np.random.Generator, readers: int, error: float) -> float:
    """One reader misses a band and splits another, so that the counts agree. Is any band disputed?"""
    disputed = 0
    for _ in range(RUNS):
        radii = true_radii(rng)
        missed, split = rng.choice(np.arange(1, len(radii) - 1), 2, replace=False)
        faulty = np.append(np.delete(radii, missed), (radii[split - 1] + radii[split]) / 2)
        reads = [marked(radii if reader else faulty, error, rng) for reader in range(readers)]
        disputed += any(band.is_disputed for band in align(reads))
    return disputed / RUNS


def main() -> None:
    rng = np.random.default_rng(2006)
    for readers in (2, 3):
        started, tables = time.process_time(), []
        for error in ERRORS:
            tables.append(planted(rng, readers, error))
            _, closest, extra, named, ceiling = tables[-1].T
            missed, added = (named[(closest > 1) & (extra == kind)].mean() for kind in (0, 1))
            print(
                f"{readers} readers, error {error:.1%} of the radius, "
                f"in the {(closest > 1).sum()} sections with all bands further apart: "
                f"missed {missed:.1%}, extra {added:.1%}, ceiling {ceiling[closest > 1].mean():.1%}; "
                f"faultless sections disputed {false_disputes(rng, readers, error):.1%}; "
                f"equal counts of other bands disputed {hidden_disputes(rng, readers, error):.1%}"
            )
        spacing, closest, _, named, ceiling = np.vstack(tables).T
        for sds in (1, 2):
            apart = closest > sds
            print(
                f"  sections with all bands over {sds} SD apart: {named[apart].mean():.1%} of {apart.sum()}"
            )
        print(f"  faults over 1 SD from a band: {named[spacing > 1].mean():.1%} of {(spacing > 1).sum()}")
        for low, high in itertools.pairwise(SPACINGS):
            within = (spacing > low) & (spacing <= high)
            limit = f" (ceiling {ceiling[within].mean():.1%})" if readers == 2 else ""
            print(f"  spacing {low} to {high} SDs: {named[within].mean():.1%} of {within.sum()}" + limit)
        print(f"  {1000 * (time.process_time() - started) / (4 * RUNS * len(ERRORS)):.1f} ms a section")


if __name__ == "__main__":
    main()
