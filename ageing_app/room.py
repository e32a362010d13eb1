"""All that a reader is sent about an assignment, for the reading room and the API alike."""

from typing import Any

from ageing_app import showing
from ageing_app.calibration.feedback import feedback
from ageing_app.models import Assignment, Purpose, SectionImage, User
from ageing_app.workflows import marking, queues
from analysis.marks import Marks

# Enough to read on through a dropped connection.
_BATCH = 8


def describe(assignments: list[Assignment]) -> list[dict[str, Any]]:
    images = showing.images_of([assignment.section_id for assignment in assignments])
    return [
        _described(assignment, [image for image in images if image.section_id == assignment.section_id])
        for assignment in assignments
    ]


def _described(assignment: Assignment, images: list[SectionImage]) -> dict[str, Any]:
    shown = [
        showing.describe(image, showing.tile_address("api:assignment-tile", assignment.pk, place))
        for place, image in enumerate(images)
    ]
    return {
        "id": str(assignment.pk),
        "code": assignment.code,
        "images": shown,
        "lighting": assignment.section.lighting,
        "pinned_axis": marking.shown_axis(assignment.section),
        # The session's purpose: the assignment's own would give away a reference section or a repeat.
        "training": assignment.session.purpose == Purpose.TRAINING,
    }


def batch_for(user: User, slug: str | None, *, progress: bool = True) -> dict[str, Any]:
    return {
        "assignments": describe(queues.upcoming(user, _BATCH, slug)),
        "progress": queues.progress_of(user, slug) if progress else None,
    }


def feedback_on(assignment: Assignment) -> dict[str, Any] | None:
    """After a training read: what to tell the trainee, with the reference marks in shown pixels."""
    told = feedback(assignment)
    if told is None:
        return None
    marks = None
    for place, image in enumerate(assignment.section.images.all()):
        if told["marks"] and image.pk == told["image_id"]:
            marks = showing.to_shown(Marks.from_json(told["marks"]), image).to_json() | {"image": place}
    return {"headline": told["headline"], "lines": told["lines"], "marks": marks}


def display_of(user: User) -> dict[str, Any]:
    return user.preferences.get("display", {})


def remember_display(user: User, display: dict[str, Any]) -> None:
    user.preferences["display"] = display
    user.save(update_fields=["preferences"])
