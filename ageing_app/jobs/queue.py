"""Putting work on the queue."""

import uuid
from typing import Any

from django.db import transaction

from ageing_app import prepared
from ageing_app.jobs.broker import STATISTICS, wake
from ageing_app.models import Job, JobStatus, Study, User


def enqueue(
    kind: str,
    *,
    key: str | int | None = None,
    study: Study | None = None,
    payload: dict[str, Any] | None = None,
    queue: str = STATISTICS,
    by: User | None = None,
) -> None:
    """Queue a job in the current transaction. It merges with a queued job of the same kind and key."""
    key = str(uuid.uuid4() if key is None else key)
    payload = payload or {}
    # The UPDATE locks a waiting row, so no worker can claim it until the caller's changes are committed.
    if not _merge(kind, key, payload):
        job = Job(kind=kind, key=key, queue=queue, payload=payload, study=study, by=by)
        Job.objects.bulk_create([job], ignore_conflicts=True)
        transaction.on_commit(lambda: wake(queue))


@prepared.update
def _merge(kind: str, key: str, payload: dict[str, Any]) -> prepared.Change:
    return Job.objects.filter(kind=kind, key=key, status=JobStatus.QUEUED), {"payload": payload}


def latest_job(kind: str, key: str | int) -> Job | None:
    return Job.objects.filter(kind=kind, key=str(key)).order_by("-id").first()
