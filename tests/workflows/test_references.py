import pytest

from ageing_app.access import usable_collections
from ageing_app.calibration.library import policy_of
from ageing_app.errors import Conflict, Refusal
from ageing_app.models import Read
from ageing_app.models.calibration import ReferenceCollection
from ageing_app.workflows import calibration, references, studies
from tests.calibrating import known_collection, scored_session
from tests.pictures import give_image

MARKS = {"focus": [10, 10], "bands": [[100, 100], [200, 200]]}


def new_collection(lab, name="Set"):
    return references.save_collection(ReferenceCollection(study=lab.study), name=name, by=lab.cora)


def test_a_reference_takes_the_section_and_marks_of_a_read_with_the_agreed_count(lab):
    specimen = lab.specimen(sections=3)
    _, second, third = specimen.sections.order_by("id")
    images = {section.pk: give_image(section) for section in (second, third)}
    lab.session(readers=["ann", "ben"])
    for name in ["ann", "ben"] * 3:
        lab.read(name, specimen, 2)
    stray = {"focus": [1, 1], "bands": [[5, 5]]}
    Read.objects.filter(section=second, reader__name="ann").update(
        count=1, marks=stray, image=images[second.pk]
    )
    Read.objects.filter(section=third, reader__name="ben").update(marks=MARKS, image=images[third.pk])

    [reference] = references.add_references(new_collection(lab), by=lab.cora)

    assert (reference.section_id, reference.count, reference.marks) == (third.pk, 2, MARKS)
    assert reference.image_id == images[third.pk].pk
    assert lab.study.audit.filter(action="collection.add").exists()


def test_naming_unfit_specimens_adds_nothing_and_gives_each_cause(lab):
    known_collection(lab, [4])
    lab.specimen("fit", known_age=3)
    lab.specimen("bare", sections=0, known_age=3)
    lab.specimen("unaged")
    collection = new_collection(lab)
    with pytest.raises(Refusal) as refusal:
        codes = ["fit", "bare", "unaged", "Known-0", "nobody"]
        references.add_references(collection, source="known_age", codes=codes, by=lab.cora)
    assert [problem.cause for problem in refusal.value.problems] == [
        "“bare” has no section.",
        "“unaged” has no known age.",
        "“Known-0” is in a collection already.",
        "“nobody” is not a specimen of this study.",
    ]
    assert not collection.references.exists()


def test_a_study_without_agreed_counts_is_told_so(lab):
    lab.specimen()
    with pytest.raises(Refusal, match="whole agreed count"):
        references.add_references(new_collection(lab), by=lab.cora)


def test_two_collections_cannot_share_a_name(lab):
    new_collection(lab)
    with pytest.raises(Conflict):
        new_collection(lab)


def test_only_shared_collections_of_the_same_species_can_be_borrowed(lab):
    same = studies.create_study(slug="same", name="Same", species="c. PLUMBEUS", by=lab.otto)
    other = studies.create_study(slug="other", name="Other", species="C. limbatus", by=lab.otto)
    shared = known_collection(lab, [1], "Shared", same, is_shared=True)
    private = known_collection(lab, [1], "Private", same)
    known_collection(lab, [1], "Blacktip", other, is_shared=True)
    assert list(usable_collections(lab.study)) == [shared]
    with pytest.raises(Refusal):
        scored_session(lab, private, "training")
    with pytest.raises(Refusal):
        calibration.set_policy(lab.study, collection=private, by=lab.cora)


def test_deleting_the_mixed_in_collection_stops_the_mixing(lab):
    collection = known_collection(lab, [1])
    calibration.set_policy(lab.study, collection=collection, reference_percent=10, by=lab.cora)
    references.delete_collection(collection, by=lab.cora)
    assert (policy_of(lab.study).collection, policy_of(lab.study).reference_percent) == (None, 0)


@pytest.mark.parametrize("values", [{"max_cv": 0}, {"max_bias": float("nan")}, {"reference_percent": 5}])
def test_senseless_settings_are_refused_and_not_stored(lab, values):
    with pytest.raises(Refusal):
        calibration.set_policy(lab.study, by=lab.cora, **values)
    assert policy_of(lab.study)._state.adding


def test_the_pages_show_refusals_and_save_the_marks(lab):
    collection, cora = known_collection(lab, [3, 4]), lab.client("cora")
    refused = cora.post(collection.get_absolute_url(), {"source": "known_age", "codes": "Known-0\r\nnobody"})
    assert "“nobody” is not a specimen of this study." in refused.text
    marks = {
        "max_cv": 8,
        "max_bias": 1,
        "min_symmetry_p": 0,
        "min_reads": 2,
        "reference_percent": 5,
        "repeat_percent": 0,
    }
    assert "Choose the collection" in cora.post(lab.url("references/marks/"), marks).text
    saved = cora.post(lab.url("references/marks/"), marks | {"collection": collection.pk}, follow=True)
    assert "CV of at most 8%" in saved.text and "5% reference sections" in saved.text
    cora.post(f"{collection.get_absolute_url()}sections/{collection.references.first().pk}/remove/")
    cora.post(f"{collection.get_absolute_url()}edit/", {"name": "Renamed", "is_shared": "on"})
    assert lab.study.collections.get(name="Renamed", is_shared=True).references.count() == 1
