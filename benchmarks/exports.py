"""Exports: peak memory for a study, beside that for one a tenth of its size.

python -m benchmarks.exports [--specimens 100000]

Each specimen has nine simulated reads. Each export runs in a process of its own. Needs Linux or macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import django

from benchmarks.imports import measure_import, peak_megabytes, seconds

FILES = ("ages.csv", "reads.csv", "reads-wide.csv", "ages.xlsx", "reads-wide.xlsx", "archive.zip")


def measure(name: str) -> None:
    django.setup()
    modules = ("models", "exporting.files", "transfer.archiving")
    models, files, archiving = (import_module(f"ageing_app.{module}") for module in modules)
    study = models.Study.objects.get()
    chunks = (
        archiving.archive_chunks(study) if name == FILES[-1] else files.table_chunks(study, *name.split("."))
    )
    print(seconds(lambda: sum(map(len, chunks))), peak_megabytes())


def run(folder: str, *arguments: str) -> list[float]:
    environment = {key: value for key, value in os.environ.items() if not key.endswith("_URL")}
    environment |= {"BANDPAIR_DATA": folder, "DJANGO_SETTINGS_MODULE": "ageing_app.settings"}
    command = [sys.executable, "-m", "benchmarks.exports", *arguments]
    return list(map(float, subprocess.check_output(command, env=environment, timeout=3600).split()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--specimens", type=int, default=100_000)
    parser.add_argument("--step", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.step == "fill":
        measure_import(Path(os.environ["BANDPAIR_DATA"]), "wide", arguments.specimens, once=True)
    elif arguments.step:
        measure(arguments.step)
    else:
        with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
            for folder, specimens in ((small, arguments.specimens // 10), (large, arguments.specimens)):
                run(folder, "--step", "fill", "--specimens", str(specimens))
            for name in FILES:
                (_, base), (taken, peak) = (run(folder, "--step", name) for folder in (small, large))
                print(f"{name}: {taken:.1f} s, {peak:.0f} MB, {peak / base:.2f}× a tenth's", flush=True)


if __name__ == "__main__":
    main()
