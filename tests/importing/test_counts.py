import pytest

from ageing_app.importing.reader_columns import reader_names
from ageing_app.models import Consensus, Read, Ruling
from tests.uploads import (
    PLAIN_COUNTS,
    answered,
    finished,
    imported,
    left_out,
    open_questions,
    previewed,
    problems,
    roles,
    tallies,
)

WIDE = "Tag,FL,Ann,Ben\nA,100,7,7\nB,110,8,10\nC,120,?,3\n"
LONG = """specimen,reader,section,round,count,readability,edge,comment
A,Ann,1,1,7,3,opaque_narrow,faint
A,Ann,2,1,8,2,,?
A,Ann,3,1,,0,,broken
A,Dee,1,1,7,4,,
B,Dee,1,1,,,,
"""


def counts():
    reads = Read.objects.independent().order_by("specimen__code", "read_at", "id")
    return list(reads.values_list("specimen__code", "reader__name", "round", "count"))


def ages():
    return {
        code: rest
        for code, *rest in Consensus.objects.values_list("specimen__code", "status", "count", "age")
    }


def test_a_column_for_each_reader_gives_reads_and_consensus(lab):
    found = imported(lab, WIDE, answers=PLAIN_COUNTS)

    assert counts() == [
        ("A", "ann", 1, 7),
        ("A", "ben", 1, 7),
        ("B", "ann", 1, 8),
        ("B", "ben", 1, 10),
        ("C", "ben", 1, 3),
    ]
    assert (ages()["A"], ages()["B"][0]) == (["agreed", 7, 7], "unresolved")
    assert tallies(found) == {"Specimens": (3, 0, 0), "Reads": (5, 0, 0)}


def test_whether_counts_include_the_birth_mark_is_always_asked(lab):
    found = imported(lab, "Tag,Reader 1,Reader 2,Agreed count\nA,8,0,8\n")
    assert (open_questions(found), counts()) == (["birth_mark"], [])

    finished(lab, answered(lab, found, birth_mark="included"))
    assert ([read[3] for read in counts()], ages()["A"][1]) == ([7, 0], 7)


def test_a_plus_group_is_asked_about(lab):
    found = previewed(lab, "Tag,Reader 1,Reader 2\nA,10+,10\n", answers=PLAIN_COUNTS)
    assert open_questions(found) == ["plus_groups"]
    finished(lab, answered(lab, found, plus_groups="missing"))
    assert counts() == [("A", "Reader 2", 1, 10)]


def test_a_negative_count_stops_the_whole_file(lab):
    found = imported(lab, WIDE + "D,130,-1,4\n", answers=PLAIN_COUNTS)
    assert problems(found) == [(5, "Ann", "“-1” is negative, which a count cannot be")]
    assert not lab.study.specimens.exists()


def test_whole_counts_are_preferred_to_the_ages_made_from_them(lab):
    found = imported(
        lab, "FL,AgeAgree,Reader1,Reader2,Band1,Band2\n194,8.4,7.4,8.4,7,8\n", answers=PLAIN_COUNTS
    )
    assert counts() == [("table-0001", "Band1", 1, 7), ("table-0001", "Band2", 1, 8)]
    assert ages() == {"table-0001": ["reconciled", None, 8.4]}
    assert any("“Reader1”, “Reader2”" in note for note in found.preview["notes"])


