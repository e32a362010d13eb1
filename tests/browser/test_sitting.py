"""A sitting in the reading room, and everything that could lose a read."""

import json

import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from ageing_app.models import Read
from ageing_app.models.calibration import ReferenceCollection, ReferenceSection
from ageing_app.workflows import sessions
from tests.browser.reader import Reader
from tests.lab import PASSWORD
from tests.pictures import give_image


@pytest.fixture
def site(browser, live_server, transactional_db):
    """Without a worker, which would refit the study after every read."""
    return live_server.url


@pytest.fixture
def ann(lab, visit):
    """In the room, with three sections to read."""
    for code in "ABC":
        give_image(lab.specimen(code).sections.get())
    lab.session(["ann"], rounds=1)
    return Reader(visit(lab.client("ann"), lab.url("read/")))


def sign_in(page, name):
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def test_slides_are_read_skipped_and_corrected_by_keyboard_alone(lab, visit):
    lab.specimen(sections=3)
    lab.session(["ann"], rounds=1)
    ann = Reader(visit(lab.client("ann"), lab.url("read/")))
    skipped = ann.code
    expect(ann.page.locator("#slide-code")).to_have_text(skipped)
    ann.keys.type("5s")
    for typed, complaint in [("\n", "type a count"), ("-3r\n", "whole number"), ("251\n", "from 0 to 250")]:
        ann.keys.type(typed)
        expect(ann.page.locator("#fault")).to_contain_text(complaint)
    ann.keys.type("71\nj7\nu")
    assert ann.code == skipped
    expect(ann.count).to_have_value("5")
    ann.keys.type("\n2\n")
    expect(ann.page.get_by_role("heading", name="Nothing left to read")).to_be_visible()
    reads = ann.stored()
    assert [(read.count, read.readability) for read in reads] == [(7, 4), (None, 0), (5, 2)]
    assert (reads[0].supersedes.count, reads[2].assignment.code) == (71, skipped)
    expect(ann.page.locator("#progress-text")).to_have_text("3 of 3 read")


def test_a_draft_survives_a_reload(ann):
    code = ann.code
    ann.level_axis()
    ann.click((300, 200), (400, 200))
    ann.keys.type("wtchalf done")
    ann.page.reload()
    ann.sharp()
    assert ann.code == code
    ann.click((500, 200))
    ann.keys.press("Enter")
    (read,) = ann.stored()
    assert (read.count, read.readability, read.edge, read.comment) == (3, 2, "opaque_narrow", "half done")
    assert ann.page.evaluate("Object.keys(localStorage).filter(key => /draft|outbox/.test(key))") == []


def test_reading_goes_on_offline_and_every_read_lands_on_reconnection(ann):
    expect(ann.page.locator("#image")).to_have_attribute("data-prefetched", "true")
    ann.page.context.set_offline(True)
    for keys in ("4r\n", "5r\n", "j6\n", "7r\n"):
        ann.sharp()
        ann.keys.type(keys)
    expect(ann.status).to_have_text("Offline: 4 reads kept in this browser")
    expect(ann.page.get_by_role("heading", name="Waiting for the server")).to_be_visible()
    assert not Read.objects.exists()
    ann.page.context.set_offline(False)
    assert [read.count for read in ann.stored()] == [4, 6, 7]
    expect(ann.page.get_by_role("heading", name="Nothing left to read")).to_be_visible()


def test_an_unsent_read_survives_the_closing_of_its_tab(ann):
    address, context, first = ann.page.url, ann.page.context, ann.code
    context.route(
        "**/read/", lambda route: route.abort() if route.request.method == "POST" else route.continue_()
    )
    ann.keys.type("4r\n")
    expect(ann.status).to_contain_text("Offline")
    ann.page.close()
    page = context.new_page()
    page.goto(address)
    ann = Reader(page)
    assert ann.code != first
    context.unroute_all()
    assert [(read.assignment.code, read.count) for read in ann.stored()] == [(first, 4)]


def test_a_read_whose_answer_is_lost_is_retried_and_lands_once(ann):
    statuses = []

    def lose_the_answer(route):
        statuses.append(route.fetch().status)
        route.abort()

    ann.page.route("**/assignments/*/read/", lose_the_answer, times=2)
    ann.page.get_by_label("A few bands hard").click()
    ann.keys.type("4\n")
    assert [(read.count, read.readability) for read in ann.stored()] == [(4, 3)]
    assert (statuses, Read.objects.count()) == ([201, 200], 1)


