"""How a study's data change: one writer at a time, each change numbered and audited.

Holding the study's row until commit is what settles the races (two last readers, a read against a close),
and it makes revisions commit in order, which the change feed relies on.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from django.db import transaction
from django.db.models import QuerySet

from ageing_app import prepared
from ageing_app.jobs.queue import enqueue
from ageing_app.models import AuditEntry, Specimen, Study, User

_Item = TypeVar("_Item")


@contextmanager
def locked(study: Study) -> Iterator[None]:
    """A transaction in which nobody else changes the study. Reloads `study`, dropping unsaved edits."""
    with transaction.atomic():
        (stored,) = _lock(study.pk)
        for field in Study._meta.concrete_fields:
            setattr(study, field.attname, getattr(stored, field.attname))
        yield


@prepared.select
def _lock(study_id: int) -> QuerySet[Study]:
    return Study.everything.select_for_update(no_key=True).filter(pk=study_id).order_by()


def touch(study: Study, specimen_ids: Iterable[int] = ()) -> None:
    """Inside `locked`: make the results stale, and put these specimens on the change feed."""
    study.revision += 1
    _revise_study(study.pk, study.revision)
    for ids in batches(specimen_ids):
        _revise_specimens(ids, study.revision)
    enqueue("refresh", key=study.pk, study=study)


@prepared.update
def _revise_study(study_id: int, revision: int) -> prepared.Change:
    return Study.everything.filter(pk=study_id), {"revision": revision}


@prepared.update
def _revise_specimens(ids: list[int], revision: int) -> prepared.Change:
    return Specimen.everything.filter(id__in=ids), {"revision": revision}


def audit(
    study: Study | None,
    by: User | None,
    action: str,
    summary: str,
    *,
    specimen_id: int | None = None,
    before: Any = None,
    after: Any = None,
) -> None:
    """Record a change in the transaction that makes it. `action` is a name such as "session.close"."""
    AuditEntry.objects.create(
        study=study,
        by=by,
        action=action,
        summary=summary,
        specimen_id=specimen_id,
        before=before,
        after=after,
    )


def batches(items: Iterable[_Item], size: int = 900) -> Iterator[list[_Item]]:
    """Lists short enough for an SQL IN clause on any database."""
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch
