from datetime import timedelta

import pytest
from django.utils import timezone

from ageing_app import measuring
from ageing_app.errors import Conflict, Refusal
from ageing_app.models import Assignment, Read, SectionImage
from ageing_app.workflows import queues, reading, rulings, sessions
from tests.pictures import give_image

MARKS = {"focus": [10, 10], "axis": [[10, 10], [10, 110]], "birth": [10, 30], "bands": [[10, 60], [10, 90]]}


def queue(lab, name="ann"):
    return queues.upcoming(getattr(lab, name), 100)


@pytest.fixture
def first(lab):
    """Ann's first assignment, of three that have no image."""
    for code in "ABC":
        lab.specimen(code)
    lab.session(["ann"], rounds=1)
    return queue(lab)[0]


@pytest.fixture
def pictured(lab):
    """Ann's assignment of a 600 × 400 image, shown cropped to 300 × 200 and turned to 200 × 300."""
    section = lab.specimen().sections.get()
    give_image(section, mm_per_pixel=0.01, edits={"crop": [100, 50, 300, 200], "turns": 1})
    lab.session(["ann"], rounds=1)
    return queue(lab)[0]


def test_the_same_read_again_changes_nothing_whatever_time_it_took(lab, first):
    read = reading.submit(first, by=lab.ann, count=7, readability=3, seconds=20)
    entries = lab.study.audit.count()
    assert reading.submit(first, by=lab.ann, count=7, readability=3, seconds=25) == read
    assert (Read.objects.get().seconds, lab.study.audit.count()) == (20, entries)


@pytest.mark.parametrize("change", [{"count": 8}, {"readability": 2}, {"edge": ""}, {"comment": "hm"}])
def test_a_different_second_read_is_a_conflict(lab, first, change):
    values = {"count": 7, "readability": 3, "edge": "opaque_broad"}
    reading.submit(first, by=lab.ann, **values)
    with pytest.raises(Conflict, match="different read"):
        reading.submit(first, by=lab.ann, **values | change)
    assert Read.objects.get().count == 7


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"count": -1}, "from 0 to 250"),
        ({"count": 251}, "from 0 to 250"),
        ({"count": 7.5}, "whole number"),
        ({"count": None}, "Give a count"),
        ({"readability": 0}, "takes no count"),
        ({"readability": 5}, "Readability runs"),
        ({"edge": "fuzzy"}, "edge must be"),
        ({"comment": "x" * 2001}, "2,000 characters"),
        ({"seconds": float("nan")}, "time taken"),
        ({"marks": MARKS}, "it has no image"),
    ],
)
def test_a_bad_read_is_refused_with_its_cause_and_stays_to_be_read(lab, first, values, cause):
    with pytest.raises(Refusal, match=cause):
        reading.submit(first, by=lab.ann, **{"count": 7, "readability": 3} | values)
    assert not Read.objects.exists()
    assert queue(lab)[0] == first


def test_marks_are_stored_in_original_pixels_and_give_radii_in_mm(lab, pictured):
    read = reading.submit(pictured, by=lab.ann, count=2, readability=4, marks=MARKS)
    assert read.marks["focus"] == [110, 240]
    assert read.marks["bands"] == [[160, 240], [190, 240]]
    assert measuring.radii_mm(read).bands == pytest.approx((0.5, 0.8))
    assert reading.submit(pictured, by=lab.ann, count=2, readability=4, marks=MARKS) == read


def test_without_a_scale_radii_are_in_pixels_only(lab, pictured):
    SectionImage.objects.update(mm_per_pixel=None)
    read = reading.submit(pictured, by=lab.ann, count=2, readability=4, marks=MARKS)
    read = Read.objects.get(pk=read.pk)
    assert measuring.radii_mm(read) is None
    assert measuring.radii_any_unit(read).bands == (50, 80)


def test_imported_radii_stand_in_for_marks():
    radii = measuring.radii_mm(Read(radii={"birth": 2.5, "bands": [4.0, 3.0]}))
    assert (radii.birth, radii.bands, radii.edge) == (2.5, (3, 4), None)


def test_marks_that_do_not_fit_the_image_or_the_count_are_refused(lab, pictured):
    for change, cause in [
        ({"edge": [250, 10]}, "outside the image, which is 200 × 300"),
        ({"image": 1}, "numbered 0 to 0"),
        ({"bands": [[10, 60]]}, "1 band, which is not the count"),
        ({"axis": [[1, 1]] * 500}, "the limit is 500"),
        ({"focus": "here"}, "two finite numbers"),
    ]:
        with pytest.raises(Refusal, match=cause):
            reading.submit(pictured, by=lab.ann, count=2, readability=4, marks=MARKS | change)
    assert not Read.objects.exists()