def test_a_read_that_the_server_fails_on_is_kept_and_holds_up_no_other(ann):
    def fail_on_four(route):
        if route.request.post_data_json["count"] == 4:
            route.fulfill(status=500, json={})
        else:
            route.continue_()

    ann.page.route("**/assignments/*/read/", fail_on_four)
    first = ann.code
    ann.keys.type("4r\n")
    expect(ann.page.locator("#code")).not_to_have_text(first)
    ann.keys.type("7r\n")
    expect(ann.page.locator("#refusals")).to_contain_text("The server keeps failing on this one.")
    assert [read.count for read in Read.objects.all()] == [7]
    ann.page.unroute_all()
    ann.page.locator("#refusals").get_by_role("button", name="again").click()
    assert sorted(read.count for read in ann.stored()) == [4, 7]


def test_a_long_queue_is_not_counted_again_after_each_read(ann, monkeypatch):
    monkeypatch.setattr("ageing_app.workflows.queues.progress_of", lambda *_: {"done": 40, "total": 5000})
    ann.page.reload()
    ann.sharp()
    with ann.page.expect_response("**/assignments/?*") as listed:
        ann.keys.type("4r\n")
    assert listed.value.json()["progress"] is None
    expect(ann.page.locator("#progress-text")).to_have_text("41 of 5000 read")


def test_a_read_and_a_draft_survive_an_expired_login(ann):
    Session.objects.all().delete()
    ann.keys.type("4r\n9")
    expect(ann.status).to_have_text("Signed out: 1 read kept in this browser")
    ann.page.get_by_role("link", name="Sign in").click()
    sign_in(ann.page, "ann")
    expect(ann.count).to_have_value("9")
    assert [read.count for read in ann.stored()] == [4]


def test_a_read_waits_out_somebody_elses_login_in_another_tab(ann):
    other = ann.page.context.new_page()
    for name in ("ben", "ann"):
        ann.page.context.clear_cookies()
        other.goto("/")
        sign_in(other, name)
        if name == "ben":
            ann.keys.type("4r\n")
            expect(ann.status).to_contain_text("Signed out")
    assert [read.count for read in ann.stored()] == [4]


def test_a_read_that_comes_too_late_is_kept_and_can_be_downloaded(ann, lab):
    sessions.close_session(lab.study.sessions.get(), by=lab.cora)
    ann.keys.type("4r\n")
    expect(ann.status).to_have_text("1 not stored")
    ann.page.reload()
    expect(ann.page.locator("#refusals")).to_contain_text("The session was closed before this read arrived.")
    with ann.page.expect_download() as download:
        ann.page.get_by_role("button", name="Download").click()
    assert json.loads(download.value.path().read_text())["read"]["count"] == 4


def test_a_browser_that_cannot_keep_drafts_says_so_and_still_submits(ann):
    ann.page.evaluate("Storage.prototype.setItem = () => { throw new Error('full') }; 0")
    ann.keys.type("4r\n")
    expect(ann.page.get_by_text("not keeping drafts")).to_be_visible()
    assert [read.count for read in ann.stored()] == [4]


def test_a_trainee_sees_the_reference_marks_only_after_the_read(lab, visit):
    section = lab.specimen().sections.get()
    marks = {
        "focus": [50, 200],
        "axis": [[50, 200], [550, 200]],
        "bands": [[250, 200], [350, 200], [450, 200]],
    }
    collection = ReferenceCollection.objects.create(study=lab.study, name="Teaching")
    ReferenceSection.objects.create(
        collection=collection,
        section=section,
        count=3,
        marks=marks,
        image=give_image(section),
        source="consensus",
    )
    lab.session(["ann"], purpose="training")
    ann = Reader(visit(lab.client("ann"), lab.url("read/")))
    bands = ann.page.locator(".viewer-marks .mark-band")
    expect(bands).to_have_count(0)
    ann.keys.type("2r\n")
    expect(ann.page.locator("#feedback-headline")).to_contain_text("The accepted count is 3")
    expect(bands).to_have_count(3)
    ann.keys.press("Enter")
    expect(ann.page.get_by_role("heading", name="Nothing left to read")).to_be_visible()
    expect(ann.page.locator("#correct")).to_be_disabled()
