"""Distances from the focus to each band. They are kept as measurements, and enter no consensus."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from ageing_app import limits
from ageing_app.importing import animals
from ageing_app.importing.base import Field, Kind
from ageing_app.importing.reads import (
    READER_NAMES,
    ROUND,
    SECTION,
    Reads,
    read_rounds,
    read_sections,
    store_reads,
)
from ageing_app.importing.registry import register
from ageing_app.importing.run import Run
from ageing_app.importing.units import MILLIMETRES, converted, unit_in
from ageing_app.models import Purpose, Study
from ageing_app.tables import Table
from ageing_app.tables.header import loose_key
from ageing_app.workflows.changes import touch

_RADIUS_NAMES = ("radius", "band radius", "ring radius", "distance", "radii")
_EDGE_NAMES = ("radcap", "vertebral radius", "centrum radius", "total radius", "vr", "cr")
_MARKS = {
    **dict.fromkeys(["birth", "birthmark", "birthband", "bm"], "birth"),
    **dict.fromkeys(["edge", "margin"], "edge"),
    **dict.fromkeys(["chemical", "otc", "calcein"], "chemical"),
    "band": "band",
}
_UNNAMED_READER = "Unnamed reader"


@dataclass
class _Section:
    """What one reader measured on one section. Bands are (number, radius)."""

    index: int
    bands: list[tuple[float, float]] = field(default_factory=list)
    marks: dict[str, set[float]] = field(default_factory=lambda: defaultdict(set))


@register
class BandRadii(Kind):
    name = "radii"
    title = "Band radii"
    summary = "Distances from the focus, for back-calculation: a row for each band, or a column for each."
    fields = (
        animals.REQUIRED_CODE,
        Field("edge_radius", "Radius of the edge", _EDGE_NAMES),
        Field("birth_radius", "Radius of the birth mark", ("birth mark radius", "birth mark", "br")),
        Field("radius", "Radius of a band", _RADIUS_NAMES, True, True, r"(rad|radius|anu|annulus|ring)\d+"),
        Field("mark", "Band number, or birth, edge …", ("mark", "band", "ring", "band number", "band no")),
        Field("number", "Band number, beside the kind of mark"),
        Field("reader", "Reader", READER_NAMES),
        SECTION,
        ROUND,
        Field("read", "Id of the read", ("read id",)),
        *animals.DESCRIPTION,
    )
    order = 50

    def guess(self, table: Table, study: Study) -> dict[str, str]:
        roles = animals.refine_guess(super().guess(table, study), table, study)
        return {c: role for c, role in roles.items() if role != "radius" or not re.search("px|pixel", c)}

    def parse(self, run: Run) -> tuple[animals.Animals, Reads]:
        radii = [run.read(column, run.table.numbers, run.nothing()) for column in run.columns("radius")]
        run.check()
        others = [run.numbers("edge_radius"), run.numbers("birth_radius")]
        run.drop(np.isnan(np.fmax.reduce(radii + others)), "it has no radius")
        found = animals.read_animals(run, one_row_each=False)
        readers = [name or _UNNAMED_READER for name in run.texts("reader", longest=150, verbatim=True)]
        labels = read_sections(run)
        keys = list(zip(found.codes, readers, labels, read_rounds(run), run.texts("read"), strict=True))
        sections = _gather(run, keys)
        run.check()
        first_is_birth = _first_is_birth(run, list(sections.values()))
        measured = [_radii(run, section, first_is_birth) for section in sections.values()]
        codes, readers, labels, rounds, _ = (list(column) for column in zip(*sections, strict=True))
        rows = [run.table.row_numbers[section.index] for section in sections.values()]
        return found, Reads(rows, codes, readers, rounds, measurement_values(measured), labels)

    def store(self, run: Run, parsed: tuple[animals.Animals, Reads]) -> None:
        store_measurements(run, parsed[1], animals.store_animals(run, parsed[0]))


def measurement_values(radii: list[dict[str, Any]]) -> dict[str, list[Any]]:
    return {
        "radii": radii,
        "count": [len(each["bands"]) for each in radii],
        "purpose": [Purpose.MEASUREMENT.value] * len(radii),
    }


def store_measurements(run: Run, reads: Reads, ids: dict[str, int]) -> None:
    animals.refuse_if_hidden(run, ids)
    if changed := store_reads(run, reads, ids, "Sets of radii"):
        touch(run.study, changed)


def _mark(cell: str) -> tuple[str, float | None]:
    if match := re.fullmatch(r"(?:band|ring|b|r)? ?(\d{1,3})(?:[.,]0+)?", cell.lower()):
        return "band", float(match[1])
    if loose_key(cell) not in _MARKS:
        raise ValueError("is not a band number, birth, edge or chemical")
    return _MARKS[loose_key(cell)], None


def _millimetres(run: Run, columns: list[str]) -> dict[str, list[float]]:
    values = {column: run.read(column, run.table.numbers, run.nothing()) for column in columns}
    for column, radii in values.items():
        faulty = np.flatnonzero(radii <= 0).tolist()
        run.report.add_problems([run.table.problem(i, column, "a radius must be above 0") for i in faulty])
    largest = max(np.nanmax(each, initial=0) for each in values.values())
    units = {unit: unit for unit in ("mm", "µm", "cm")}
    stated = run.unit("radius") or next(filter(None, map(unit_in, columns)), "")
    unit = run.ask(
        "radius_unit",
        "In which unit are the radii?",
        units,
        guess=stated if stated in units else "mm" if largest < 100 else None,
        help=f"The largest is {largest:g}.",
    )
    return {c: [converted(each, MILLIMETRES[unit]) for each in radii.tolist()] for c, radii in values.items()}


def _gather(run: Run, keys: list[Any]) -> dict[Any, _Section]:
    bands = run.columns("radius")
    own = {kind: run.column(f"{kind}_radius") for kind in ("birth", "edge") if run.has(f"{kind}_radius")}
    radii = _millimetres(run, [*bands, *own.values()])
    marks, numbers = run.parsed("mark", _mark), run.numbers("number").tolist()
    digits = [re.findall(r"\d+", column) for column in bands]
    places = [float(each[-1]) for each in digits] if len(bands) > 1 and all(digits) else None
    sections: dict[Any, _Section] = {}
    for index, key in enumerate(keys):
        section = sections.setdefault(key, _Section(index))
        kind, number = marks[index] or ("band", None)
        if number is None:
            number = numbers[index]
        for place, column in enumerate(bands):
            _add(section, kind, places[place] if places else number, radii[column][index])
        for kind, column in own.items():
            _add(section, kind, math.nan, radii[column][index])
    return sections


def _add(section: _Section, kind: str, number: float, radius: float) -> None:
    if math.isnan(radius):
        return
    if kind != "band" or number == 0:
        section.marks["birth" if kind == "band" else kind].add(radius)
    else:
        section.bands.append((len(section.bands) + 1 if math.isnan(number) else number, radius))


def _first_is_birth(run: Run, sections: list[_Section]) -> bool:
    if any("birth" in section.marks for section in sections):
        return False
    choices = {"excluded": "No: it is the first band pair after birth", "included": "Yes"}
    return run.ask("birth_mark", "Is the first radius that of the birth mark?", choices) == "included"


def _radii(run: Run, section: _Section, first_is_birth: bool) -> dict[str, Any]:
    bands = [radius for _, radius in sorted(section.bands)]
    birth, edge = (min(section.marks[kind], default=None) for kind in ("birth", "edge"))
    if first_is_birth and bands:
        birth = bands.pop(0)
    if cause := _fault(section, bands if birth is None else [birth, *bands], edge):
        run.fault(section.index, "radius", cause)
    return {"birth": birth, "bands": bands, "edge": edge, "chemical": sorted(section.marks["chemical"])}


def _fault(section: _Section, outwards: list[float], edge: float | None) -> str:
    numbers = sorted(number for number, _ in section.bands)
    if len(section.marks["birth"]) > 1 or len(section.marks["edge"]) > 1:
        return "this section has two birth marks or two edges; add a reader, section or round column"
    if len(numbers) > limits.COUNT:
        return f"this section has more than the limit of {limits.COUNT} bands"
    if numbers != list(range(1, len(numbers) + 1)):
        return "this section's bands are not numbered 1, 2, 3 …: one is missing or given twice"
    if any(inner >= outer for inner, outer in pairwise(outwards)):
        return "this section's radii do not increase; give distances from the focus, not widths"
    if outwards and edge is not None and outwards[-1] > edge:
        return "this section has a band beyond its edge"
    return ""
