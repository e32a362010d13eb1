"""The two tables that ICES SmartDots exports for an event: its annotations and their dots."""

import math
from collections import defaultdict

import numpy as np

from ageing_app import limits
from ageing_app.importing import animals
from ageing_app.importing.base import Field, Kind
from ageing_app.importing.kinds.radii import measurement_values, store_measurements
from ageing_app.importing.questions import after_birth_mark
from ageing_app.importing.reads import Columns, Reads, refresh_consensus, store_reads
from ageing_app.importing.registry import register
from ageing_app.importing.run import Run
from ageing_app.importing.turns import turns
from ageing_app.models import Readability, Structure

_Parsed = tuple[animals.Animals, Reads]

_SHARED = (
    Field("annotation", "Annotation id", ("AnnotationID",), required=True),
    Field("code", "Specimen code", ("FishID",), required=True),
    Field("reader", "Reader", ("reader", "reader1", "reader_number"), required=True),
    Field("section", "Sample", ("sample", "tblSampleID")),
    Field("approved", "Approved", ("IsApproved",)),
)
_QUALITY = {"1": Readability.CLEAR.value, "2": Readability.HARD.value, "3": Readability.UNREADABLE.value}
# No other table has annotation ids, so finding them outweighs any number of common columns.
_CERTAIN = 1000


class _Export(Kind):
    def fit(self, roles: dict[str, str]) -> int:
        return super().fit(roles) and super().fit(roles) + _CERTAIN


@register
class Annotations(_Export):
    name = "smartdots"
    title = "SmartDots annotations"
    summary = "The export with a row for each reading. Import it before the dots."
    fields = (
        *_SHARED,
        Field("count", "Age", ("age",), required=True),
        Field("quality", "Quality score", ("AQ_Score", "AQ")),
        Field("comment", "Comment"),
        Field("edge", "Edge"),
        Field("sex", "Sex"),
        Field("length", "Length"),
        Field("weight", "Weight"),
        Field("captured_on", "Capture date", ("catch_date",)),
        Field("place", "Place", ("ices_area",)),
        Field("maturity", "Maturity stage"),
    )
    order = 60
    takes_extra = True

    def parse(self, run: Run) -> _Parsed:
        _drop_unapproved(run)
        ages, readability = run.counts("count"), run.parsed("quality", _readability)
        run.check()
        run.drop(np.isnan(ages) & [each != 0 for each in readability], "it has no age")
        found = animals.read_animals(run, one_row_each=False, units={"length": "mm", "weight": "g"})
        readability = run.parsed("quality", _readability)
        ages = np.where([each == 0 for each in readability], np.nan, run.counts("count"))
        run.note("AQ1 is stored as readability 4, AQ2 as 2, and AQ3 as unreadable, with no count.")
        # SmartDots does not say whether an edge is narrow or broad, so it is kept as words.
        edges = [edge and f"Edge: {edge}." for edge in run.texts("edge")]
        values: Columns = {
            "count": after_birth_mark(run, ages, guess="excluded"),
            "readability": readability,
            "comment": [
                " ".join(filter(None, pair)) for pair in zip(edges, run.texts("comment"), strict=True)
            ],
        }
        run.fault_where(turns(run.texts("annotation")) > 1, "annotation", "is in an earlier row too")
        return found, _reads(run, found, list(range(len(run))), values)

    def store(self, run: Run, parsed: _Parsed) -> None:
        ids = animals.store_animals(run, parsed[0], adds=True)
        animals.refuse_if_hidden(run, ids)
        refresh_consensus(run, store_reads(run, parsed[1], ids))


@register
class Dots(_Export):
    name = "smartdots-dots"
    title = "SmartDots dots"
    summary = "The export with a row for each dot. Its distances become band radii."
    fields = (*_SHARED, Field("distance", "Distance along the line (mm)", required=True))
    order = 61

    def parse(self, run: Run) -> _Parsed:
        _drop_unapproved(run)
        distances, annotations = run.numbers("distance"), run.texts("annotation")
        run.fault_where(distances < 0, "distance", "is negative")
        run.check()
        unscaled = {each for each, mm in zip(annotations, distances.tolist(), strict=True) if math.isnan(mm)}
        run.drop(
            (each in unscaled for each in annotations), "its image had no scale, so it has no distance in mm"
        )
        found = animals.read_animals(run, one_row_each=False)
        lines = defaultdict(list)
        for index, key in enumerate(zip(run.texts("annotation"), found.codes, strict=True)):
            lines[key].append(index)
        for indexes in lines.values():
            if len(indexes) > limits.COUNT:
                run.fault(indexes[0], "annotation", f"it has more than the limit of {limits.COUNT} dots")
        run.note("Distances run from the start of the reader's line, which is taken as the focus.")
        distances = run.numbers("distance")
        radii = [
            {"birth": None, "bands": sorted(distances[indexes].tolist()), "edge": None, "chemical": []}
            for indexes in lines.values()
        ]
        return found, _reads(
            run, found, [indexes[0] for indexes in lines.values()], measurement_values(radii)
        )

    def store(self, run: Run, parsed: _Parsed) -> None:
        store_measurements(run, parsed[1], animals.store_animals(run, parsed[0]))


def _readability(cell: str) -> int:
    score = cell.upper().removeprefix("AQ").removeprefix("QS").removesuffix("_QA")
    if score not in _QUALITY:
        raise ValueError("is not AQ1, AQ2 or AQ3")
    return _QUALITY[score]


def _drop_unapproved(run: Run) -> None:
    unapproved = run.flags("approved") == 0
    if not unapproved.any():
        return
    choice = run.ask(
        "unapproved",
        "What about the annotations that their reader did not approve?",
        {"skip": "Leave them out, as SmartDots reports do", "keep": "Import them"},
        guess="skip",
    )
    if choice == "skip":
        run.drop(unapproved, "its reader did not approve it")


def _reads(run: Run, found: animals.Animals, indexes: list[int], values: Columns) -> Reads:
    readers = run.texts("reader", longest=150, verbatim=True)
    run.fault_where((not name for name in readers), "reader", "is empty, and a read needs its reader")
    rows = [run.table.row_numbers[index] for index in indexes]
    columns = (found.codes, readers, run.texts("section", longest=50))
    codes, readers, sections = ([column[index] for index in indexes] for column in columns)
    structure = run.ask("structure", "Which structure was read?", dict(Structure.choices), guess="otolith")
    rounds = turns(codes, readers, sections).tolist()
    return Reads(rows, codes, readers, rounds, values, sections, {"structure": [structure] * len(rows)})
