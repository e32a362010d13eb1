"""Marks on their way in from a screen, and the axis that a coordinator pins for every reader."""

from typing import Any

from ageing_app import limits, showing
from ageing_app.errors import Problem, Refusal
from ageing_app.models import Section, SectionImage, User
from ageing_app.workflows.changes import audit, locked
from analysis.marks import Marks
from analysis.results import InvalidInput


def placed(data: Any, section: Section) -> tuple[Marks, SectionImage]:
    """Marks given in shown pixels, checked and moved to the original pixels of the image that they name."""
    lists = [each for each in data.values() if isinstance(each, list)] if isinstance(data, dict) else []
    # Before they are parsed, which for a million marks takes seconds.
    if max(map(len, lists), default=0) > 10 * limits.MARKS:
        raise _refusal(f"There are thousands of marks; the limit is {limits.MARKS}.")
    try:
        marks = Marks.from_json(data)
    except InvalidInput as error:
        raise _refusal(str(error)) from None
    if len(marks.points) > limits.MARKS:
        raise _refusal(f"There are {len(marks.points):,} marks; the limit is {limits.MARKS}.")
    images = showing.images_of([section.pk])
    if marks.image >= len(images):
        has = f"its images are numbered 0 to {len(images) - 1}" if images else "it has no image"
        raise _refusal(f"The marks are for image {marks.image} of the section, but {has}.")
    width, height = images[marks.image].framing.shown_size
    for x, y in marks.points:
        if not (0 <= x <= width and 0 <= y <= height):
            raise _refusal(f"The mark at ({x:g}, {y:g}) lies outside the image, which is {width} × {height}.")
    return showing.to_original(marks, images[marks.image]), images[marks.image]


def pin_axis(section: Section, data: Any, *, by: User | None) -> None:
    """`data` holds image, focus and axis, in shown pixels; None unpins. Reads already made keep their own."""
    study = section.specimen.study
    with locked(study):
        section.refresh_from_db(fields=["pinned_axis"])
        before, after = section.pinned_axis, None if data is None else _axis_alone(placed(data, section)[0])
        if after != before:
            section.pinned_axis = after
            section.save(update_fields=["pinned_axis"])
            summary = f"{'Pinned' if after else 'Unpinned'} the axis of section {section.label}."
            audit(
                study, by, "section.pin", summary, specimen_id=section.specimen_id, before=before, after=after
            )


def shown_axis(section: Section) -> dict[str, Any] | None:
    """The pinned axis in shown pixels. None also if a crop has since cut part of it away."""
    images = showing.images_of([section.pk]) if section.pinned_axis else []
    if not section.pinned_axis or section.pinned_axis["image"] >= len(images):
        return None
    image = images[section.pinned_axis["image"]]
    marks = showing.to_shown(Marks.from_json(section.pinned_axis), image)
    width, height = image.framing.shown_size
    return _axis_alone(marks) if all(0 <= x <= width and 0 <= y <= height for x, y in marks.points) else None


def _axis_alone(marks: Marks) -> dict[str, Any]:
    if len(marks.path) < 2:
        raise _refusal("An axis needs a focus and at least one other point.")
    return {"image": marks.image, "focus": list(marks.focus), "axis": [list(point) for point in marks.path]}


def _refusal(cause: str) -> Refusal:
    return Refusal(cause, [Problem(cause, column="marks")])
