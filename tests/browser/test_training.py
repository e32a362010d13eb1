from playwright.sync_api import expect

from ageing_app.models import Read, Ruling
from ageing_app.workflows import consensus
from ageing_app.workflows.changes import locked
from tests.pictures import give_image

MARKS = {"focus": [50, 200], "birth": [120, 200], "bands": [[200, 200], [300, 200], [400, 200]]}


def agreed_on_three(lab, code):
    specimen = lab.specimen(code)
    image = give_image(specimen.sections.get())
    with locked(lab.study):
        Ruling.objects.create(specimen=specimen, kind="joint", count=3, marks=MARKS, image=image)
        consensus.refresh(lab.study, [specimen.pk])


def submit(room, count):
    room.get_by_label("Band pairs after the birth mark").fill(str(count))
    room.get_by_label("A few bands hard").check()
    room.keyboard.press("Enter")


def test_a_coordinator_sets_up_training_and_the_trainee_sees_each_answer(lab, visit):
    for code in ("TAG-1", "TAG-2"):
        agreed_on_three(lab, code)
    page = visit(lab.client("cora"), lab.url("references/"))
    page.get_by_label("Name").fill("Starter set")
    page.get_by_role("button", name="Create the collection").click()
    page.get_by_role("button", name="Add them").click()
    expect(page.get_by_text("2 reference sections")).to_be_visible()
    page.get_by_role("link", name="Train or test on it").click()
    page.get_by_label("Name").fill("First steps")
    page.get_by_label("ann").check()
    page.get_by_role("button", name="Open the session").click()
    expect(page.get_by_role("heading", name="First steps")).to_be_visible()

    room = visit(lab.client("ann"), lab.url())
    room.get_by_role("link", name="Start reading").click()
    submit(room, 2)
    expect(room.locator("#feedback-headline")).to_have_text("The accepted count is 3. You counted 2: 1 low.")
    expect(room.get_by_text("reference marks")).to_be_visible()
    assert "TAG-" not in room.content()
    room.keyboard.press("Enter")
    submit(room, 3)
    expect(room.get_by_text("So far: 1 of 2 right, 2 within one band.")).to_be_visible()

    room.goto(lab.url("my-scores/"))
    expect(room.get_by_role("row", name="First steps")).to_contain_text("2 of 2")
    page.goto(lab.url("readers/calibration/"))
    expect(page.get_by_role("row", name="First steps")).to_contain_text("-0.50")
    assert not Read.objects.independent().exists()
