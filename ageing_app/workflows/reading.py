"""Submitting and correcting reads."""

from collections.abc import Iterator
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from ageing_app import access, limits, prepared
from ageing_app.errors import Conflict, Problem, Refusal
from ageing_app.models import (
    Assignment,
    AssignmentStatus,
    Edge,
    Purpose,
    Read,
    Readability,
    Study,
    User,
)
from ageing_app.workflows import marking, queues
from ageing_app.workflows.changes import audit, locked
from ageing_app.workflows.sessions import after_read

COMMENT_LENGTH = 2000
LONGEST_READ_SECONDS = 7 * 24 * 3600
# What makes two reads the same. The time taken does not: a second tab has its own clock.
_SUBSTANCE = ("count", "readability", "edge", "comment", "marks")

_Values = dict[str, Any]


def is_in_hand(assignment: Assignment) -> bool:
    """Whether its images may be fetched: until it is read, and then for as long as it can be corrected.

    Older ones would let a reader find out which assignments show one section.
    """
    if assignment.status == AssignmentStatus.READ:
        return assignment.session.is_open and _is_latest(assignment)
    return assignment.status == AssignmentStatus.OPEN and assignment.is_released


def submit(assignment: Assignment, *, by: User, **given: Any) -> Read:
    """Store a read. The same read again changes nothing; a different one is a Conflict.

    `given` holds count and readability, and may hold edge, comment, seconds, and marks in shown pixels.
    """
    with locked(assignment.session.study):
        queues.reload(assignment)
        values = _checked(assignment, **given)
        stored = [] if assignment.status == AssignmentStatus.OPEN else _reads_of(assignment.pk)
        # Superseded reads too, since a retry can arrive after its own correction.
        for read in stored:
            if _is_same(read, values):
                return read
        if stored:
            obstacle = "This section already has a different read from you."
        elif assignment.status != AssignmentStatus.OPEN:
            obstacle = _why_withdrawn(assignment)
        else:
            return _store(assignment, by, values)
        _keep_refused(assignment, by, values, obstacle)
    # Raised outside the transaction, which would otherwise take the audit entry with it.
    raise Conflict(obstacle)


def correct(assignment: Assignment, *, by: User, reason: str = "", **given: Any) -> Read:
    """Supersede the read that this reader submitted last. The same correction again changes nothing."""
    with locked(assignment.session.study):
        queues.reload(assignment)
        values = _checked(assignment, **given)
        current = assignment.reads.filter(is_current=True).first()
        if current is None:
            raise Conflict("There is no read of this section to correct.")
        if _is_same(current, values):
            return current
        if not (obstacle := _why_final(assignment, current)):
            reason = reason.strip() or "Corrected by the reader straight after submitting."
            return _store(assignment, by, values | {"reason": reason}, supersedes=current)
        _keep_refused(assignment, by, values, obstacle)
    raise Conflict(obstacle)


@prepared.select
def _reads_of(assignment_id: UUID) -> QuerySet[Read]:
    return Read.objects.filter(assignment=assignment_id)


@prepared.update
def _mark_read(assignment_id: UUID) -> prepared.Change:
    return Assignment.everything.filter(pk=assignment_id), {"status": AssignmentStatus.READ}


def _checked(
    assignment: Assignment,
    *,
    readability: int,
    count: float | None = None,
    edge: str = "",
    comment: str = "",
    seconds: float | None = None,
    marks: Any = None,
) -> _Values:
    """The fields of the Read to be."""
    values = {
        "count": count,
        "readability": readability,
        "edge": edge,
        "comment": comment,
        "seconds": seconds,
    }
    if problems := list(_problems(**values)):  # type: ignore[arg-type]
        raise Refusal(" ".join(problem.cause for problem in problems), problems)
    if marks is None:
        return values | {"marks": None, "image_id": None}
    placed, image = marking.placed(marks, assignment.section)
    if placed.bands and len(placed.bands) != count:
        cause = (
            f"The marks hold {len(placed.bands)} band{'s' * (len(placed.bands) > 1)}, which is not the count."
        )
        raise Refusal(cause, [Problem(cause, column="marks")])
    return values | {"marks": placed.to_json(), "image_id": image.pk}


