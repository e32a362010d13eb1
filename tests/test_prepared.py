import random
from datetime import timedelta
from uuid import uuid4

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from ageing_app import prepared
from ageing_app.models import Assignment, Job, Specimen


@pytest.fixture
def specimens(lab):
    return Specimen.objects.bulk_create(
        Specimen(study=lab.study, code=f"100% '{number}'", length=number, extra={"n": number})
        for number in range(1, 21)
    )


def test_gives_what_the_plain_query_gives(specimens):
    def among(ids, shortest, code):
        found = Specimen.objects.filter(id__in=ids, length__gte=shortest).select_related("study")
        return (found if code is None else found.exclude(code=code)).order_by("-length")

    rng, fetch, rows = random.Random(1), prepared.select(among), 0
    for _ in range(100):
        ids = [each.pk for each in rng.choices(specimens, k=rng.randrange(12))]
        arguments = ids, rng.uniform(0, 15), rng.choice([None, rng.choice(specimens).code])
        got, wanted = fetch(*arguments), among(*arguments)
        assert [(each, each.extra, each.study.created_at) for each in got] == [
            (each, each.extra, each.study.created_at) for each in wanted
        ]
        rows += len(got)
    assert rows > 100


def test_builds_once_and_asks_the_database_each_time(specimens):
    built = []

    @prepared.select
    def length_of(pk):
        built.append(pk)
        return Specimen.objects.filter(pk=pk).values_list("length", flat=True)

    assert length_of(specimens[0].pk) == [1]
    Specimen.objects.update(length=50)
    assert length_of(specimens[0].pk) == [50]
    assert len(built) == 1


def test_takes_times_and_random_ids(lab):
    job = Job.objects.create(kind="trial", key="a")
    due = prepared.select(lambda now: Job.objects.filter(kind="trial", run_after__lte=now))
    assert due(job.run_after) == [job]
    assert due(job.run_after - timedelta(microseconds=1)) == []
    assert prepared.select(lambda pk: Assignment.objects.filter(pk=pk))(uuid4()) == []
    with pytest.raises(TypeError, match="not date"):
        due(timezone.localdate())


@pytest.mark.parametrize("how_many", [0, 1, 8, 9])
def test_updates_those_rows_alone(specimens, how_many):
    change = prepared.update(lambda ids, extra: (Specimen.objects.filter(id__in=ids), {"extra": extra}))
    ids = [each.pk for each in specimens[:how_many]]
    assert change(ids, {"tag": "ü"}) == how_many
    assert sorted(Specimen.objects.filter(extra__tag="ü").values_list("id", flat=True)) == ids


def test_a_lock_is_still_asked_for(specimens):
    lock = prepared.select(lambda pk: Specimen.objects.select_for_update().filter(pk=pk))
    lock(specimens[0].pk)
    with CaptureQueriesContext(connection) as queries:
        assert lock(specimens[1].pk) == [specimens[1]]
    assert ("FOR UPDATE" in queries[0]["sql"]) == connection.features.has_select_for_update
