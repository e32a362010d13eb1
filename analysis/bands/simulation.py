"""Simulated reads of one section, the first of which misses a band or marks one that is not there."""

from dataclasses import dataclass

import numpy as np

from analysis.bands.alignment import align
from analysis.marks import Radii
from analysis.results import Floats

# The SD of a reader's focus, and of how far the middle of their axis is out of proportion.
DISTORTION = 0.01


@dataclass(frozen=True)
class Planted:
    """`spacing` runs from the fault to the nearest true band, as a share of the radius.

    `closest` is the least distance between two true bands anywhere in the section. The fault is band `index`
    of read `witness`: the second read if it was missed, the first if it is extra.
    """

    reads: tuple[Radii, ...]
    witness: int
    index: int
    spacing: float
    closest: float

    def is_named(self) -> bool:
        """Whether the alignment disputes that band, on the right side, and no other."""
        disputed = [band for band in align(self.reads) if band.is_disputed]
        expected = (0,) if self.witness == 0 else tuple(range(1, len(self.reads)))
        return [(band.counted_by, band.marks[self.witness]) for band in disputed] == [(expected, self.index)]


def true_radii(rng: np.random.Generator) -> Floats:
    """The birth mark, 5 to 25 bands that crowd outwards at uneven steps, and the edge at 1."""
    count = rng.integers(5, 26)
    steps = np.exp(-rng.uniform(0.05, 0.15) * np.arange(count + 1) + rng.normal(0, 0.2, count + 1))
    steps[-1] *= rng.uniform(0.2, 1)
    birth = rng.uniform(0.2, 0.35)
    return np.asarray(birth + (1 - birth) * np.append(0, steps.cumsum()) / steps.sum())


def marked(radii: Floats, error: float, rng: np.random.Generator) -> Radii:
    """On an axis of its own length, focus and bend, with every mark off by an SD of `error` of the radius."""
    shift, bend = rng.normal(0, DISTORTION, 2)
    seen = radii + shift * (1 - radii) + 4 * bend * radii * (1 - radii) + rng.normal(0, error, len(radii))
    birth, *bands, edge = (np.sort(seen) * rng.uniform(700, 1300)).tolist()
    return Radii(birth, tuple(bands), edge, ())


def plant(rng: np.random.Generator, *, extra: bool, readers: int, error: float) -> Planted:
    radii = true_radii(rng)
    place = int(rng.integers(1, len(radii) - 1))
    if extra:
        spot = radii[place - 1] + rng.uniform(0.25, 0.75) * (radii[place] - radii[place - 1])
        faulty, spacing = np.insert(radii, place, spot), np.abs(radii - spot).min()
    else:
        faulty, spacing = np.delete(radii, place), np.abs(np.delete(radii[:-1], place) - radii[place]).min()
    reads = tuple(marked(radii if reader else faulty, error, rng) for reader in range(readers))
    return Planted(reads, 0 if extra else 1, place - 1, float(spacing), float(np.diff(radii[:-1]).min()))
