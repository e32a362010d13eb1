import pytest

from ageing_app.workflows import queues
from tests.pictures import give_image


def test_a_viewer_has_no_reading_room(lab):
    assert lab.client("vic").get(lab.url("read/")).status_code == 403


def test_labels_put_slides_in_the_order_of_the_readers_queue(lab):
    for number in range(5):
        lab.specimen(f"<S{number}>")
    give_image(lab.specimen("PICTURED").sections.get())
    session = lab.session(rounds=2)
    sheet = f"{lab.member('ben').pk}-1"
    page = lab.client("cora").get(lab.url(f"sessions/{session.pk}/labels/?sheet={sheet}"))
    boxed = sorted(page.context["labels"], key=lambda label: label.place)
    slides = [each for each in queues.upcoming(lab.ben, 10) if not each.section.images.all()]
    assert [(label.code, label.specimen) for label in boxed] == [(s.code, s.specimen.code) for s in slides]
    assert len(page.context["sheets"]) == 6
    assert "&lt;S0&gt;" in page.text and "PICTURED" not in page.text
    listed = lab.api("cora").get(lab.api_url(f"sessions/{session.pk}/labels/")).json()["labels"]
    assert len({label["code"] for label in listed}) == 5 * 3 * 2


@pytest.mark.parametrize("name", ["ann", "cora"])
def test_labels_are_hidden_from_anyone_who_has_to_read_them(lab, name):
    lab.specimen()
    path = f"sessions/{lab.session(['ann', 'cora']).pk}/labels/"
    assert lab.client(name).get(lab.url(path)).status_code == 403
    assert lab.api(name).get(lab.api_url(path)).status_code == 403


def test_a_session_without_slides_says_that_it_needs_no_labels(lab):
    give_image(lab.specimen().sections.get())
    assert (
        "No labels are needed" in lab.client("cora").get(lab.url(f"sessions/{lab.session().pk}/labels/")).text
    )


def test_a_garbled_axis_is_refused_and_leaves_the_pinned_one(lab):
    section = lab.specimen().sections.get()
    give_image(section)
    cora, address = lab.client("cora"), lab.url(f"sections/{section.pk}/axis/")
    assert cora.post(address, {"axis": '{"focus": [1, 2], "axis": [[3, 4]]}'}).status_code == 302
    for text in ("", "null", "{", '{"focus": [NaN, 1]}', "[" * 100_000):
        assert cora.post(address, {"axis": text}).status_code == 400
    section.refresh_from_db()
    assert section.pinned_axis["axis"] == [[1, 2], [3, 4]]
