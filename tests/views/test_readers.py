import re

import pytest
from pytest import approx

from ageing_app.analyses.registry import analysis_of
from ageing_app.formatting import number, percent
from ageing_app.models import Read, Section
from ageing_app.workflows import consensus, members, results, sessions
from ageing_app.workflows.changes import locked
from tests.reference import expected, rows

PAGES = ("readers/", "readers/calibration/", "readers/comparisons/")
KINDS = ("precision", "calibration", "comparisons")


def compute(lab, **options):
    for kind in KINDS:
        if options and kind != "calibration":
            results.choose_options(lab.study, analysis_of(kind), options, by=lab.cora)
        results.compute(lab.study, analysis_of(kind))
    assert not lab.study.results.exclude(error="").exists()
    return dict(lab.study.results.values_list("kind", "data"))


def text_of(response):
    assert response.status_code == 200
    return " ".join(re.sub(r"<[^>]*>", " ", response.text).split())


def store(lab, reads):
    with locked(lab.study):
        Read.objects.bulk_create(Read(study=lab.study, **read) for read in reads)
        consensus.refresh(lab.study, lab.study.specimens.values_list("id", flat=True))


@pytest.fixture
def shad(lab):
    team = {letter: members.imported_reader(lab.study, letter) for letter in "ABC"}
    reads = []
    for row in rows("data/ShadCR.csv"):
        specimen = lab.study.specimens.create(code=row["fishID"], known_age=float(row["trueAge"]))
        reads += [
            {"specimen": specimen, "reader": team[name[-2]], "round": int(name[-1]), "count": float(count)}
            for name, count in row.items()
            if name.startswith("ager") and count
        ]
    store(lab, reads)
    return compute(lab, complete=True)


def test_shad_gives_the_values_of_fsa_and_psych_through_the_dashboard(lab, shad):
    vic = lab.client("vic")
    team, compared = (text_of(vic.get(lab.url(page))) for page in ("readers/", "readers/comparisons/"))
    by_title = {each["title"]: each for each in shad["comparisons"]["comparisons"]}
    cases = {
        "reads6": (shad["precision"], team),
        "readers3": (shad["precision"]["between_readers"], team),
        "A1A2": (by_title["A, between rounds"]["pairs"][0], compared),
        "B1B2": (by_title["B, between rounds"]["pairs"][0], compared),
        "trueA1": (by_title["Against known ages"]["pairs"][0], compared),
    }
    for name, (found, page) in cases.items():
        theirs = expected(f"precision__ShadCR_{name}")["values"]
        figures = [theirs[key] for key in ("validn", "PercAgree", "APE", "ACV")]
        assert [found[key] for key in ("n", "percent_agreement", "ape", "cv")] == approx(figures, rel=1e-9)
        assert all(shown in page for shown in map(percent, figures[1:], (2, 3, 3)))
        if "icc" in found:
            icc = expected(f"icc__ShadCR_{name}")["values"]["ICC2_1"]
            assert found["icc"]["estimate"] == approx(icc, rel=1e-9) and number(icc, 3) in page
        else:
            bowker = expected(f"bias__ShadCR_{name}")["values"]["Bowker"]
            assert found["bowker"]["p"] == approx(bowker["p"], rel=1e-9)
            assert f"{bowker['chi2']:.2f} on {bowker['df']} df" in page
    assert "bands low on average" in " ".join(
        each["text"] for each in shad["calibration"]["readers"][2]["advice"]
    )


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ([], "Precision appears once there are reads"),
        ([(4,), (9,)], "No specimen has been counted twice"),
        ([(9, 11)], "APE 10.000%"),
        ([(3, 3, 3), (7, 7, 7), (12, 12, 12)], "Agreement 100.00%"),
        ([(0, 0, 0)] * 12, "scored 0 in APE and CV: 12 animals"),
        ([(1, None, None), (None, 2, 3), (None, 5, 4.5)], "none in common"),
    ],
    ids=["nothing", "one reader", "one specimen", "perfect agreement", "all zeros", "gaps"],
)
def test_thin_data_give_a_sensible_page(lab, counts, words):
    if counts:
        lab.past_counts([(80 + n, "F", *row) for n, row in enumerate(counts)])
    compute(lab)
    cora = lab.client("cora")
    pages = [cora.get(lab.url(path)) for path in PAGES]
    assert words in text_of(pages[0])
    for page in (*pages, lab.client("ann").get(lab.url("my-scores/"))):
        assert not re.search(r"\b(None|nan|inf)\b", text_of(page))
    figures = dict.fromkeys(re.findall(r'hx-get="([^"]*/figures/(?!age-bias-[2-9])[^"]*)"', pages[0].text))
    assert all("<svg" in cora.get(url).text for url in figures)


def test_every_point_leads_to_its_specimen_whose_page_has_its_own_precision(lab):
    specimens = lab.past_counts([(80, "F", 8, 10, 12), (90, "M", 8, 10, 12), (99, "M", 4, 4, 4)])
    compute(lab)
    cora = lab.client("cora")
    for name in ("age-bias-1", "bland-altman"):
        figure = cora.get(lab.url(f"results/precision/figures/{name}.html")).text
        assert set(re.findall(r'<a href="([^"]*)"', figure)) == {
            each.get_absolute_url() for each in specimens
        }
    text = text_of(cora.get(specimens[0].get_absolute_url()))
    assert text.count("APE 13.33%") == text.count("CV 20.00%") == 1
    assert "vary more than is usual in this study, where APE is 8.89% and CV 13.33%" in text