def test_columns_headed_only_by_names_are_found_by_their_agreement(lab):
    rows = "".join(f"S{n},{n % 12 + 1},{n},{n + n % 2}\n" for n in range(20))
    found = previewed(lab, "Tag,Station,Michelle,Pascal\n" + rows)
    assert roles(found) == {"Tag": "code", "Michelle": "reader_counts", "Pascal": "reader_counts"}


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        (["Reader 1", "Reader 2"], ["Reader 1", "Reader 2"]),
        (["Reader 1: Ann", "Reader 2: Bo"], ["Ann", "Bo"]),
        (["agerA1", "agerA2", "agerB1", "agerB2"], ["agerA", "agerA", "agerB", "agerB"]),
        (["Ann round 1", "Ann_R2", "Bo read 1"], ["Ann", "Ann", "Bo"]),
        (["Reader 1.1", "Reader 1.2", "Reader 11"], ["Reader 1", "Reader 1", "Reader 11"]),
        (["Age_R1", "Age_R2"], ["Age_R1", "Age_R2"]),
    ],
)
def test_headers_say_whose_rounds_they_are(columns, names):
    assert list(reader_names(columns).values()) == names


def test_columns_given_one_reader_are_their_rounds(lab):
    imported(lab, "Tag,Band1,Band2\nA,7,8\n", answers=PLAIN_COUNTS, readers={"Band1": "Ann", "Band2": "ann"})
    assert counts() == [("A", "ann", 1, 7), ("A", "ann", 2, 8)]


def test_a_row_for_each_read_keeps_its_details(lab):
    found = imported(lab, LONG, answers=PLAIN_COUNTS)

    fields = ("reader__name", "section__label", "count", "readability", "edge", "comment")
    assert list(Read.objects.independent().values_list(*fields)) == [
        ("ann", "1", 7, 3, "opaque_narrow", "faint"),
        ("ann", "2", 8, 2, "", "?"),
        ("ann", "3", None, 0, "", "broken"),
        ("Dee", "1", 7, 4, "", ""),
    ]
    assert (ages(), lab.member("Dee").user) == ({"A": ["agreed", 7, 7]}, None)
    assert left_out(found) == {"it has no count, and no readability of 0 to say why": [[6, 6]]}


def test_a_fields_own_name_beats_a_synonym_and_a_readers_name_may_be_typed_any_way(lab):
    imported(lab, "Tag,Notes,Comment,Reader,Age,Count\nA,x,faint,ＡＮＮ,7.5,7\n", answers=PLAIN_COUNTS)
    assert Read.objects.values_list("reader__name", "count", "comment").get() == ("ann", 7, "faint")


def test_repeated_rows_of_a_reader_are_rounds_unless_the_file_numbers_them(lab):
    numbered = previewed(lab, "Tag,Reader,Round,Count\nA,Ann,1,7\nA,ann,1,8\n", answers=PLAIN_COUNTS)
    assert problems(numbered)[0][:2] == (3, "Tag")
    imported(lab, "Tag,Reader,Count\nA,Ann,7\nA,ann,8\n", answers=PLAIN_COUNTS)
    assert counts() == [("A", "ann", 1, 7), ("A", "ann", 2, 8)]


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        ("A,Ann,7,5,100", "Readability", "is not a readability from 0 to 4"),
        ("A,,7,3,100", "Reader", "a read needs its reader"),
        ("A,Ben,7,3,101", "FL", "has 101.0 here, but 100.0 in an earlier row"),
    ],
)
def test_a_faulty_read_is_named(lab, row, column, cause):
    found = previewed(lab, f"Tag,Reader,Count,Readability,FL\nA,Cat,7,3,100\n{row}\n", answers=PLAIN_COUNTS)
    ((number, field, message),) = problems(found)
    assert (number, field) == (3, column)
    assert cause in message


def test_reads_of_a_specimen_that_the_study_lacks_are_asked_about(lab):
    lab.specimen("A")
    found = previewed(lab, "Tag,Reader,Count\nA,Ann,7\nTypo,Zed,8\n", answers=PLAIN_COUNTS)
    assert open_questions(found) == ["new_codes"]

    found = finished(lab, answered(lab, found, new_codes="skip"))
    assert (counts(), left_out(found)) == (
        [("A", "ann", 1, 7)],
        {"the specimen is not in the study": [[3, 3]]},
    )
    assert not lab.study.members.filter(name="Zed").exists()


