from datetime import date

import pytest

from tests.sheets import as_xlsx
from tests.uploads import (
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

REPEATED = "Tag,FL\nA,100\nB,110\nA,120\n"


def lengths(lab):
    return dict(lab.study.specimens.values_list("code", "length"))


def test_a_labs_columns_are_recognised_and_the_rest_kept(lab):
    found = imported(lab, "Tag,Sex,FL (mm),Wgt g,Date,Area,Boat\n010142,Male,1943,52000,25/02/12,Perth,Ida\n")

    specimen = lab.study.specimens.get()
    assert (specimen.code, specimen.sex, specimen.length, specimen.weight) == ("010142", "M", 194.3, 52)
    assert (specimen.captured_on, specimen.place) == (date(2012, 2, 25), "Perth")
    assert (specimen.extra, found.preview["kind"]) == ({"Boat": "Ida"}, "specimens")


def test_columns_that_would_tell_a_reader_the_age_are_not_kept_as_extra_fields(lab):
    found = previewed(lab, "Tag,AgeAgree,oto_age,Reader 1,Voyage,Country\nA,1,1,1,V2,AU\n", kind="specimens")
    assert roles(found) == {"Tag": "code", "Voyage": "extra", "Country": "extra"}


def test_a_column_of_codes_is_recognised_under_any_name(lab):
    assert roles(previewed(lab, "Vial,FL\nX1,100\nX2,110\n"))["Vial"] == "code"


def test_the_column_that_holds_the_studys_codes_is_preferred(lab):
    lab.specimen("BE-1")
    assert roles(previewed(lab, "Label full,Code\nBE-1,XX9\n"))["Label full"] == "code"


def test_an_empty_cell_leaves_the_stored_value(lab):
    lab.specimen("A", sex="F", length=100, place="Perth")
    found = imported(lab, "Tag,Sex,FL,Place\nA,,105,NA\n")
    assert lab.study.specimens.values_list("sex", "length", "place").get() == ("F", 105, "Perth")
    assert tallies(found) == {"Specimens": (0, 1, 0)}


def test_a_unit_that_the_file_does_not_state_is_shown_as_a_guess_and_can_be_corrected(lab):
    found = previewed(lab, "Tag,FL\nA,1943\n")
    unit = found.preview["questions"][0]
    assert (unit["name"], unit["answer"], unit["is_guess"]) == ("length_unit", "mm", True)
    assert "does not state a unit" in unit["help"]

    finished(lab, answered(lab, found, length_unit="cm"))
    assert lengths(lab) == {"A": 1943}


def test_lengths_of_another_type_are_never_mixed_with_the_studys(lab):
    lab.specimen("A", length=100)
    imported(lab, "Tag,TL\nB,120\n")
    specimen = lab.study.specimens.get(code="B")
    assert (specimen.length, specimen.length_type, specimen.study_length) == (120, "TL", None)


def test_a_study_with_no_lengths_is_offered_the_files_type(lab):
    imported(lab, "Tag,STL\nB,120\n")
    lab.study.refresh_from_db()
    assert (lab.study.length_type, lab.study.specimens.get().study_length) == ("STL", 120)


def test_dates_that_read_two_ways_hold_the_import_until_answered(lab):
    found = imported(lab, "Tag,Date\nA,3/02/12\n")
    assert (found.status, open_questions(found)) == ("unsettled", ["date_order"])

    finished(lab, answered(lab, found, date_order="dmy"))
    assert lab.study.specimens.get().captured_on == date(2012, 2, 3)


def test_a_date_in_three_columns_is_joined(lab):
    imported(lab, "Tag,Day,Month,Year\nA,3,2,2012\n")
    assert lab.study.specimens.get().captured_on == date(2012, 2, 3)


@pytest.mark.parametrize(
    ("answer", "stored", "rows"),
    [
        ("separate", {"A": 100, "B": 110, "A (2)": 120}, None),
        ("first", {"A": 100, "B": 110}, [[4, 4]]),
        ("none", {"B": 110}, [[2, 2], [4, 4]]),
    ],
)
def test_a_repeated_tag_is_asked_about(lab, answer, stored, rows):
    found = previewed(lab, REPEATED)
    assert open_questions(found) == ["duplicates"]

    found = finished(lab, answered(lab, found, duplicates=answer))
    assert (lengths(lab), left_out(found).get("its code is repeated")) == (stored, rows)


def test_full_width_brackets_and_no_break_spaces_are_read_as_plain_ones(lab):
    lab.specimen("NSW 7", length=100)
    imported(lab, "Tag,FL （mm）\nNSW\xa07,1050\n")
    assert lengths(lab) == {"NSW 7": 105}


@pytest.mark.parametrize("tag", ["10142", "10142.0"])
def test_a_tag_that_lost_its_leading_zero_is_asked_about(lab, tag):
    lab.specimen("010142", length=100)
    found = previewed(lab, f"Tag,FL\n{tag},105\n")
    assert open_questions(found) == ["near_codes"]

    finished(lab, answered(lab, found, near_codes="same"))
    assert lengths(lab) == {"010142": 105}


def test_rows_left_out_are_counted_with_their_reasons(lab):
    content = "Tag,Species,FL\nA,BTP,100\n,BTP,110\nC,ABT,120\nD,ABT,130\nTotal,,460\n"
    found = imported(lab, content, only={"Species": "btp"})
    assert lengths(lab) == {"A": 100}
    assert left_out(found) == {
        "it is a total or other summary": [[6, 6]],
        "its “Species” is not “btp”": [[4, 5]],
        "it has no specimen code": [[3, 3]],
    }


def test_several_species_are_asked_about(lab):
    found = previewed(lab, "Tag,Species,FL\nA,BTP,100\nB,ABT,110\nC,ABT,120\nD,BTP,130\n")
    assert open_questions(found) == ["species"]
    finished(lab, answered(lab, found, species="abt"))
    assert lengths(lab) == {"B": 110, "C": 120}


def test_every_faulty_column_is_named_at_once_and_nothing_is_stored(lab):
    found = imported(lab, "Tag,Sex,FL,Date\nA,F,100,2012-02-03\nB,X,-5,2012-02-30\n")
    assert sorted(problems(found)) == [
        (3, "Date", "“2012-02-30” is not a date in the calendar"),
        (3, "FL", "“-5” is negative"),
        (3, "Sex", "“X” is not a sex; use F, M or U"),
    ]
    assert not lab.study.specimens.exists()


def test_two_sheets_that_both_fit_are_asked_about(lab):
    book = as_xlsx(Old=[["Tag", "FL"], ["A", 90]], New=[["Tag", "FL", "Sex"], ["B", 95, "F"]])
    assert open_questions(previewed(lab, book, "lab.xlsx")) == ["sheet"]
    imported(lab, book, "lab.xlsx", sheet="New")
    assert lengths(lab) == {"B": 95}


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"Gone": "sex"}, "there is no such column"),
        ({"FL": "girth"}, "“girth” is not one of"),
        ({"FL": "length", "TL": "length"}, "only one of “FL”, “TL” can be “Length”"),
        ({"TL": "day"}, "all of day, month and year"),
    ],
)
def test_an_impossible_mapping_is_named(lab, columns, cause):
    found = previewed(lab, "Tag,FL,TL\nA,100,120\n", kind="specimens", columns=columns)
    assert cause in problems(found)[0][2]