def test_a_read_after_the_close_is_refused_but_written_once_to_the_audit_trail(lab, first):
    sessions.close_session(lab.study.sessions.get(), by=lab.cora)
    for _ in range(2):
        with pytest.raises(Conflict, match="session was closed"):
            reading.submit(first, by=lab.ann, count=7, readability=3)
    entry = lab.study.audit.get(action="read.refuse")
    assert (entry.after["count"], entry.specimen_id, entry.by) == (7, first.specimen_id, lab.ann)
    assert not Read.objects.exists()


def test_a_correction_supersedes_the_read_and_both_can_be_retried(lab, first):
    wrong = reading.submit(first, by=lab.ann, count=71, readability=3)
    right = reading.correct(first, by=lab.ann, count=7, readability=3, reason="A slip")
    assert reading.correct(first, by=lab.ann, count=7, readability=3, reason="A slip") == right
    assert reading.submit(first, by=lab.ann, count=71, readability=3) == wrong
    assert list(Read.objects.order_by("id").values_list("count", "is_current")) == [(71, False), (7, True)]
    assert (right.supersedes, right.reason) == (wrong, "A slip")


def test_a_correction_changes_the_consensus(lab):
    specimen = lab.specimen()
    lab.session(rounds=1)
    lab.read("ben", specimen, 7)
    lab.read("cat", specimen, 9)
    read = lab.read("ann", specimen, 9)
    assert reading.correct(read.assignment, by=lab.ann, count=7, readability=3).is_blind
    assert lab.study.specimens.get().consensus.count == 7


def test_a_correction_is_not_blind_once_reconciliation_can_show_the_other_reads(lab):
    specimen = lab.specimen()
    lab.session(rounds=1)
    lab.read("ben", specimen, 5)
    lab.read("cat", specimen, 7)
    read = lab.read("ann", specimen, 9)
    assert not reading.correct(read.assignment, by=lab.ann, count=7, readability=3).is_blind


@pytest.mark.parametrize("follow", [rulings.comment, rulings.exclude])
def test_a_read_stays_as_it_is_once_its_specimen_has_been_discussed(lab, follow):
    specimen = lab.specimen()
    lab.session(rounds=1)
    lab.read("ben", specimen, 5)
    lab.read("cat", specimen, 7)
    read = lab.read("ann", specimen, 9)
    follow(specimen, "The outer two are checks.", by=lab.cora)
    with pytest.raises(Conflict, match="discussed or decided"):
        reading.correct(read.assignment, by=lab.ann, count=7, readability=3)
    assert read.assignment.reads.get().count == 9


def test_only_the_latest_read_of_an_open_session_can_be_corrected(lab, first):
    with pytest.raises(Conflict, match="no read"):
        reading.correct(first, by=lab.ann, count=8, readability=3)
    reading.submit(first, by=lab.ann, count=7, readability=3)
    second = reading.submit(queue(lab)[0], by=lab.ann, count=3, readability=3).assignment
    with pytest.raises(Conflict, match="latest read"):
        reading.correct(first, by=lab.ann, count=8, readability=3)
    sessions.close_session(lab.study.sessions.get(), by=lab.cora)
    with pytest.raises(Conflict, match="session was closed"):
        reading.correct(second, by=lab.ann, count=4, readability=3)
    assert Read.objects.count() == 2


def test_a_skipped_section_goes_to_the_back_each_time(lab, first):
    a, b, c = queue(lab)
    queues.skip(a)
    assert queue(lab) == [b, c, a]
    queues.skip(b)
    assert queue(lab) == [c, a, b]


def test_a_skip_at_the_end_of_a_round_moves_on_and_keeps_the_rounds_in_order(lab):
    for code in "ABC":
        lab.specimen(code)
    lab.session(["ann"], rounds=2)
    for _ in range(2):
        reading.submit(queue(lab)[0], by=lab.ann, count=3, readability=3)
    last = Assignment.objects.get(round=1, status="open")
    queues.skip(last)
    assert [each.round for each in queue(lab)] == [2, 2, 1]
    rounds = Assignment.objects.filter(section=last.section).order_by("position")
    assert [each.round for each in rounds] == [1, 2]


@pytest.mark.parametrize("status", ["waiting", "failed"])
def test_a_section_waits_for_its_image(lab, pictured, status):
    SectionImage.objects.update(status=status)
    assert queue(lab) == []
    assert queues.progress_of(lab.ann) == {"done": 0, "total": 1}


def test_a_section_waits_for_the_gap_between_rounds(lab, first):
    Assignment.objects.filter(pk=first.pk).update(available_at=timezone.now() + timedelta(days=1))
    assert len(queue(lab)) == 2
    assert first not in queue(lab)


def test_an_older_session_is_read_before_a_newer(lab, first):
    newer = lab.session(
        ["ann"], rounds=1, name="Second", sections=lab.specimen("D", sections=3).sections.all()
    )
    assert [each.session == newer for each in queue(lab)] == [False] * 3 + [True] * 3
