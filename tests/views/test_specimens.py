from ageing_app.models import Specimen


def test_the_page_shows_every_read_the_rule_and_the_specimens_own_precision(lab):
    (specimen,) = lab.past_counts([(120, "F", 7, 7, 10)])
    page = lab.client("vic").get(specimen.get_absolute_url())
    assert [read.count for read in page.context["reads"]] == [7, 7, 10]
    for expected in ("Age 7 years", specimen.consensus.sentence, "16.67%", "21.65%"):
        assert expected in page.text.replace("&#x27;", "'")


def test_a_specimen_is_added_and_renamed_but_never_onto_another(lab):
    lab.specimen("A", length=100)
    cora = lab.client("cora")
    assert "already has the code" in cora.post(lab.url("specimens/new/"), {"code": "A", "sex": "F"}).text
    address = cora.post(lab.url("specimens/new/"), {"code": "B", "sex": "F"}).url
    assert "already has the code" in cora.post(f"{address}edit/", {"code": "A", "sex": "F"}).text
    cora.post(f"{address}edit/", {"code": "C", "sex": "M"})
    assert list(lab.study.specimens.order_by("id").values_list("code", "length")) == [("A", 100), ("C", None)]


def test_an_extra_field_may_be_called_anything(lab):
    specimen = lab.specimen(extra={"items": "<b>three</b>"})
    assert "&lt;b&gt;three" in lab.client("cora").get(specimen.get_absolute_url()).text


def test_a_long_list_is_counted_only_some_way_ahead_and_pages_to_its_end(lab, monkeypatch):
    monkeypatch.setattr("ageing_app.views.base._COUNTED_AHEAD", 100)
    lab.study.specimens.bulk_create(Specimen(study=lab.study, code=f"S{n:03}") for n in range(170))
    first, third, last = (lab.client("cora").get(lab.url(f"specimens/?page={n}")).text for n in (1, 3, 99))
    assert "1–50 of more than 100" in first and "page=2" in first
    assert "101–150 of 170" in third
    assert "151–170 of 170" in last and "S169" in last
