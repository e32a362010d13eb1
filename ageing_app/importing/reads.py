"""Storing imported reads. A read is known by its specimen, reader, section, round and purpose."""

import re
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.utils import timezone

from ageing_app import database
from ageing_app.bulk import insert
from ageing_app.errors import Refusal
from ageing_app.importing.base import Field
from ageing_app.importing.questions import replaces, same_reads
from ageing_app.importing.run import Run
from ageing_app.models import AuditEntry, Purpose, Read, Section
from ageing_app.tables.faults import listed, quoted
from ageing_app.tables.header import name_key
from ageing_app.workflows import consensus, members
from ageing_app.workflows.changes import batches

READER_NAMES = ("reader", "reader name", "reader id", "read by", "ager", "observer", "reading")
SECTION = Field("section", "Section", ("section label", "section no", "section number"))
ROUND = Field("round", "Round", ("read no", "read number", "replicate", "repeat", "trial"))

_MOST_READERS = 200
_SPECIMENS_AT_ONCE = 900
_IDENTITY = ("specimen_id", "reader_id", "section_id", "round", "purpose")
_NOT_COMPARED = {*_IDENTITY, "read_at"}

Columns = dict[str, list[Any]]


@dataclass(frozen=True)
class Reads:
    """Each list has one entry for each read, in reading order."""

    rows: list[int]
    codes: list[str]
    readers: list[str]
    rounds: list[int]
    values: Columns  # by field of Read
    sections: list[str] | None = None  # labels
    section_values: Columns = field(default_factory=dict)  # by field of Section, for those that are new


def read_rounds(run: Run) -> list[int]:
    rounds = np.nan_to_num(run.numbers("round"), nan=1)
    run.fault_where((rounds < 1) | (rounds > 1000) | (rounds % 1 != 0), "round", "is not a round: 1, 2, 3 …")
    return np.clip(rounds, 1, 1000).astype(int).tolist()


def read_sections(run: Run) -> list[str]:
    """Their labels. A script writes a column of whole numbers that has a gap as 1.0, 2.0."""
    labels = run.texts("section", longest=50, verbatim=True)
    if all(re.fullmatch(r"(\d+\.0)?", label) for label in set(labels)):
        return [label.removesuffix(".0") for label in labels]
    return labels


def store_reads(run: Run, reads: Reads, ids: dict[str, int], label: str = "Reads") -> set[int]:
    """Returns the specimens whose reads changed. Those whose code is not in `ids` are passed over."""
    specimens = np.array([ids.get(code, 0) for code in reads.codes], dtype=np.int64)
    readers = _reader_ids(run, [name for name, id_ in zip(reads.readers, specimens, strict=True) if id_])
    changed: set[int] = set()
    done, started = 0, timezone.now()
    for indexes in _by_specimen(specimens, reads.rounds):
        columns = {name: [values[index] for index in indexes] for name, values in reads.values.items()}
        columns["specimen_id"] = specimens[indexes].tolist()
        columns["reader_id"] = [readers[reads.readers[index]] for index in indexes]
        columns["round"] = [reads.rounds[index] for index in indexes]
        columns["section_id"] = _section_ids(reads, indexes, columns["specimen_id"])
        columns.setdefault("purpose", [Purpose.PRODUCTION.value] * len(indexes))
        columns["read_at"] = _times(columns, started)
        changed |= _store_batch(run, columns, [reads.rows[index] for index in indexes], label)
        if not done:
            database.note_new_rows(Section, len(indexes))
            database.note_new_rows(Read, len(indexes))
        done += len(indexes)
        run.progress(0.3 + 0.3 * done / len(specimens))
    return changed


def refresh_consensus(run: Run, specimen_ids: set[int]) -> None:
    done = 0
    for ids in batches(sorted(specimen_ids), 5 * _SPECIMENS_AT_ONCE):
        consensus.refresh(run.study, ids)
        done += len(ids)
        run.progress(0.6 + 0.4 * done / len(specimen_ids))


def _reader_ids(run: Run, names: list[str]) -> dict[str, int]:
    distinct = list(dict.fromkeys(names))
    if len(distinct) > _MOST_READERS:
        raise Refusal(f"The file names {len(distinct):,} readers, past the limit of {_MOST_READERS}.")
    team = {name_key(member.name): member for member in run.study.members.all()}
    known = {member.pk for member in team.values()}
    for name in distinct:
        if name_key(name) not in team:
            team[name_key(name)] = members.imported_reader(run.study, name)
    found = {name: team[name_key(name)] for name in distinct}
    if new := list(dict.fromkeys(quoted(each.name) for each in found.values() if each.pk not in known)):
        run.note(f"New to the study, as readers without an account: {listed(new, 20)}.")
    return {name: member.pk for name, member in found.items()}


def _by_specimen(specimens: np.ndarray, rounds: list[int]) -> Iterator[list[int]]:
    order = np.lexsort((np.array(rounds), specimens))
    order = order[specimens[order] > 0]
    starts = np.unique(specimens[order], return_index=True)[1]
    for part in np.split(order, starts[_SPECIMENS_AT_ONCE::_SPECIMENS_AT_ONCE]):
        if len(part):
            yield part.tolist()


