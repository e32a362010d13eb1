from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from django import forms
from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from ageing_app import limits
from ageing_app.analyses.base import Analysis, Column, NoData, Options, OptionsForm, Outcome
from ageing_app.analyses.marked import HAS_RADII, usable_reads
from ageing_app.analyses.registry import register
from ageing_app.analyses.shown import Shown
from ageing_app.analyses.text import text_table
from ageing_app.charts.chart import Chart
from ageing_app.charts.departures import departures_chart
from ageing_app.errors import Refusal
from ageing_app.formatting import interval, number
from ageing_app.measuring import radii_any_unit
from ageing_app.models import Purpose, Read, Study
from ageing_app.tables import Table
from analysis.bands import team_departures
from analysis.marks import Radii
from analysis.results import Floats, to_json

_LISTED = 15
_PLACES = {"birth": "at the birth mark", "middle": "in the middle", "edge": "in the crowded edge"}


@dataclass(frozen=True)
class _Marked:
    """Each section's name with its (reader, marks)."""

    sections: dict[str, list[tuple[str, Radii]]]
    specimens: dict[str, int] = field(default_factory=dict)  # by the section's name
    colours: dict[str, int] = field(default_factory=dict)
    unmarked_reads: int = 0
    older_specimens: int = 0


class DeparturesForm(OptionsForm):
    study_only = ("latest",)

    latest = forms.IntegerField(
        label="Specimens to compare",
        initial=300,
        min_value=1,
        max_value=10_000,
        help_text="Those marked most recently, which show the readers' present habits.",
    )


@register
class BandDepartures(Analysis):
    kind = "band-departures"
    title = "Band by band"
    summary = "Where each reader departs: at the birth mark, in the middle or in the crowded edge."
    needs = "This appears once two readers have marked the bands of a section, or their radii are imported."
    form = DeparturesForm
    columns = (
        Column("section", "the section; the file has a row for each band marked", default="section"),
        Column("reader", "who marked it", default="reader"),
        Column("radius", "the band's distance from the focus", default="radius"),
        Column("birth", "the birth mark's distance from the focus", required=False),
        Column("edge", "the edge's distance from the focus", required=False),
        Column("round", "whatever tells a reader's several reads of one section apart", required=False),
    )

    def has_data(self, study: Study) -> bool:
        return _marked_reads(study).exists()

    def from_study(self, study: Study, options: Options) -> _Marked:
        marked = _from_study(study, options["latest"])
        if not any(len({reader for reader, _ in reads}) > 1 for reads in marked.sections.values()):
            raise NoData
        return marked

    def from_table(self, table: Table, columns: Mapping[str, Any], options: Options) -> _Marked:
        return _from_table(table, columns)

    def compute(self, inputs: _Marked, options: Options) -> Outcome:
        result = to_json(team_departures(inputs.sections.items(), inputs.specimens))
        for reader in result["readers"]:
            reader |= {"colour": inputs.colours.get(reader["reader"]), "habits": _habits(reader)}
        disputes = result.pop("disputes")
        hidden = sorted((each for each in disputes if each["same_count"]), key=lambda each: -each["disputed"])
        return Outcome(
            result
            | {
                "disputed": len(disputes),
                "unmarked_reads": inputs.unmarked_reads,
                "older_specimens": inputs.older_specimens,
                "hidden": [
                    each | {"specimen": inputs.specimens.get(each["section"])} for each in hidden[:_LISTED]
                ],
            }
        )

    def describe(self, result: Any) -> str:
        rows = [
            [
                reader["reader"],
                zone["zone"],
                reader["reads"],
                zone["missed"],
                zone["extra"],
                number(zone["net"]["estimate"], 2),
                interval(zone["net"], 2),
                zone["tendency"] or "",
            ]
            for reader in result["readers"]
            for zone in reader["zones"]
        ]
        header = ["Reader", "Zone", "Reads", "Missed", "Extra", "Net a read", "95% interval", "Habit"]
        return (
            f"Sections compared: {result['n']}; marked by one reader only: {result['left_out']}.\n"
            f"With a disputed band: {result['disputed']}. Equal counts of different bands: "
            f"{result['same_count_other_bands']} of {result['same_count']}.\n\n{text_table(header, rows)}"
        )

    def charts(self, shown: Shown) -> Sequence[Chart]:
        return [departures_chart(shown)]


