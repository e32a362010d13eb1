"""Readers come first: while reads stream in, results are recomputed only now and then."""

from datetime import datetime, timedelta

from django.utils import timezone

from ageing_app.jobs.runner import ready_jobs
from ageing_app.models import Job, JobStatus, Read

_PACED = ("refresh", "analyse")
_REST_PER_RUN = 8
_SHORTEST_REST = timedelta(seconds=2)
_SHORTEST_LULL = timedelta(seconds=0.25)


def resting(queue: str) -> dict[int, float]:
    """By job id, the seconds that a ready job should still wait."""
    jobs = list(ready_jobs(queue).filter(kind__in=_PACED))
    # Of any study, since all readers share the machine.
    latest = Read.everything.order_by("-id").values_list("read_at", flat=True).first() if jobs else None
    if latest is None:
        return {}
    now = timezone.now()
    return {job.pk: (due - now).total_seconds() for job in jobs if (due := _due(job, latest)) > now}


def _due(job: Job, latest_read: datetime) -> datetime:
    """At the first lull in the reading, or after a rest. Both grow with the time that the last run took."""
    last = Job.objects.filter(kind=job.kind, key=job.key, status=JobStatus.DONE).last()
    if not (last and last.started_at and last.finished_at):
        return job.run_after
    took = last.finished_at - last.started_at
    lull = latest_read + max(_SHORTEST_LULL, took / 4)
    return min(lull, last.finished_at + max(_SHORTEST_REST, _REST_PER_RUN * took))