def _problems(
    count: float | None, readability: int, edge: str, comment: str, seconds: float | None
) -> Iterator[Problem]:
    if readability not in Readability.values:
        yield Problem("Readability runs from 0 (unreadable) to 4 (all bands clear).", column="readability")
    elif readability == Readability.UNREADABLE and count is not None:
        yield Problem("Readability 0 means unreadable, so it takes no count.", column="count")
    elif readability != Readability.UNREADABLE and count is None:
        yield Problem("Give a count, or readability 0 if the section is unreadable.", column="count")
    if count is not None and count not in range(limits.COUNT + 1):
        yield Problem(f"The count must be a whole number from 0 to {limits.COUNT}.", column="count")
    if edge and edge not in Edge.values:
        yield Problem(f"The edge must be one of {', '.join(Edge.values)}.", column="edge")
    if len(comment) > COMMENT_LENGTH:
        yield Problem(f"A comment can hold {COMMENT_LENGTH:,} characters.", column="comment")
    if seconds is not None and not 0 <= seconds <= LONGEST_READ_SECONDS:
        yield Problem(f"The time taken must be 0 to {LONGEST_READ_SECONDS:,} seconds.", column="seconds")


def _is_same(read: Read, values: _Values) -> bool:
    return all(getattr(read, name) == values[name] for name in _SUBSTANCE)


def _is_latest(assignment: Assignment) -> bool:
    own = Read.objects.filter(reader=assignment.reader_id, assignment__isnull=False)
    return own.order_by("-id").values_list("assignment", flat=True).first() == assignment.pk


def _why_withdrawn(assignment: Assignment) -> str:
    if assignment.session.is_open:
        return "The coordinator took this section out of your queue before the read arrived."
    return "The session was closed before this read arrived."


def _why_final(assignment: Assignment, read: Read) -> str:
    if not assignment.session.is_open:
        return "The session was closed before this correction arrived."
    if assignment.session.purpose == Purpose.TRAINING:
        return "A training read cannot be corrected, since its answer has been shown."
    if not _is_latest(assignment):
        return "Only your latest read can be corrected."
    since = {"at__gt": read.read_at}
    specimen = assignment.specimen
    is_discussed = specimen.rulings.filter(**since).exists() or specimen.comments.filter(**since).exists()
    if is_discussed and assignment.purpose == Purpose.PRODUCTION:
        return "This read can no longer be corrected: its specimen has since been discussed or decided."
    return ""


def _store(assignment: Assignment, by: User, values: _Values, supersedes: Read | None = None) -> Read:
    study = assignment.session.study
    is_blind = access.reads_blind(by, assignment)
    if supersedes:
        Read.objects.filter(pk=supersedes.pk).update(is_current=False)
    read = Read.objects.create(
        study=study,
        specimen_id=assignment.specimen_id,
        section_id=assignment.section_id,
        reader_id=assignment.reader_id,
        session=assignment.session,
        assignment=assignment,
        round=assignment.round,
        purpose=assignment.purpose,
        is_blind=is_blind,
        supersedes=supersedes,
        **values,
    )
    assignment.status = AssignmentStatus.READ
    _mark_read(assignment.pk)
    action, summary = (
        ("read.correct", "Corrected a read.") if supersedes else ("read.submit", "Submitted a read.")
    )
    specimen_id = _own_specimen(assignment, study)
    audit(study, by, action, summary, specimen_id=specimen_id, before=_gist(supersedes), after=_gist(read))
    after_read(read)
    return read


def _gist(read: Read | None) -> _Values | None:
    names = ("id", "count", "readability", "edge", "comment", "reason")
    return {name: getattr(read, name) for name in names} if read else None


def _keep_refused(assignment: Assignment, by: User, values: _Values, obstacle: str) -> None:
    """A read cannot be made blind a second time, so even one that comes too late is written down, once."""
    study = assignment.session.study
    specimen_id = _own_specimen(assignment, study)
    after = {"code": assignment.code} | {name: values[name] for name in _SUBSTANCE}
    earlier = study.audit.filter(specimen=specimen_id, action="read.refuse", by=by)
    if after not in earlier.values_list("after", flat=True):
        audit(
            study, by, "read.refuse", f"A read was refused: {obstacle}", specimen_id=specimen_id, after=after
        )


def _own_specimen(assignment: Assignment, study: Study) -> int | None:
    """A borrowed reference section is another study's, whose specimens this audit trail must not name."""
    is_own = assignment.purpose == Purpose.PRODUCTION or assignment.specimen.study_id == study.pk
    return assignment.specimen_id if is_own else None
