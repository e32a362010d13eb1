"""The latent-age model beside plain fits: `python -m benchmarks.latent [studies|speed|shad]`."""

import argparse
import csv
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis import growth
from analysis.consensus import Read, decide, protocol_named
from analysis.latent import fit_latent_growth, fit_reads
from analysis.latent.simulation import Design, SimulatedStudy, simulate
from analysis.results import Estimate, Floats

BASE = Design()
OWN_CURVE = replace(BASE, linf=239.6, k=0.04, l0=42.5, oldest=25)
CASES = {
    "McAuley-like": BASE,
    "McAuley-like, L0 fixed": BASE,
    "McAuley's own curve": OWN_CURVE,
    "McAuley's own curve, L0 fixed": OWN_CURVE,
    "two-humped ages": replace(BASE, humps=((0.45, 3, 2), (0.55, 18, 4))),
    "one reader 15% low, A named": replace(BASE, biases=(0, 0, -0.15)),
    "one reader 15% low": replace(BASE, biases=(0, 0, -0.15)),
    "heavy tails": replace(BASE, tails=3),
    "two readers": replace(BASE, biases=(0, 0)),
    "100 animals": replace(BASE, animals=100),
    "correlated repeats": replace(BASE, repeats=3, shared=0.6),
    "near-perfect readers": replace(BASE, sd=0.2, cv=0.005),
    "all readers 10% low": replace(BASE, biases=(-0.1, -0.1, -0.1)),
    "half the error common to all": replace(BASE, common=0.5),
}
METHODS = ("true ages", "consensus", "mean of reads", "latent")


def consensus_counts(study: SimulatedStudy) -> Floats:
    """By the `mcauley` protocol; NaN where it leaves the animal unresolved."""
    protocol = protocol_named("mcauley")

    def agreed(counts: list[float]) -> float | None:
        columns = enumerate(zip(study.readers, counts, strict=True))
        return decide([Read(reader, count, 3, str(n)) for n, (reader, count) in columns], protocol).count

    return np.array([agreed(counts) for counts in study.counts.tolist()], dtype=float)


def covers(estimate: Estimate | None, truth: float) -> bool:
    """A missing fit counts as a miss; a missing upper limit is an unbounded one."""
    if estimate is None or estimate.lower is None:
        return False
    return estimate.lower <= truth <= (np.inf if estimate.upper is None else estimate.upper)


def one_study(design: Design, seed: int, reference: str | None, birth: float | None) -> dict[str, float]:
    study = simulate(design, seed)
    agreed = consensus_counts(study)
    kept = ~np.isnan(agreed)
    latent = fit_latent_growth(
        study.counts, study.lengths, study.readers, reference=reference, birth_length=birth
    )
    fits = (
        growth.fit(study.true, study.lengths, birth_length=birth).parameters,
        growth.fit(agreed[kept], study.lengths[kept], birth_length=birth).parameters,
        growth.fit(study.counts.mean(axis=1), study.lengths, birth_length=birth).parameters,
        latent.parameters,
    )
    scores = {"kept": kept.mean()}
    for method, parameters in zip(METHODS, fits, strict=True):
        for name, truth in (("k", design.k), ("linf", design.linf)):
            found = parameters.get(name)
            scores[f"{method} {name}"] = found.estimate / truth - 1 if found and found.estimate else np.nan
            scores[f"{method} {name} cover"] = covers(found, truth)
    for name in ("age", "age_from_reads"):
        ages = [getattr(specimen, name) for specimen in latent.specimens]
        scores[f"{name} cover"] = np.mean(
            [covers(age, true) for age, true in zip(ages, study.true, strict=True)]
        )
        scores[name] = rms(np.array([age.estimate if age else np.nan for age in ages]) - study.true)
    scores["mean age"] = rms(study.counts.mean(axis=1) - study.true)
    return scores


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def studies(runs: int, only: list[str] | None) -> None:
    for name, design in CASES.items():
        if only and name not in only:
            continue
        started, columns = time.process_time(), defaultdict(list)
        reference, birth = "A" if "A named" in name else None, design.l0 if "L0 fixed" in name else None
        for seed in range(runs):
            for key, value in one_study(design, seed, reference, birth).items():
                columns[key].append(value)
        report(name, {key: np.array(values) for key, values in columns.items()})
        print(f"  {runs} studies in {time.process_time() - started:.0f} s of CPU", flush=True)


