"""P(length | true count): a growth curve with normal scatter whose SD changes with age.

Each curve is a von Bertalanffy curve on its own scale: length, log length or 1/length. It is fitted as its
values at birth and at an old age, and k (Schnute 1981). In those terms the likelihood is nearly quadratic and
stays smooth where the asymptote vanishes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from analysis.latent._reader import Scale, Scores
from analysis.latent._team import Block
from analysis.results import Floats

_CURVE, _SCATTER = slice(0, 3), slice(3, 6)
# Relative to a typical length. Without it, lengths exactly on a curve would have no best fit.
_LEAST_SD = 1e-3
# A floor under the density, reached about five SDs out, so that one length in the wrong unit bends nothing.
_SLIP = 1e-4


@dataclass(frozen=True)
class _Link:
    from_length: Callable[[Floats], Floats]
    to_length: Callable[[Floats], Floats]
    power: int  # The slope of to_length is length to this power.


LINKS = {
    "vb": _Link(lambda length: length, lambda value: value, 0),
    "gompertz": _Link(np.log, np.exp, 1),
    "logistic": _Link(lambda length: -1 / length, lambda value: -1 / np.minimum(value, -1e-12), 2),
}


class Lengths:
    """Animals' lengths (NaN where unknown) and the age that each true count would give each of them."""

    def __init__(
        self,
        lengths: Floats,
        ages: Floats,
        schedule: NDArray[np.intp],
        guess: Floats,
        model: str,
        birth_length: float | None,
    ) -> None:
        """Row `schedule[i]` of `ages` is animal i's, and `guess[i]` its age from reads alone."""
        self._known = ~np.isnan(lengths)
        self._unit = float(np.median(lengths[self._known]))
        self._lengths = np.nan_to_num(lengths / self._unit)
        self._ages, self._schedule, self._guess = ages, schedule, guess[self._known]
        self._link = LINKS[model]
        self._old = max(float(np.quantile(self._guess, 0.9)), float(self._guess.max()) / 2)
        self._fixed = np.zeros(6)
        self._design = np.eye(6)
        if birth_length is not None:
            self._fixed[0] = self._link.from_length(np.array(birth_length / self._unit))
            self._design = self._design[:, 1:]

    def block(self) -> Block:
        """The curve has no prior; the scatter has one, or it would shrink onto a few young animals."""
        precision = np.diag([0, 0, 0, 0.05, 6.0, 40.0])
        start = self._design.T @ self._start()
        return Block(self._design, np.zeros(len(start)), self._design.T @ precision @ self._design, start)

    def _start(self) -> Floats:
        lengths, rate = self._lengths[self._known], 1.5
        grown = _grown(np.array(rate), self._guess / self._old)
        terms = np.column_stack([1 - grown, grown])
        weights = lengths**self._link.power
        ends = np.linalg.lstsq(terms * weights[:, None], self._link.from_length(lengths) * weights)[0]
        start = np.array([*ends, rate, 0, 0, 0])
        start = self._design @ self._design.T @ start + self._fixed
        residuals = lengths - self._curve(start[_CURVE], self._guess)
        start[3] = np.log(np.sqrt(np.mean(residuals**2)) + _LEAST_SD)
        return start

    def _curve(self, curve: Floats, ages: Floats) -> Floats:
        young, old, rate = curve
        return self._link.to_length(young + (old - young) * _grown(rate, ages / self._old))

    def _scatter(self, parameters: Floats, scale: Scale) -> tuple[Floats, Floats]:
        """The SD at each true count, and the slope of its log with respect to the fitted log SD."""
        fitted = np.exp(np.clip(scale.spread_terms(scale.true) @ parameters[_SCATTER], -20, 10))
        sd = np.hypot(fitted, _LEAST_SD)
        return sd, (fitted / sd) ** 2

    def residuals(self, free: Floats, scale: Scale, animals: slice) -> Floats:
        """In SDs, for each animal and true count; zero for an animal without a length."""
        parameters = self._design @ free + self._fixed
        expected = self._curve(parameters[_CURVE], self._ages)[self._schedule[animals]]
        sd, _ = self._scatter(parameters, scale)
        return (self._lengths[animals, None] - expected) * (self._known[animals, None] / sd)

    def log_likelihood(self, free: Floats, scale: Scale, animals: slice) -> tuple[Floats, Scores]:
        parameters = self._design @ free + self._fixed
        young, old, rate = parameters[_CURVE]
        sd, by_log_sd = self._scatter(parameters, scale)
        known, z = self._known[animals, None], self.residuals(free, scale, animals)
        squares = z * z
        normal = np.exp(np.maximum(-0.5 * squares, -100)) / sd
        density = normal + _SLIP

        def scores(posterior: Floats, by_animal: bool) -> Floats:
            time = self._ages / self._old
            grown = _grown(rate, time)
            by_rate = (old - young) * grown * (time * _log_slope(rate * time) - _log_slope(rate))
            stretch = self._curve(parameters[_CURVE], self._ages) ** self._link.power / sd
            weights = posterior * (known * normal / density)
            pull = weights * z
            curve = [
                np.einsum("it,it->i", pull, (stretch * slope)[self._schedule[animals]])
                for slope in (1 - grown, grown, by_rate)
            ]
            scatter = (weights * (squares - 1)) @ (scale.spread_terms(scale.true) * by_log_sd[:, None])
            each = np.column_stack([*curve, scatter]) @ self._design
            return each if by_animal else each.sum(axis=0, keepdims=True)

        return known * np.log(density), scores

    def _curves(self, free: Floats) -> Floats:
        return (free @ self._design.T + self._fixed)[..., _CURVE].T

    def length_at(self, free: Floats, ages: Floats) -> Floats:
        """For each row of parameters, the length at each age."""
        return self._unit * self._curve(self._curves(free)[..., None], ages)

    def age_at_no_length(self, free: Floats) -> Floats:
        """The von Bertalanffy t0, in a form that needs no asymptote."""
        young, old, rate = self._curves(free)
        with np.errstate(all="ignore"):
            return np.asarray(-np.log1p(young * -np.expm1(-rate) / (old - young)) / rate * self._old)

    def named(self, free: Floats) -> dict[str, Floats]:
        """L0, L∞ and k for each row of parameters; L∞ is infinite where the curve never levels off."""
        young, old, rate = self._curves(free)
        with np.errstate(all="ignore"):
            linf = self._link.to_length(young + (old - young) / -np.expm1(-rate))
        linf = np.where((rate > 0) & (linf < 1e9), linf, np.inf)
        return {
            "l0": self._unit * self._link.to_length(young),
            "linf": self._unit * linf,
            "k": rate / self._old,
        }


def _grown(rate: Floats, time: Floats) -> Floats:
    """(1 − e^(−rate·time)) / (1 − e^(−rate)), also at a rate of zero."""
    return np.asarray(time * special.exprel(-rate * time) / special.exprel(-rate))


def _log_slope(x: Floats) -> Floats:
    """The derivative of ln((1 − e^(−x)) / x)."""
    small = np.abs(x) < 1e-4
    safe = np.where(small, 1.0, x)
    return np.where(small, x / 12 - 0.5, 1 / np.expm1(safe) - 1 / safe)
