import pytest

from ageing_app.models import Read
from ageing_app.workflows import sessions
from tests.pictures import give_image

NEXT = "/api/v1/assignments/next/"
AXIS = {"image": 0, "focus": [10, 20], "axis": [[10, 20], [50, 60], [50, 160]]}


def url(assignment, action):
    return f"/api/v1/assignments/{assignment['id']}/{action}/"


def top_tile(assignment):
    return assignment["images"][0]["tiles"].format(z=0, x=0, y=0)


@pytest.fixture
def section(lab):
    section = lab.specimen().sections.get()
    give_image(section, edits={"crop": [100, 50, 300, 200], "turns": 1})
    return section


def test_a_reader_fetches_reads_and_runs_out(lab, section):
    lab.session(["ann"], rounds=1)
    ann = lab.api("ann")
    assignment = ann.get(NEXT).json()
    assert [(image["width"], image["height"]) for image in assignment["images"]] == [(200, 300)]
    assert ann.get(top_tile(assignment), HTTP_ACCEPT="image/jpeg").content[:2] == b"\xff\xd8"
    replies = [ann.post(url(assignment, "read"), {"count": count, "readability": 3}) for count in (7, 7, 8)]
    assert [reply.status_code for reply in replies] == [201, 200, 409]
    assert replies[0].json() == replies[1].json()
    assert Read.objects.get().count == 7
    assert ann.get(NEXT).status_code == 204
    assert ann.get("/api/v1/assignments/").json() == {"assignments": [], "progress": {"done": 1, "total": 1}}


@pytest.mark.parametrize("body", [{"readability": 0}, {"readability": 0, "count": None, "edge": None}])
def test_an_unreadable_section_needs_no_count(lab, body):
    lab.specimen()
    lab.session(["ann"], rounds=1)
    ann = lab.api("ann")
    assert ann.post(url(ann.get(NEXT).json(), "read"), body).status_code == 201
    assert Read.objects.get().count is None


def test_a_bad_read_names_its_field(lab, section):
    lab.session(["ann"], rounds=1)
    ann = lab.api("ann")
    address = url(ann.get(NEXT).json(), "read")
    for field, values in {
        "count": [-1, 251, 7.5, True, "x", None],
        "marks": [[1], {"bands": []}, 3],
        "edge": ["x"],
    }.items():
        for value in values:
            reply = ann.post(address, {"count": 7, "readability": 3, field: value})
            assert (reply.status_code, reply.json()["error"]["problems"][0]["field"]) == (400, field)
    assert not Read.objects.exists()


def test_nobody_else_can_use_an_assignment(lab, section):
    lab.session(rounds=1)
    assignment = lab.api("ann").get(NEXT).json()
    for name in ("ben", "cora", "admin", "otto"):
        other = lab.api(name)
        assert other.get(top_tile(assignment)).status_code == 404
        for action in ("read", "correction", "skip"):
            assert other.post(url(assignment, action), {"count": 1, "readability": 3}).status_code == 404


def test_two_assignments_of_one_section_share_no_address_or_tag(lab, section):
    lab.session(rounds=1)
    ann, ben = (lab.api(name).get(NEXT).json() for name in ("ann", "ben"))
    assert top_tile(ann).replace(ann["id"], "") == "http://testserver/api/v1/assignments//images/0/0/0/0.jpg"
    assert ann["id"] != ben["id"] and ann["code"] != ben["code"]
    assert not {"ETag", "Last-Modified"} & set(lab.client("ann").get(top_tile(ann)).headers)


def test_tiles_end_when_a_read_can_no_longer_be_corrected(lab, section):
    session = lab.session(["ann"], rounds=2)
    ann = lab.api("ann")
    first = ann.get(NEXT).json()
    ann.post(url(first, "read"), {"count": 7, "readability": 3})
    assert ann.get(top_tile(first)).status_code == 200
    second = ann.get(NEXT).json()
    ann.post(url(second, "read"), {"count": 7, "readability": 3})
    assert [ann.get(top_tile(each)).status_code for each in (first, second)] == [404, 200]
    sessions.close_session(session, by=lab.cora)
    assert ann.get(top_tile(second)).status_code == 404


def test_a_production_read_gets_no_feedback(lab, section):
    lab.session(["ann"], rounds=1)
    ann = lab.api("ann")
    assignment = ann.get(NEXT).json()
    ann.post(url(assignment, "read"), {"count": 7, "readability": 3})
    assert ann.get(url(assignment, "feedback")).status_code == 404


def test_a_longer_queue_takes_no_more_queries(lab, django_assert_max_num_queries):
    lab.specimen(sections=30)
    lab.session(["ann"], rounds=1)
    ann = lab.api("ann")
    ann.get(NEXT)
    with django_assert_max_num_queries(7):
        assert len(ann.get("/api/v1/assignments/").json()["assignments"]) == 8


def test_the_queue_can_be_listed_without_being_counted(lab):
    lab.specimen("A")
    lab.session()
    counted, bare = (
        lab.api("ann").get(f"/api/v1/assignments/{query}").json() for query in ("", "?progress=false")
    )
    assert counted["progress"] == {"done": 0, "total": 1}
    assert bare == counted | {"progress": None}


def test_the_queue_of_a_study_is_closed_to_outsiders(lab):
    assert lab.api("otto").get(f"{NEXT}?study=sandbar").status_code == 404


def test_display_settings_belong_to_one_reader(lab):
    address = "/api/v1/assignments/display/"
    assert lab.api("ann").put(address, {"contrast": 101}).status_code == 400
    lab.api("ann").put(address, {"contrast": 30, "invert": True})
    assert lab.api("ann").get(address).json() == {"contrast": 30, "invert": True}
    assert lab.api("ben").get(address).json() == {}


def test_a_pinned_axis_is_stored_in_original_pixels_and_reaches_readers_in_theirs(lab, section):
    lab.session(rounds=1)
    address, cora = lab.api_url(f"sections/{section.pk}/axis/"), lab.api("cora")
    assert lab.api("ann").put(address, AXIS).status_code == 403
    assert cora.put(address, {"focus": [10, 20]}).status_code == 400
    assert cora.put(address, AXIS).json() == AXIS
    section.refresh_from_db()
    assert section.pinned_axis["focus"] == [120, 240]
    assert lab.api("ann").get(NEXT).json()["pinned_axis"] == AXIS
    assert cora.delete(address).status_code == 204
    assert lab.api("ann").get(NEXT).json()["pinned_axis"] is None


def test_a_coordinator_with_the_section_to_read_cannot_open_its_axis(lab, section):
    lab.session(["cora"], rounds=1)
    assert lab.api("cora").put(lab.api_url(f"sections/{section.pk}/axis/"), AXIS).status_code == 403
    assert lab.client("cora").get(lab.url(f"sections/{section.pk}/axis/")).status_code == 403


@pytest.mark.parametrize("marks", [[], {}])
def test_empty_marks_are_no_marks_and_a_wrong_edge_is_told_the_right_ones(lab, marks):
    lab.specimen()
    lab.session(["ann"], rounds=1)
    ann, body = lab.api("ann"), {"count": 7, "readability": 3, "marks": marks}
    address = url(ann.get(NEXT).json(), "read")
    assert b"opaque_narrow, opaque_broad" in ann.post(address, body | {"edge": "opaque"}).content
    assert ann.post(address, body).status_code == 201
    assert Read.objects.get().marks is None
