import io

import pytest
from django.core.management import CommandError, call_command

from ageing_app.analyses.registry import analysis_of
from ageing_app.charts.rendering import inline_svg
from ageing_app.models import Read
from ageing_app.workflows import results
from tests.uploads import imported

ENTRY = analysis_of("band-departures")
BANDS = [4.0, 5.2, 6.3, 7.2, 8.0, 8.7, 9.2, 9.6]


def load(lab, specimens, **bands_of):
    counts = [len(bands) for bands in bands_of.values()]
    made = lab.past_counts([(100, "F", *counts)] * specimens, readers=list(bands_of))
    for name, bands in bands_of.items():
        Read.objects.filter(reader__name=name).update(radii={"birth": 2.5, "bands": bands, "edge": 10})
    return made


def computed(lab):
    results.compute(lab.study, ENTRY)
    return results.show(lab.study, ENTRY)


def analyse(*arguments):
    output = io.StringIO()
    call_command("analyse", "band-departures", *map(str, arguments), stdout=output, stderr=io.StringIO())
    return output.getvalue()


def test_imported_radii_are_compared(lab):
    bands_of = {"Ann": BANDS, "Ben": BANDS, "Cat": BANDS[:-1]}
    rows = [
        f"S{number},{reader},{mark},{radius}"
        for number in range(10)
        for reader, bands in bands_of.items()
        for mark, radius in [("birth", 2.5), *enumerate(bands, 1), ("edge", 10)]
    ]
    imported(lab, "\n".join(["Tag,Reader,Mark,Radius (mm)", *rows]), answers={"new_codes": "add"})
    result = computed(lab).result
    assert result["n"] == 10
    assert [reader["habits"] for reader in result["readers"]] == [
        [],
        [],
        ["misses bands in the crowded edge"],
    ]


def test_the_page_says_who_misses_bands_and_where(lab):
    load(lab, 10, ann=BANDS, ben=BANDS, cat=BANDS[:-1])
    shown = computed(lab)
    assert [reader["habits"] for reader in shown.result["readers"]] == [
        [],
        [],
        ["misses bands in the crowded edge"],
    ]
    assert "misses bands in the crowded edge" in lab.client("vic").get(shown.url).text
    assert ["cat", "edge", 10, 0, -1, -1, -1] in shown.charts["zones"].data()


def test_marks_in_pixels_are_compared_with_imported_radii_and_lead_to_their_specimen(lab):
    (specimen,) = load(lab, 1, ann=BANDS, ben=BANDS)
    bands = [[0, 100 * radius] for radius in (4.6, *BANDS[:-2], BANDS[-1])]
    marks = {"focus": [0, 0], "birth": [0, 250], "bands": bands, "edge": [0, 1000]}
    Read.objects.filter(reader__name="ben").update(radii=None, marks=marks)
    shown = computed(lab)
    assert (shown.result["same_count_other_bands"], shown.result["hidden"][0]["zones"]) == (
        1,
        ["middle", "edge"],
    )
    assert f'href="{specimen.get_absolute_url()}"' in lab.client("vic").get(shown.url).text
    assert "ben" in inline_svg(shown.charts["zones"], links=True)


def test_a_typed_count_is_not_taken_for_missed_bands(lab):
    load(lab, 1, ann=BANDS, ben=BANDS, cat=[])
    Read.objects.filter(reader__name="cat").update(count=8)
    result = computed(lab).result
    assert (result["disputed"], result["unmarked_reads"]) == (0, 1)


def test_only_the_latest_specimens_are_compared_and_the_rest_are_counted(lab):
    *_, last = load(lab, 3, ann=BANDS, ben=BANDS)
    last.reads.filter(reader__name="ben").update(radii={"bands": BANDS[1:], "edge": 10}, count=7)
    results.choose_options(lab.study, ENTRY, {"latest": 1}, by=lab.cora)
    result = computed(lab).result
    assert (result["n"], result["disputed"], result["older_specimens"]) == (1, 1, 2)


def test_one_readers_marks_leave_the_page_saying_what_it_needs(lab):
    load(lab, 1, ann=BANDS)
    assert ENTRY.needs in lab.client("cora").get(computed(lab).url).text


def test_a_file_with_a_row_for_each_band_is_compared(tmp_path):
    rows = [f"S1,A,{band},10" for band in BANDS] + [f"S1,B,{2 * band},20" for band in BANDS if band != 6.3]
    (tmp_path / "bands.csv").write_text("\n".join(["Section,Reader,Radius,R", *rows]))
    lines = [line.split()[:5] for line in analyse(tmp_path / "bands.csv", "--edge", "R").splitlines()]
    assert ["B", "middle", "1", "1", "0"] in lines


@pytest.mark.parametrize(
    ("row", "cause"), [("S1,A,5,11", "another read"), ("S1,A,-5,10", "below zero"), ("S1,,5,10", "is empty")]
)
def test_a_faulty_row_is_refused_with_its_cause(tmp_path, row, cause):
    (tmp_path / "bands.csv").write_text(f"section,reader,radius,edge\nS1,A,4,10\n{row}\n")
    with pytest.raises(CommandError, match=f"row 3.*{cause}"):
        analyse(tmp_path / "bands.csv", "--edge", "edge")
