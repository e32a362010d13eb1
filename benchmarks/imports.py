"""Imports: time and memory as the table grows.

python -m benchmarks.imports [long] [wide] [--specimens 100000] [--runs 3] [--again] [--postgres]

Each case runs in a process of its own, on a new database. Times are seconds by the clock.
Needs Linux or macOS.
"""

import argparse
import csv
import json
import os
import random
import resource
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from importlib import import_module
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import django
from django.core.files import File
from django.core.management import call_command

from tests.processes.installation import POSTGRES_URL, scratch_database

READS = list(product(("Ann", "Ben", "Cat"), (1, 2, 3)))


def simulated(layout: str, specimens: int) -> Iterator[list[Any]]:
    rng = random.Random(1)
    described = ["Tag", "Sex", "FL", "Date"]
    if layout == "long":
        yield [*described, "Reader", "Section", "Count", "Readability"]
    else:
        yield [*described, *(f"{reader} round {turn}" for reader, turn in READS)]
    for number in range(specimens):
        age = rng.randrange(25)
        length = round(240 - 197 * 0.96**age + rng.gauss(0, 5), 1)
        animal = [f"S{number:06}", rng.choice("FM"), length, f"2009-{rng.randrange(1, 13):02}-15"]
        counts = [max(0, round(rng.gauss(age, 0.3 + age / 15))) for _ in READS]
        if layout == "long":
            yield from (
                [*animal, *read, n, rng.randrange(1, 5)] for read, n in zip(READS, counts, strict=True)
            )
        else:
            yield [*animal, *counts]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_megabytes() -> float:
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def plain_copy(path: Path) -> None:
    """The baseline: the same rows into one table with no checks, index or consensus."""
    with path.open(newline="") as file, sqlite3.connect(path.with_suffix(".db")) as database:
        rows = csv.reader(file)
        names = [f"c{index}" for index, _ in enumerate(next(rows))]
        database.execute(f"CREATE TABLE copy ({', '.join(names)})")
        database.executemany(f"INSERT INTO copy VALUES ({', '.join('?' * len(names))})", rows)


def measure_import(folder: Path, layout: str, specimens: int, once: bool) -> dict[str, Any]:
    path = folder / "table.csv"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(simulated(layout, specimens))
    django.setup()
    call_command("migrate", verbosity=0)
    names = ("access", "models", "importing.opening", "workflows.imports", "workflows.studies")
    access, models, opening, imports, studies = (import_module(f"ageing_app.{name}") for name in names)
    user = models.User.objects.create_user("coordinator")
    studies.create_study(slug="large", name="Large", species="Simulated", by=user)
    granted, figures = access.enter(user, "large"), {}
    for turn in ["import"] if once else ["import", "repeat"]:
        with path.open("rb") as file:
            options = opening.Options(answers={"birth_mark": "excluded"})
            found = imports.upload(granted, File(file, path.name), options)
        figures["preview"] = seconds(lambda pk=found.pk: imports.work_on(pk))
        found.refresh_from_db()
        imports.start(found, by=granted)
        figures[turn] = seconds(lambda pk=found.pk: imports.work_on(pk))
        assert models.Read.objects.count() == specimens * len(READS)
        assert models.Consensus.objects.count() == specimens
    return figures | {"plain copy": seconds(lambda: plain_copy(path)), "peak MB": peak_megabytes()}


def in_own_process(layout: str, specimens: int, once: bool, postgres: bool) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder, scratch_database() if postgres else nullcontext("") as url:
        environment = {key: value for key, value in os.environ.items() if not key.endswith("_URL")}
        environment |= {"BANDPAIR_DATA": folder, "DJANGO_SETTINGS_MODULE": "ageing_app.settings"}
        environment |= {"OPENBLAS_NUM_THREADS": "1", "DATABASE_URL": url}
        command = [
            sys.executable,
            "-m",
            "benchmarks.imports",
            "--case",
            json.dumps([layout, specimens, once]),
        ]
        output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True, timeout=3600)
    return json.loads(output.stdout)


def compare(layout: str, given: argparse.Namespace) -> None:
    """The two sizes take turns, so that a machine whose speed wanders treats them alike."""
    sizes = (given.specimens // 10, given.specimens)
    runs: dict[int, list[dict[str, float]]] = {size: [] for size in sizes}
    for size in [*sizes * given.runs, sizes[0]]:
        runs[size].append(in_own_process(layout, size, not given.again, given.postgres))
    medians = [{key: median(run[key] for run in each) for key in each[0]} for each in runs.values()]
    for size, figures in zip(sizes, medians, strict=True):
        print(f"{layout} {size:>7,} |", ", ".join(f"{key} {value:.2f}" for key, value in figures.items()))
        print("  each import:", *(f"{run['import']:.1f}" for run in runs[size]))
    ratio = medians[1]["import"] / medians[0]["import"]
    print(f"{layout}: ten times the rows take {ratio:.1f} times as long", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("layouts", nargs="*", default=["long", "wide"])
    parser.add_argument("--specimens", type=int, default=100_000)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--again", action="store_true", help="import each file a second time")
    parser.add_argument("--postgres", action="store_true", help="on BANDPAIR_TEST_POSTGRES_URL's server")
    parser.add_argument("--case", type=json.loads, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.case:
        print(json.dumps(measure_import(Path(os.environ["BANDPAIR_DATA"]), *given.case)))
        return
    if given.postgres and not POSTGRES_URL:
        parser.error("BANDPAIR_TEST_POSTGRES_URL is not set")
    for layout in given.layouts:
        compare(layout, given)


if __name__ == "__main__":
    main()
