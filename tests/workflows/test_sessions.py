from collections import Counter
from datetime import timedelta
from itertools import pairwise

import pytest
from django.utils import timezone

from ageing_app.errors import Conflict, Refusal
from ageing_app.models import Assignment, Consensus, Section
from ageing_app.workflows import queues, sessions
from ageing_app.workflows.protocols import Rules, change_rules


def follow(lab, protocol):
    change_rules(lab.study, Rules.checked(protocol, {}, {}), by=lab.cora)


def specimens(lab, number, sections=1, prefix="S"):
    return [lab.specimen(f"{prefix}{n}", sections) for n in range(number)]


def outcome(specimen):
    return Consensus.objects.values_list("status", "count").get(specimen=specimen)


def live(session, **filters):
    return session.assignments.exclude(status="cancelled").filter(**filters)


def loads(session, **filters):
    return Counter(live(session, **filters).values_list("reader__name", flat=True))


def queue(lab, name):
    return queues.upcoming(getattr(lab, name), 10_000)


def test_each_reader_gets_every_section_in_an_order_of_their_own(lab):
    specimens(lab, 12, sections=3)
    lab.session()
    orders = [queue(lab, name) for name in ("ann", "ben")]
    first, second = ([each.section_id for each in order] for order in orders)
    assert first != second
    assert sorted(first) == sorted(second) == sorted(Section.objects.values_list("id", flat=True))
    assert all(a.specimen_id != b.specimen_id for order in orders for a, b in pairwise(order))


def test_mcauley_decides_when_the_last_read_arrives(lab):
    specimen = lab.specimen(sections=3)
    lab.session()
    reads = {
        "ann": [(7, 1), (9, 4), (7, 2)],
        "ben": [(7, 3), (8, 2), (12, 4)],
        "cat": [(5, 4), (7, 4), (9, 4)],
    }
    statuses = []
    for name, own in reads.items():
        for count, readability in own:
            lab.read(name, specimen, count, readability)
            statuses.append(outcome(specimen))
    assert statuses == [("pending", None)] * 8 + [("agreed", 7)]


def test_closing_decides_on_the_reads_that_there_are(lab):
    specimen = lab.specimen()
    session = lab.session()
    lab.read("ann", specimen, 7)
    lab.read("ben", specimen, 7)
    sessions.close_session(session, by=lab.cora)
    sessions.close_session(session, by=lab.cora)
    assert outcome(specimen) == ("agreed", 7)
    assert queue(lab, "cat") == []
    assert lab.study.audit.filter(action="session.close").count() == 1
    with pytest.raises(Conflict, match="closed"):
        sessions.add_reader(session, lab.member("cora"), by=lab.cora)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"readers": []}, "at least one reader"),
        ({"readers": ["vic"]}, "vic is not a reader"),
        ({"rounds": 0}, "from 1 to 10"),
        ({"gap_days": -1}, "from 0 to 365"),
        ({"name": " "}, "blank"),
        ({"purpose": "repeat"}, "not a valid choice"),
        ({"sections": []}, "no sections"),
        ({"second_read_percent": 20, "second_reader": "other"}, "no other reader"),
    ],
)
def test_a_senseless_session_is_refused_whole(lab, options, cause):
    lab.specimen()
    with pytest.raises(Refusal, match=cause):
        lab.session(**options)
    assert not lab.study.sessions.exists()


def test_a_later_round_waits_for_the_earlier_and_then_for_the_gap(lab):
    specimen = lab.specimen()
    session = lab.session(["ann"], rounds=2, gap_days=14)
    assert [each.round for each in queue(lab, "ann")] == [1]
    read = lab.read("ann", specimen, 7)
    assert queue(lab, "ann") == []
    due = session.assignments.get(round=2).available_at
    assert timedelta(days=14) <= due - read.read_at <= timedelta(days=15)
    sessions.change_gap(session, 0, by=lab.cora)
    assert [each.round for each in queue(lab, "ann")] == [2]


