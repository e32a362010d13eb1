"""Simulated evidence on band periodicity, tag returns, weights and second measurements."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from ageing_app.demo.building import Demo
from ageing_app.demo.population import GROWTH, Animal, perceive, simulate_animal
from ageing_app.models import Read, Section, Specimen
from ageing_app.records import KINDS
from ageing_app.workflows import consensus, records, specimens
from ageing_app.workflows.changes import locked

ORDER = 30
_Values = dict[str, Any]


def add(demo: Demo) -> None:
    rng = np.random.default_rng(14)
    animals = list(demo.animals.values())
    _measure(demo, rng, animals)
    _mark(demo, rng)
    _assay(demo, rng)
    _save(demo, "tag-returns", [_tag_return(rng, number) for number in range(25 if demo.is_small else 140)])
    aged = set(demo.study.specimens.filter(consensus__count__gte=3).values_list("code", flat=True))
    scanned = [animal for animal in animals if animal.code in aged][: 3 if demo.is_small else 10]
    _save(demo, "transects", [_transect(rng, animal) for animal in scanned])
    _save(demo, "edges", [{"specimen": animal.code, "ratio": _ratio(animal)} for animal in scanned[:3]])


def _save(demo: Demo, kind: str, rows: Sequence[_Values]) -> None:
    records.save_records(demo.study, KINDS[kind], rows, by=None)


def _total_length(rng: np.random.Generator, fork_length: float) -> float:
    return round((fork_length + 1.5) / 0.82 * rng.normal(1, 0.008), 1)


def _measure(demo: Demo, rng: np.random.Generator, animals: Sequence[Animal]) -> None:
    weights = {
        animal.code: round(1.1e-5 * animal.length**3.01 * rng.lognormal(0, 0.08), 2) for animal in animals
    }
    weighed = list(demo.study.specimens.filter(code__in=weights))
    for specimen in weighed:
        specimen.weight = weights[specimen.code]
    Specimen.objects.bulk_update(weighed, ["weight"])
    twice = [
        {"specimen": animal.code, "length_type": "TL", "length": _total_length(rng, animal.length)}
        for animal in animals[:80]
    ]
    _save(demo, "measurements", twice)
    line = {"a": -1.5, "b": 0.82, "low": 55, "high": 225, "origin": "Simulated"}
    _save(demo, "conversions", [{"source_type": "TL", "target_type": "FL", **line}])


def _add_read(
    demo: Demo, rng: np.random.Generator, animals: Sequence[Animal], marks: Sequence[list[float]]
) -> None:
    """Add these animals, each read by all on two cervical sections and a thoracic one."""
    reads = []
    added = demo.add_animals(animals)
    sections = list(Section.objects.filter(specimen__in=added).order_by("specimen", "id"))
    Section.objects.filter(pk__in=[each.pk for each in sections[2::3]]).update(position="thoracic")
    for index, section in enumerate(sections):
        for reader in demo.readers:
            values = perceive(rng, animals[index // 3])
            values["radii"]["chemical"] = marks[index // 3]
            if index % 3 == 2:
                # Counted for comparison only: radii from another part of the column cannot be pooled.
                values["radii"] = None
            reads.append(
                Read(
                    study=demo.study,
                    specimen_id=section.specimen_id,
                    section=section,
                    reader=reader,
                    **values,
                )
            )
    with locked(demo.study):
        Read.objects.bulk_create(reads)
        consensus.refresh(demo.study, [specimen.pk for specimen in added])


def _mark(demo: Demo, rng: np.random.Generator) -> None:
    counts = rng.integers(2, 15, 6 if demo.is_small else 22)
    animals = [
        simulate_animal(rng, f"SIM-OTC-{number:02}", int(count)) for number, count in enumerate(counts, 1)
    ]
    injections, marks = [], []
    for animal in animals:
        years = rng.uniform(0.4, min(8, animal.age - 0.3))
        ages, radii = (
            [*range(animal.count + 1), animal.age],
            [animal.birth_radius, *animal.band_radii, animal.edge_radius],
        )
        marks.append([round(float(np.interp(animal.age - years, ages, radii)), 4)])
        injected_on = animal.captured_on - timedelta(days=round(365.25 * years))
        injections.append(
            {"specimen": animal.code, "chemical": "oxytetracycline", "injected_on": injected_on}
        )
    _add_read(demo, rng, animals, marks)
    _save(demo, "injections", injections)


def _bomb_carbon(year: float) -> float:
    return -60 + 175 / (1 + math.exp(-(year - 1963) / 1.9)) - 1.8 * max(year - 1973, 0)


def _assay(demo: Demo, rng: np.random.Generator) -> None:
    """Archived animals, which were measured by total length."""
    animals, assays = [], []
    for number in range(1, 5 if demo.is_small else 10):
        animal = simulate_animal(rng, f"SIM-OLD-{number:02}", int(rng.integers(10, 19)))
        year = int(rng.integers(1964, 1979))
        animals.append(replace(animal, captured_on=date(year, 1, 1) + timedelta(days=365 * (animal.age % 1))))
        for band in (0, animal.count // 2, animal.count - 1):
            assays.append(
                {
                    "specimen": animal.code,
                    "first_band": band,
                    "delta_14c": round(_bomb_carbon(year - animal.count + band) + rng.normal(0, 7), 1),
                    "delta_14c_sd": 4,
                    "delta_13c": round(rng.normal(-14, 0.4), 1),
                    "delta_15n": round(rng.normal(13 + band / 10, 0.4), 1),
                }
            )
    _add_read(demo, rng, animals, [[]] * len(animals))
    totals = [{"code": a.code, "length": _total_length(rng, a.length), "length_type": "TL"} for a in animals]
    specimens.save_specimens(demo.study, totals, by=None)
    _save(demo, "assays", assays)
    series = [
        {
            "series": "Simulated coral",
            "year": year,
            "delta_14c": round(_bomb_carbon(year) + rng.normal(0, 2.5), 1),
        }
        for year in range(1944, 1986)
    ]
    _save(demo, "reference-points", series)


def _tag_return(rng: np.random.Generator, number: int) -> _Values:
    sex = "FM"[number % 2]
    linf, k = GROWTH[sex]
    length, days = rng.uniform(52, 150), int(rng.gamma(1.6, 480)) + 20
    expected = (linf - length) * -math.expm1(-k * days / 365.25)
    released_on = date(2012, 1, 1) + timedelta(days=int(rng.integers(1500)))
    return {
        "tag": f"T{4001 + number}",
        "sex": sex,
        "released_on": released_on,
        "release_length": round(length * 2) / 2,
        "recaptured_on": None if number % 50 == 7 else released_on + timedelta(days=days),
        "recapture_length": round(2 * rng.normal(length + expected, math.hypot(0.2 * expected, 1.5))) / 2,
    }


def _transect(rng: np.random.Generator, animal: Animal) -> _Values:
    distances = np.arange(animal.birth_radius - 0.6, animal.edge_radius, 0.012)
    rings = np.array([animal.birth_radius, *animal.band_radii])
    calcium = 22 + 6 * np.exp(-(((distances[:, None] - rings) / 0.06) ** 2)).sum(axis=1)
    return {
        "specimen": animal.code,
        "birth_distance": round(animal.birth_radius, 3),
        "distances": distances.round(3).tolist(),
        "values": rng.normal(calcium, 0.1).round(2).tolist(),
    }


def _ratio(animal: Animal) -> float:
    before, last = animal.band_radii[-2:]
    return round((animal.edge_radius - last) / (last - before), 3)