def report(name: str, scores: dict[str, Floats]) -> None:
    print(f"{name}: consensus keeps {scores['kept'].mean():.0%}")
    for method in METHODS:
        line = f"  {method:14} no fit {np.isnan(scores[f'{method} k']).sum():3}"
        for parameter in ("k", "linf"):
            errors = scores[f"{method} {parameter}"]
            errors = errors[~np.isnan(errors)]
            cover = scores[f"{method} {parameter} cover"].mean()
            line += f" | {parameter} RMSE {rms(errors):6.2%} bias {errors.mean():+7.2%} cover {cover:6.1%}"
        print(line)
    with_length, alone, mean = (np.nanmean(scores[key]) for key in ("age", "age_from_reads", "mean age"))
    print(
        f"  age RMSE: with length {with_length:.2f} (cover {scores['age cover'].mean():.1%}), "
        f"reads alone {alone:.2f} (cover {scores['age_from_reads cover'].mean():.1%}), "
        f"mean of reads {mean:.2f}"
    )


def speed() -> None:
    """Beside the plain fit with the 1,000 resamples that give it its intervals."""
    for animals, repeats, by_sex in [(1200, 1, False), (1200, 1, True), (1200, 3, True), (12_000, 1, False)]:
        study = simulate(replace(BASE, animals=animals, repeats=repeats, shared=0.6), 0)
        groups = ["F", "M"] * (animals // 2) if by_sex else None
        seconds = []
        for _ in range(3):
            started = time.process_time()
            fitted = fit_latent_growth(study.counts, study.lengths, study.readers, groups=groups)
            middle = time.process_time()
            growth.fit(study.counts.mean(axis=1), study.lengths, bootstrap=1000)
            seconds.append((middle - started, time.process_time() - middle))
        latent, plain = np.median(seconds, axis=0)
        print(
            f"{animals} animals, 3 readers × {repeats}, {len(fitted.fits)} curves ({fitted.status}): "
            f"{latent:.2f} s of CPU, {latent / plain:.1f}× one bootstrapped plain fit"
        )


def shad(path: Path) -> None:
    """A reader's real SD is that of their reads about their own straight line on the true age."""
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    columns = [f"ager{reader}{round_}" for reader in "ABC" for round_ in "12"]
    table = np.array([[float(row[name] or "nan") for name in ("trueAge", *columns)] for row in rows])
    true, counts = table[:, 0], table[:, 1:]
    fitted = fit_reads(counts, list("AABBCC"))
    for number, reader in enumerate(fitted.readers):
        reads, ages = counts[:, 2 * number : 2 * number + 2].ravel(), np.repeat(true, 2)
        reads, ages = reads[~np.isnan(reads)], ages[~np.isnan(reads)]
        real = np.std(reads - np.polyval(np.polyfit(ages, reads, 1), ages), ddof=2)
        print(
            f"{reader.reader}, {reader.reads} reads: SD {reader.sd.estimate:.2f} ({reader.sd.lower:.2f} to "
            f"{reader.sd.upper:.2f}), real {real:.2f}; bias {reader.bias.estimate:+.2f}, "
            f"real {np.mean(reads - ages):+.2f}"
        )
    inside = sum(covers(age, truth) for age, truth in zip(fitted.ages, true, strict=True))
    print(f"{inside} of {len(true)} true ages lie within their interval")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = parser.add_subparsers(dest="part", required=True)
    simulated = parts.add_parser("studies")
    simulated.add_argument("--runs", type=int, default=200)
    simulated.add_argument("--case", action="append", choices=CASES)
    parts.add_parser("speed")
    parts.add_parser("shad").add_argument("file", type=Path, help="ShadCR from the FSAdata package, as CSV")
    arguments = parser.parse_args()
    if arguments.part == "studies":
        studies(arguments.runs, arguments.case)
    elif arguments.part == "speed":
        speed()
    else:
        shad(arguments.file)


if __name__ == "__main__":
    main()