def test_rounds_are_numbered_on_from_earlier_sessions(lab):
    specimen = lab.specimen()
    lab.session(["ann"])
    lab.read("ann", specimen, 7)
    second = lab.session(["ann", "ben"])
    assert dict(second.assignments.values_list("reader__name", "round")) == {"ann": 2, "ben": 1}


@pytest.mark.parametrize(("third", "expected"), [(9, ("agreed", 9)), (8, ("unresolved", None))])
def test_natanson_assigns_a_third_read_once(lab, third, expected):
    follow(lab, "natanson")
    close, apart = specimens(lab, 2)
    lab.session(["ann"])
    for specimen, count in [(close, 7), (apart, 7), (close, 8), (apart, 9)]:
        lab.read("ann", specimen, count)
    assert (outcome(close), outcome(apart)) == (("agreed", 8), ("pending", None))
    assert [(each.specimen, each.round) for each in queue(lab, "ann")] == [(apart, 3)]
    lab.read("ann", apart, third)
    assert outcome(apart) == expected
    assert queue(lab, "ann") == []


def test_a_third_read_waits_for_the_gap_and_lapses_with_the_session(lab):
    follow(lab, "natanson")
    specimen = lab.specimen()
    session = lab.session(["ann"], gap_days=7)
    lab.read("ann", specimen, 7)
    session.assignments.update(available_at=None)
    lab.read("ann", specimen, 10)
    assert session.assignments.get(round=3).available_at > timezone.now() + timedelta(days=7)
    sessions.close_session(session, by=lab.cora)
    assert outcome(specimen) == ("unresolved", None)


def test_changing_to_natanson_in_mid_session_asks_for_third_reads(lab):
    specimen = lab.specimen()
    lab.session(["ann"], rounds=2)
    lab.read("ann", specimen, 7)
    lab.read("ann", specimen, 10)
    follow(lab, "natanson")
    assert outcome(specimen) == ("pending", None)
    assert len(queue(lab, "ann")) == 1


def test_driggers_shares_the_specimens_out_in_even_pairs(lab):
    follow(lab, "driggers")
    specimens(lab, 12, sections=2)
    session = lab.session()
    assert loads(session) == {"ann": 16, "ben": 16, "cat": 16}
    assert set(Counter(live(session).values_list("specimen", flat=True)).values()) == {4}


def test_a_newcomer_takes_a_share_of_what_nobody_has_begun(lab):
    follow(lab, "driggers")
    specimens(lab, 30)
    session = lab.session(["ann", "ben"])
    lab.read("ann", queue(lab, "ann")[-1].specimen, 7)
    in_hand = queue(lab, "ann")[:5]
    sessions.add_reader(session, lab.member("cat"), by=lab.cora)
    assert queue(lab, "ann")[:5] == in_hand
    assert loads(session) == {"ann": 20, "ben": 20, "cat": 20}
    assert set(Counter(live(session).values_list("specimen", flat=True)).values()) == {2}


def test_the_others_take_over_from_a_reader_who_leaves(lab):
    follow(lab, "driggers")
    specimens(lab, 9)
    session = lab.session()
    read = lab.read("cat", queue(lab, "cat")[0].specimen, 7)
    sessions.remove_reader(session, lab.member("cat"), by=lab.cora)
    assert list(live(session, reader__name="cat")) == [read.assignment]
    assert set(Counter(live(session).values_list("specimen", flat=True)).values()) == {2}


def test_a_reader_who_leaves_stops_holding_up_the_consensus_and_can_come_back(lab):
    done, waiting = specimens(lab, 2)
    session = lab.session()
    for name, specimen in [("ann", waiting), ("ben", waiting), ("cat", done)]:
        lab.read(name, specimen, 7)
    sessions.remove_reader(session, lab.member("cat"), by=lab.cora)
    assert outcome(waiting) == ("agreed", 7)
    sessions.add_reader(session, lab.member("cat"), by=lab.cora)
    assert [(each.specimen, each.round) for each in queue(lab, "cat")] == [(waiting, 1)]
    assert outcome(waiting) == ("pending", None)