def test_the_matrix_gives_each_row_its_bias_and_leads_to_the_pair(lab):
    lab.past_counts([(80, "F", n, n + 2, n) for n in range(6)], readers=["a&b <i>", "zoe", "zy"])
    compute(lab)
    cora = lab.client("cora")
    page = cora.get(lab.url("readers/")).text
    matrix = page[page.index('class="matrix"') :].split("</table>")[0]
    assert re.findall(r"<br>([-+][\d.]+) <span[^>]*>Uneven", matrix) == ["-2.00", "+2.00", "+2.00", "-2.00"]
    assert "a&b <i>" not in page
    pair = cora.get(re.search(r'href="([^"]*/pair/[^"]*)"', matrix)[1].replace("&amp;", "&"))
    assert "zoe against a&amp;b &lt;i&gt;" in text_of(pair) and "+2 6" in text_of(pair)
    assert cora.get(lab.url("readers/pair/?a=nobody&b=ben")).status_code == 404


def test_the_reader_table_and_attrition_follow_the_protocol(lab):
    kept, dropped, waiting = (lab.specimen(code, sections=3) for code in "KDW")
    lab.session(readers=["ann", "ben"])
    made = {kept: ([7, 7, 9], [7, 7, 7]), dropped: ([15, 17, 19], [20, 20, 20]), waiting: ([3], [])}
    for specimen, by_reader in made.items():
        for name, counts in zip(["ann", "ben"], by_reader, strict=True):
            for count in counts:
                lab.read(name, specimen, count)
    found = compute(lab, compare="protocol")["precision"]
    table = [
        (row["n_reads"], row["n_counts"], row["mean_count"], row["percent_final"]) for row in found["readers"]
    ]
    assert table == [(7, 1, 7, 100), (6, 2, 13.5, 100)]
    assert (found["n"], found["pairs"][0]["n"]) == (2, 1)
    assert (found["attrition"]["n"], found["attrition"]["dropped"]["mean_count"]) == (2, 18.5)


def test_structures_and_positions_are_compared_like_readers(lab):
    kinds = {("vertebra", "cervical"): 0, ("vertebra", " Caudal"): -2, ("spine", ""): 3}
    reads, ann = [], lab.member("ann")
    for n in range(4):
        specimen = lab.study.specimens.create(code=f"S{n}")
        for (structure, position), shift in kinds.items():
            section = Section.objects.create(
                specimen=specimen, structure=structure, position=position, label=shift
            )
            reads.append({"specimen": specimen, "section": section, "reader": ann, "count": 10 + n + shift})
    store(lab, reads)
    pairs = [each["pairs"][0] for each in compute(lab)["comparisons"]["comparisons"]]
    found = [(pair["a"], pair["b"], pair["n"], pair["bias"]["estimate"]) for pair in pairs]
    assert found == [("Vertebra", "Spine", 4, 4), ("Cervical", "Caudal", 4, -2)]


def test_a_reader_gets_advice_against_colleagues_only_once_the_session_has_closed(lab):
    specimens = [lab.specimen(f"CODE{n}") for n in range(10)]
    session = lab.session(readers=["ann", "ben"])
    for n, specimen in enumerate(specimens):
        lab.read("ann", specimen, 5 + n)
        lab.read("ben", specimen, 6 + n)
    ann = lab.client("ann")
    assert "nothing to score yet" in text_of(ann.get(lab.url("my-scores/")))
    assert ann.get(lab.url("my-scores/figures/my-colleagues.csv")).status_code == 404
    sessions.close_session(session, by=lab.cora)
    page, figure = ann.get(lab.url("my-scores/")), ann.get(lab.url("my-scores/figures/my-colleagues.html"))
    assert "About one band low on average." in text_of(page)
    assert "<svg" in figure.text and "/specimens/" not in figure.text
    assert ann.get(lab.url("readers/")).status_code == 403
    pace = compute(lab)["calibration"]["readers"][0]["throughput"]
    assert pace["reads"] == sum(pace["by_day"].values()) == 10


def test_a_second_read_measures_precision_but_is_no_part_of_the_readers_count(lab):
    specimen = lab.specimen()
    lab.session(readers=["ann", "ben"], second_read_percent=100)
    for name, count in [("ann", 5), ("ben", 5), ("ann", 9), ("ben", 9)]:
        lab.read(name, specimen, count)
    found = compute(lab)["precision"]
    assert [(row["mean_count"], row["percent_final"]) for row in found["readers"]] == [(5, 100)] * 2
    assert found["ape"] == approx(100 * 2 / 7)


def test_the_demo_has_a_biased_trainee_and_a_drifting_reader(demo):
    results.compute(demo.study, analysis_of("calibration"))
    readers = {each["name"]: each for each in demo.study.results.get(kind="calibration").data["readers"]}
    assert [readers[f"simulated-{name}"]["verdict"] for name in ("a", "b", "trainee")] == [
        "pass",
        "pass",
        "fail",
    ]
    assert readers["simulated-trainee"]["advice"][0]["kind"] == "low"
    assert readers["simulated-c"]["scores"] == []
    assert readers["simulated-c"]["references"]["bias"]["estimate"] < 0
