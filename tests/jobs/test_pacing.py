from datetime import timedelta

import pytest
from django.utils import timezone

from ageing_app.jobs import pacing, runner
from ageing_app.jobs.broker import STATISTICS
from ageing_app.jobs.queue import enqueue
from ageing_app.models import Job, Read


def ago(seconds):
    return timezone.now() - timedelta(seconds=seconds)


@pytest.mark.parametrize(
    ("ended", "read", "wait"),
    [(0, 0, 25), (0, 10, 15), (0, 35, 0), (790, 0, 10), (810, 0, 0)],
    ids=["waits for a lull", "part of a lull", "after a lull", "the rest ends first", "rested"],
)
def test_after_a_run_of_100_seconds_the_next_waits_for_a_lull_or_a_rest(lab, ended, read, wait):
    lab.past_counts([(100, "F", 5, 5)])
    Read.objects.update(read_at=ago(read))
    waiting = Job.objects.get()
    Job.objects.create(
        kind=waiting.kind, key=waiting.key, status="done", started_at=ago(ended + 100), finished_at=ago(ended)
    )
    assert pacing.resting(STATISTICS).get(waiting.pk, 0) == pytest.approx(wait, abs=5)


def test_a_first_run_does_not_wait_and_a_resting_job_holds_up_no_other(lab):
    lab.past_counts([(100, "F", 5, 5)])
    assert pacing.resting(STATISTICS) == {}
    resting = Job.objects.get()
    runner.handles("note")(lambda job: None)
    enqueue("note")
    assert [runner.run_next(STATISTICS, skip=[resting.pk]) for _ in range(2)] == [True, False]
    assert dict(Job.objects.values_list("kind", "status")) == {"refresh": "queued", "note": "done"}