@pytest.mark.parametrize(("answer", "count", "stored"), [("keep", 8, 5), ("replace", 10, 6)])
def test_a_changed_count_is_asked_about_and_never_overwritten(lab, answer, count, stored):
    imported(lab, WIDE, answers=PLAIN_COUNTS)
    found = previewed(lab, WIDE.replace("8,10", "10,10"), answers=PLAIN_COUNTS)
    assert open_questions(found) == ["changes"]

    found = finished(lab, answered(lab, found, changes=answer))
    assert counts()[2:4] == [("B", "ann", 1, count), ("B", "ben", 1, 10)]
    assert (Read.objects.count(), bool(left_out(found))) == (stored, answer == "keep")
    assert ages()["B"][0] == ("agreed" if answer == "replace" else "unresolved")


@pytest.mark.parametrize(("answer", "stored"), [("same", 1), ("further", 2)])
@pytest.mark.parametrize("step", [1, -1])
def test_reads_with_and_without_sections_are_not_counted_twice_unasked(lab, step, answer, stored):
    first, second = ["Tag,Reader,Section,Count\nA,Ann,1,7\n", "Tag,Ann\nA,7\n"][::step]
    imported(lab, first, answers=PLAIN_COUNTS)
    found = previewed(lab, second, answers=PLAIN_COUNTS)
    assert open_questions(found) == ["same_reads"]
    finished(lab, answered(lab, found, same_reads=answer))
    assert len(counts()) == stored


def test_an_import_never_corrects_a_read_made_in_bandpair(lab):
    specimen = lab.specimen("A")
    lab.session(readers=["ann"])
    lab.read("ann", specimen, 7)
    found = imported(
        lab, "Tag,Reader,Section,Count\nA,ann,1,9\n", answers=PLAIN_COUNTS | {"changes": "replace"}
    )
    assert counts() == [("A", "ann", 1, 7)]
    assert "made in Bandpair" in next(iter(left_out(found)))


def test_a_reconciled_count_overrides_the_protocol_and_may_lie_outside_the_reads(lab):
    imported(lab, WIDE, answers=PLAIN_COUNTS)
    imported(lab, "Tag,Final count,Reason\nB,12,Read together\n", answers=PLAIN_COUNTS)
    assert (ages()["B"], Ruling.objects.get().reason) == (["reconciled", 12, 12], "Read together")


def test_a_second_agreed_count_keeps_the_first_in_the_history(lab):
    imported(lab, "Tag,Final count\nB,12\n", answers=PLAIN_COUNTS)
    found = imported(lab, "Tag,Final count\nB,13\n", answers=PLAIN_COUNTS)
    finished(lab, answered(lab, found, changes="replace"))
    assert list(Ruling.objects.order_by("id").values_list("count", "is_current")) == [(12, False), (13, True)]


def test_a_table_of_statuses_adds_rulings_only_where_people_decided(lab):
    imported(lab, WIDE, answers=PLAIN_COUNTS)
    statuses = "code,status,count,age\nA,agreed,7,7\nB,reconciled,9,9\nC,excluded,,\n"
    imported(lab, statuses, answers=PLAIN_COUNTS)
    assert ages() == {"A": ["agreed", 7, 7], "B": ["reconciled", 9, 9], "C": ["excluded", None, None]}
    assert Ruling.objects.count() == 2


def test_sections_that_a_script_wrote_with_a_decimal_are_the_same_sections(lab):
    imported(lab, "Tag,Reader,Section,Count\nA,Ann,1,5\nA,Ann,2,6\n", answers={"birth_mark": "excluded"})
    imported(
        lab, "Tag,Reader,Section,Count\nA,Ann,1.0,5.0\nA,Ann,2.0,6.0\n", answers={"birth_mark": "excluded"}
    )
    assert list(lab.study.reads.order_by("id").values_list("section__label", "count")) == [("1", 5), ("2", 6)]