def _habits(reader: Mapping[str, Any]) -> list[str]:
    return [
        f"{zone['tendency']} bands {_PLACES[zone['zone']]}" for zone in reader["zones"] if zone["tendency"]
    ]


def _marked_reads(study: Study) -> QuerySet[Read]:
    """Radii that were exported and imported again must not count beside the marks that they came from."""
    same = {name: OuterRef(name) for name in ("specimen", "reader", "section")}
    is_marked = Exists(Read.objects.independent().filter(marks__isnull=False, **same))
    reads = usable_reads(study).filter(HAS_RADII, count__isnull=False)
    return reads.filter(Q(purpose=Purpose.PRODUCTION) | ~is_marked).order_by("read_at", "id")


def _from_study(study: Study, latest: int) -> _Marked:
    reads = _marked_reads(study)
    by_recency = reads.values("specimen").annotate(last=Max("read_at")).order_by("-last", "specimen")
    chosen = reads.filter(specimen__in=by_recency.values("specimen")[:latest])
    sections, colours, unmarked = defaultdict(list), {}, 0
    specimens: dict[str, int] = {}
    names: dict[tuple[int, int | None], str] = {}
    for read in chosen.select_related("specimen", "section", "reader", "image").iterator():
        # Someone who typed a count beside a few marks has not said that the other bands are absent.
        if (radii := radii_any_unit(read)) is None or len(radii.bands) != int(read.count or 0):
            unmarked += 1
            continue
        if (key := (read.specimen_id, read.section_id)) not in names:
            names[key] = _section_name(read, taken=specimens)
        sections[names[key]].append((read.reader.name, radii))
        specimens[names[key]], colours[read.reader.name] = read.specimen_id, read.reader.colour
    return _Marked(dict(sections), specimens, colours, unmarked, max(0, by_recency.count() - latest))


def _section_name(read: Read, taken: Mapping[str, int]) -> str:
    name = f"{read.specimen.code}, section {read.section.label}" if read.section else read.specimen.code
    while name in taken:
        name += "′"
    return name


def _from_table(table: Table, columns: Mapping[str, Any]) -> _Marked:
    table.require(*filter(None, columns.values()))
    names = {name: _names(table, columns[name]) for name in ("section", "reader")}
    rounds = table.texts(columns["round"]) if columns.get("round") else [""] * len(table)
    rows_of_read = defaultdict(list)
    for row, key in enumerate(zip(names["section"], names["reader"], rounds, strict=True)):
        rows_of_read[key].append(row)
    radius, birth, edge = (_distances(table, columns.get(name)) for name in ("radius", "birth", "edge"))
    sections = defaultdict(list)
    for (section, reader, _), rows in rows_of_read.items():
        if len(rows) > limits.MARKS:
            cause = f"{reader} has {len(rows)} marks on {section}; a read holds at most {limits.MARKS}"
            raise Refusal("A read has too many marks.", [table.problem(rows[-1], columns["radius"], cause)])
        own_birth = _one_value(table, columns.get("birth"), birth, rows)
        own_edge = _one_value(table, columns.get("edge"), edge, rows)
        bands = tuple(np.sort(radius[rows][~np.isnan(radius[rows])]).tolist())
        sections[section].append((reader, Radii(own_birth, bands, own_edge, ())))
    return _Marked(dict(sections))


def _names(table: Table, column: str) -> list[str]:
    names = table.texts(column, verbatim=True)
    if blank := [table.problem(row, column, "is empty") for row, name in enumerate(names) if not name]:
        raise Refusal("Every row needs its section and reader.", blank[:20])
    return names


def _distances(table: Table, column: str | None) -> Floats:
    if not column:
        return np.full(len(table), np.nan)
    distances = table.numbers(column)
    if len(faulty := np.flatnonzero(distances < 0)):
        problems = [table.problem(row, column, "is below zero") for row in faulty[:20]]
        raise Refusal("Distances are measured outwards from the focus.", problems)
    return distances


def _one_value(table: Table, column: str | None, values: Floats, rows: list[int]) -> float | None:
    """A read's birth mark or edge, which may stand on one of its rows or on all."""
    given = [row for row in rows if not np.isnan(values[row])]
    if other := [row for row in given if values[row] != values[given[0]]]:
        cause = "differs from an earlier row of this reader and section; if it is another read, give --round"
        raise Refusal("A read has two values for one mark.", [table.problem(other[0], column or "", cause)])
    return float(values[given[0]]) if given else None