def _times(columns: Columns, started: datetime) -> list[datetime]:
    """A microsecond apart within a specimen, so that a correction can take its predecessor's place."""
    given = columns.get("read_at") or [None] * len(columns["round"])
    times, place, previous = [], 0, None
    for specimen, time in zip(columns["specimen_id"], given, strict=True):
        place, previous = place + 1 if specimen == previous else 0, specimen
        times.append(time or started + timedelta(microseconds=place))
    return times


def _section_ids(reads: Reads, indexes: list[int], specimens: list[int]) -> list[int | None]:
    if reads.sections is None:
        return [None] * len(indexes)

    def stored() -> dict[tuple[int, str], int]:
        sections = Section.objects.filter(specimen__in=set(specimens)).order_by("-id")
        return {
            (specimen, label): id_ for specimen, label, id_ in sections.values_list("specimen", "label", "id")
        }

    keys = [(specimen, reads.sections[index]) for specimen, index in zip(specimens, indexes, strict=True)]
    known = stored()
    if new := {key: index for key, index in zip(keys, indexes, strict=True) if key[1] and key not in known}:
        details = {name: [values[i] for i in new.values()] for name, values in reads.section_values.items()}
        insert(
            Section(), {"specimen_id": [key[0] for key in new], "label": [key[1] for key in new], **details}
        )
        known = stored()
    return [known[key] if key[1] else None for key in keys]


def _store_batch(run: Run, columns: Columns, rows: list[int], label: str) -> set[int]:
    compared = [name for name in columns if name not in _NOT_COMPARED]
    stored = _stored_reads(set(columns["specimen_id"]), compared)
    outlines = set(map(_outline, stored))
    identities = zip(*(columns[name] for name in _IDENTITY), strict=True)
    new, corrected, unchanged = [], {}, 0
    for index, identity in enumerate(identities):
        if not stored.get(identity):
            *whose, has_section = _outline(identity)
            if (*whose, not has_section) in outlines and same_reads(run, rows[index]):
                run.leave_out([rows[index]], "the study already has that reader's reads of the specimen")
            else:
                new.append(index)
            continue
        read_id, assignment_id, *old = stored[identity].popleft()
        differing = [name for name, value in zip(compared, old, strict=True) if columns[name][index] != value]
        if not differing:
            unchanged += 1
        elif assignment_id:
            run.leave_out(
                [rows[index]], "it differs from a read made in Bandpair, which an import cannot correct"
            )
        elif replaces(run, f"a read in row {rows[index]} differs in its {differing[0]}"):
            corrected[read_id] = {name: columns[name][index] for name in differing}
        else:
            run.leave_out([rows[index]], "a read in it differs from the stored one, which is kept")
    insert(Read(study=run.study), {name: [values[i] for i in new] for name, values in columns.items()})
    run.tally(label, added=len(new), changed=len(corrected), unchanged=unchanged)
    return {columns["specimen_id"][index] for index in new} | _correct(run, corrected)


def _outline(identity: tuple[Any, ...]) -> tuple[Any, ...]:
    specimen, reader, section, _, purpose = identity
    return specimen, reader, purpose, section is not None


def _stored_reads(specimens: set[int], compared: list[str]) -> dict[tuple[Any, ...], deque[tuple[Any, ...]]]:
    stored: dict[tuple[Any, ...], deque[tuple[Any, ...]]] = defaultdict(deque)
    reads = Read.objects.current().filter(specimen__in=specimens).order_by("read_at", "id")
    for row in reads.values_list(*_IDENTITY, "id", "assignment", *compared):
        stored[row[: len(_IDENTITY)]].append(row[len(_IDENTITY) :])
    return stored


def _correct(run: Run, corrections: dict[int, dict[str, Any]]) -> set[int]:
    """Supersede these reads, by id, with new values. Returns their specimens."""
    specimens = set()
    for ids in batches(corrections):
        reads = list(Read.objects.filter(id__in=ids).select_related("reader").order_by("id"))
        Read.objects.filter(id__in=ids).update(is_current=False)
        Read.objects.bulk_create(_successor(run, read, corrections[read.pk]) for read in reads)
        AuditEntry.objects.bulk_create(_entry(run, read, corrections[read.pk]) for read in reads)
        specimens |= {read.specimen_id for read in reads}
    return specimens


def _successor(run: Run, read: Read, values: dict[str, Any]) -> Read:
    kept = {each.attname: getattr(read, each.attname) for each in Read._meta.concrete_fields}
    reason = f"Corrected by importing {run.table.name}."
    return Read(**kept | values | {"id": None, "supersedes_id": read.pk, "reason": reason})


def _entry(run: Run, read: Read, values: dict[str, Any]) -> AuditEntry:
    return AuditEntry(
        study=run.study,
        specimen_id=read.specimen_id,
        by=run.by,
        action="read.correct",
        summary=f"Corrected a read by {read.reader}, from {run.table.name}.",
        before={name: getattr(read, name) for name in values},
        after=values,
    )
