"""Tables with a row for each read."""

import math
from datetime import UTC, datetime, time
from typing import Any

import numpy as np

from ageing_app.importing import animals
from ageing_app.importing.base import Field, Kind
from ageing_app.importing.measurements import one_of
from ageing_app.importing.questions import after_birth_mark
from ageing_app.importing.reads import (
    READER_NAMES,
    ROUND,
    SECTION,
    Reads,
    read_rounds,
    read_sections,
    refresh_consensus,
    store_reads,
)
from ageing_app.importing.registry import register
from ageing_app.importing.run import Run
from ageing_app.importing.turns import turns
from ageing_app.models import Edge, Purpose, Structure, Study
from ageing_app.tables import Table
from ageing_app.tables.faults import listed
from ageing_app.tables.header import name_key


@register
class LongReads(Kind):
    name = "reads"
    title = "Reads, a row for each"
    summary = "Specimen, reader and count, with the section, round and readability if you have them."
    fields = (
        animals.REQUIRED_CODE,
        Field("reader", "Reader", READER_NAMES, required=True),
        Field("count", "Count", ("count", "band count", "band pairs", "bands", "age"), required=True),
        SECTION,
        ROUND,
        Field("readability", "Readability (0–4)", ("readability score",)),
        Field("edge", "Edge", ("edge type",)),
        Field("comment", "Comment", ("comments", "notes", "note", "remarks")),
        Field("read_at", "Time of reading", ("read date", "date read", "read on")),
        Field("seconds", "Seconds taken"),
        Field("purpose", "Purpose of the read"),
        Field("is_blind", "Read blind", ("blind",)),
        Field("is_current", "Not superseded", ("current",)),
        Field("structure", "Structure"),
        Field("position", "Position in the column"),
        *animals.DESCRIPTION,
    )
    order = 30
    takes_extra = True

    def guess(self, table: Table, study: Study) -> dict[str, str]:
        return animals.refine_guess(super().guess(table, study), table, study)

    def parse(self, run: Run) -> tuple[animals.Animals, Reads]:
        _drop_what_is_no_read(run)
        found = animals.read_animals(run, one_row_each=False)
        readers = run.texts("reader", longest=150, verbatim=True)
        run.fault_where((not name for name in readers), "reader", "is empty, and a read needs its reader")
        sections = read_sections(run) if run.has("section") else None
        values = _values(run)
        rounds = _rounds(run, found.codes, readers, sections, values)
        reads = Reads(run.table.row_numbers, found.codes, readers, rounds, values, sections, _sections(run))
        return found, reads

    def store(self, run: Run, parsed: tuple[animals.Animals, Reads]) -> None:
        ids = animals.store_animals(run, parsed[0])
        animals.refuse_if_hidden(run, ids)
        refresh_consensus(run, store_reads(run, parsed[1], ids))


def _drop_what_is_no_read(run: Run) -> None:
    run.drop(run.flags("is_current") == 0, "the read was superseded")
    run.drop((not code for code in run.texts("code")), "it has no specimen code")
    counts, readability = run.counts("count", whole=False), run.numbers("readability")
    off_scale = ~np.isin(readability, range(5)) & ~np.isnan(readability)
    run.fault_where(off_scale, "readability", "is not a readability from 0 to 4")
    run.check()
    run.drop(np.isnan(counts) & (readability != 0), "it has no count, and no readability of 0 to say why")


def _values(run: Run) -> dict[str, list[Any]]:
    counts, readability = run.counts("count", whole=False), run.numbers("readability")
    if (unreadable := (readability == 0) & ~np.isnan(counts)).any():
        rows = listed(np.array(run.table.row_numbers)[unreadable].tolist())
        run.note(f"Readability 0 means unreadable, so no count is kept from row {rows}.")
    seconds = run.numbers("seconds")
    run.fault_where(seconds < 0, "seconds", "is negative")
    readers = {
        "count": lambda: after_birth_mark(run, np.where(unreadable, np.nan, counts)),
        "readability": lambda: [None if math.isnan(each) else int(each) for each in readability.tolist()],
        "edge": lambda: [edge or "" for edge in run.parsed("edge", one_of(Edge, "an edge"))],
        "comment": lambda: run.texts("comment", verbatim=True),
        "seconds": lambda: [None if math.isnan(each) else each for each in seconds.tolist()],
        "purpose": lambda: [
            each or "production" for each in run.parsed("purpose", one_of(Purpose, "a purpose"))
        ],
        "is_blind": lambda: (run.flags("is_blind") != 0).tolist(),
        "read_at": lambda: _times(run),
    }
    return {name: read() for name, read in readers.items() if run.has(name)}


def _times(run: Run) -> list[datetime | None]:
    try:
        times = [datetime.fromisoformat(text) if text else None for text in run.texts("read_at")]
        return [each and each.replace(tzinfo=each.tzinfo or UTC).astimezone(UTC) for each in times]
    except (ValueError, OverflowError):
        return [datetime.combine(day, time(12), UTC) if day else None for day in run.dates("read_at")]


def _sections(run: Run) -> dict[str, list[Any]]:
    if not run.has("section"):
        if run.has("structure") or run.has("position"):
            run.note("Structure and position describe a section, so they need a section column to be kept.")
        return {}
    structures = run.parsed("structure", one_of(Structure, "a structure"))
    return {
        "structure": [each or Structure.VERTEBRA.value for each in structures],
        "position": run.texts("position", longest=50),
    }


def _rounds(
    run: Run, codes: list[str], readers: list[str], sections: list[str] | None, values: dict[str, list[Any]]
) -> list[int]:
    folded = {name: name_key(name) for name in set(readers)}
    keys = [codes, [folded[name] for name in readers], *filter(None, [sections, values.get("purpose")])]
    if not run.has("round"):
        rounds = turns(*keys)
        if rounds.max() > 1:
            run.note("Where a reader has several rows for one section or specimen, they are taken as rounds.")
        run.fault_where(rounds > 1000, "code", "has more than 1,000 reads by one reader")
        return rounds.tolist()
    given = read_rounds(run)
    # Two sessions can each have a first round; the time of reading then tells them apart.
    repeated = turns(*keys, given, *filter(None, [values.get("read_at")])) > 1
    run.fault_where(repeated, "code", "already has a read by this reader of this section in this round")
    return given