def test_the_last_reader_cannot_be_removed(lab):
    lab.specimen()
    with pytest.raises(Conflict, match="only reader"):
        sessions.remove_reader(lab.session(["ann"]), lab.member("ann"), by=lab.cora)


def test_added_sections_are_mixed_into_what_is_left(lab):
    specimens(lab, 30)
    session = lab.session(["ann"])
    in_hand = queue(lab, "ann")[:5]
    late = specimens(lab, 25, prefix="L")
    assert sessions.add_sections(session, sessions.unassigned_sections(lab.study), by=lab.cora) == 25
    assert sessions.add_sections(session, Section.objects.all(), by=lab.cora) == 0
    after = queue(lab, "ann")
    assert after[:5] == in_hand
    assert len({each.specimen_id for each in after}) == len(after) == 55
    assert sum((a.specimen in late) != (b.specimen in late) for a, b in pairwise(after)) > 4


def test_sections_can_be_taken_out_and_put_back(lab):
    kept, dropped = specimens(lab, 2)
    session = lab.session(["ann", "ben"])
    lab.read("ann", dropped, 7)
    sessions.remove_sections(session, dropped.sections.all(), by=lab.cora)
    assert [each.specimen for each in queue(lab, "ben")] == [kept]
    assert outcome(dropped) == ("unresolved", None)
    sessions.add_sections(session, dropped.sections.all(), by=lab.cora)
    assert loads(session) == {"ann": 2, "ben": 2}


def test_a_random_share_is_read_again_without_touching_the_age(lab):
    specimens(lab, 8)
    session = lab.session(["ann", "ben"], second_read_percent=25)
    assert loads(session, cause="second") == {"ann": 2, "ben": 2}
    specimen = live(session, cause="second").first().specimen
    lab.read("ann", specimen, 7)
    lab.read("ben", specimen, 7)
    assert outcome(specimen) == ("agreed", 7)
    assert lab.read("ann", specimen, 12).round == 2
    assert outcome(specimen) == ("agreed", 7)
    specimens(lab, 4, prefix="L")
    sessions.add_sections(session, Section.objects.all(), by=lab.cora)
    assert loads(session, cause="second") == {"ann": 3, "ben": 3}


def test_the_second_read_can_go_to_another_reader(lab):
    follow(lab, "natanson")
    specimens(lab, 10)
    session = lab.session(
        ["ann", "ben"], readers_per_specimen=1, second_read_percent=30, second_reader="other"
    )
    seconds = live(session, cause="second")
    assert len(seconds) == 3
    assert not any(
        live(session, cause="planned", specimen=each.specimen, reader=each.reader) for each in seconds
    )


def test_a_reread_replaces_only_that_readers_reads(lab):
    follow(lab, "confer")
    specimen = lab.specimen()
    lab.session(["ann", "ben"])
    lab.read("ann", specimen, 7)
    lab.read("ben", specimen, 12)
    reread = lab.session(["ann", "ben"], is_reread=True)
    assert loads(reread) == {"ann": 1, "ben": 1}
    lab.read("ben", specimen, 7)
    sessions.close_session(reread, by=lab.cora)
    assert outcome(specimen) == ("agreed", 7)
    assert specimen.reads.independent().count() == 3


def test_a_reread_goes_to_the_pair_who_read_before(lab):
    follow(lab, "driggers")
    specimens(lab, 6)
    first = lab.session()
    for each in first.assignments.all():
        lab.read(each.reader.name, each.specimen, 7)
    reread = lab.session(is_reread=True)
    assert {*live(reread).values_list("specimen", "reader")} == {
        *live(first).values_list("specimen", "reader")
    }


def test_the_work_after_a_read_does_not_grow_with_the_study(lab, django_assert_max_num_queries):
    follow(lab, "natanson")
    specimens(lab, 40)
    lab.session(["ann"])
    read = lab.read("ann", Assignment.objects.first().specimen, 7)
    with django_assert_max_num_queries(16):
        sessions.after_read(read)
