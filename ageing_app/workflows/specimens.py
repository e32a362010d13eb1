"""Creating and changing specimens, and seeing one before reading it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ageing_app import database
from ageing_app.access import Access
from ageing_app.errors import Conflict, Problem, Refusal
from ageing_app.models import AuditEntry, Specimen, Study, Unblinding, User
from ageing_app.workflows import consensus, lengths
from ageing_app.workflows.changes import audit, batches, locked, touch
from ageing_app.workflows.validating import field_problems

FIELDS = (
    "code",
    "sex",
    "length",
    "length_type",
    "length_path",
    "weight",
    "captured_on",
    "place",
    "maturity",
    "known_age",
    "extra",
)
Record = Mapping[str, Any]


@dataclass
class Saved:
    ids: dict[str, int] = field(default_factory=dict)  # by code
    created: list[int] = field(default_factory=list)
    updated: list[int] = field(default_factory=list)

    @property
    def unchanged(self) -> int:
        return len(self.ids) - len(self.created) - len(self.updated)


def save_specimens(
    study: Study, records: Sequence[Record], *, by: User | None, rows: Sequence[int] | None = None
) -> Saved:
    """Create or update by code, all or nothing. `rows` numbers the records in error messages.

    A field that a record leaves out keeps its value. `extra` merges by key, and None removes a key.
    """
    _check(records, rows or range(1, len(records) + 1))
    saved = Saved()
    with locked(study):
        for batch in batches(records):
            _save_batch(study, batch, saved, by)
        database.note_new_rows(Specimen, len(saved.created))
        if saved.created:
            audit(study, by, "specimen.create", f"Added {len(saved.created):,} specimens.")
        if saved.created or saved.updated:
            _after_change(study, saved.created, saved.updated)
    return saved


def update_specimen(specimen: Specimen, values: Record, *, by: User | None) -> None:
    """Unlike `save_specimens`, this can change the code."""
    with locked(specimen.study):
        specimen.refresh_from_db()
        _check([{"code": specimen.code, **values}], [None])
        code = values.get("code", specimen.code)
        if specimen.study.specimens.filter(code=code).exclude(pk=specimen.pk).exists():
            taken = Problem(f"Another specimen already has the code “{code}”.", column="code")
            raise Conflict("The specimen was not changed.", [taken])
        if entry := _apply(specimen, values, by):
            specimen.save()
            entry.save()
            _after_change(specimen.study, [], [specimen.pk])


def unblind(access: Access, reason: str, specimen: Specimen | None = None) -> int:
    """Let a coordinator see one specimen, or all, that they still have to read. Returns how many."""
    with locked(access.study):
        unread = access.still_to_read()
        ids = set(
            (unread.filter(specimen=specimen) if specimen else unread).values_list("specimen", flat=True)
        )
        Unblinding.objects.bulk_create(Unblinding(user=access.user, specimen_id=each) for each in ids)
        if ids:
            summary = f"Unblinded themselves to {specimen or f'{len(ids):,} specimens'}: {reason}"
            audit(access.study, access.user, "unblind", summary, after={"specimens": sorted(ids)})
    return len(ids)


def _after_change(study: Study, created: list[int], updated: list[int]) -> None:
    lengths.reconvert(study, [*created, *updated])
    touch(study, created)
    if updated:
        # A capture date can move an age.
        consensus.refresh(study, updated)


def _check(records: Sequence[Record], rows: Iterable[int | None]) -> None:
    problems: list[Problem] = []
    first_row: dict[str, int | None] = {}
    for row, record in zip(rows, records, strict=True):
        problems += field_problems(Specimen(**record), dict.fromkeys(["code", *record]), row)
        code = record.get("code", "")
        if code != code.strip() or not code.replace("\xa0", " ").isprintable():
            cause = "A code cannot hold a line break or a control character, or start or end with a space."
            problems.append(Problem(cause, row=row, column="code"))
        if code and first_row.setdefault(code, row) != row:
            problems.append(Problem(f"“{code}” is also in row {first_row[code]}.", row=row, column="code"))
    if problems:
        raise Refusal("No specimen was saved.", problems)


def _save_batch(study: Study, records: list[Record], saved: Saved, by: User | None) -> None:
    known = {each.code: each for each in study.specimens.filter(code__in=[r["code"] for r in records])}
    new, entries = [], []
    for record in records:
        if (specimen := known.get(record["code"])) is None:
            extra = _merged({}, record.get("extra", {}))
            new.append(Specimen(study=study, **{**record, "extra": extra}))
        elif entry := _apply(specimen, record, by):
            specimen.save(update_fields=list(entry.after))
            entries.append(entry)
            saved.updated.append(specimen.pk)
    Specimen.objects.bulk_create(new)
    AuditEntry.objects.bulk_create(entries)
    saved.created += [specimen.pk for specimen in new]
    saved.ids |= {specimen.code: specimen.pk for specimen in (*known.values(), *new)}


def _apply(specimen: Specimen, values: Record, by: User | None) -> Any:
    """Change the specimen in memory. The unsaved audit entry, or None if it already had these values."""
    values = {**values, "extra": _merged(specimen.extra, values.get("extra", {}))}
    after = {name: value for name, value in values.items() if getattr(specimen, name) != value}
    if not after:
        return None
    before = {name: getattr(specimen, name) for name in after}
    for name, value in after.items():
        setattr(specimen, name, value)
    return AuditEntry(
        study_id=specimen.study_id,
        specimen=specimen,
        by=by,
        action="specimen.update",
        summary=f"Changed {', '.join(after).replace('_', ' ')}.",
        before=before,
        after=after,
    )


def _merged(extra: Record, changes: Record) -> dict[str, Any]:
    return {key: value for key, value in {**extra, **changes}.items() if value is not None}
