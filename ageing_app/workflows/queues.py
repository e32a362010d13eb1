"""A reader's queue: what comes next, and how far they are."""

import math
from collections.abc import Callable
from datetime import datetime
from functools import cache
from typing import Any
from uuid import UUID

from django.db.models import Count, Exists, Max, OuterRef, Q, QuerySet
from django.utils import timezone

from ageing_app import access, prepared
from ageing_app.errors import Conflict
from ageing_app.models import Assignment, AssignmentStatus, ImageStatus, ReadingSession, SectionImage, User
from ageing_app.workflows.changes import locked

_SKIP_AT_LEAST = 20


def upcoming(user: User, limit: int, slug: str | None = None) -> list[Assignment]:
    """The head of the queue, one session after another, oldest first."""
    found: list[Assignment] = []
    for session, reader in _seats(user.pk, slug):
        found += _front(limit)(timezone.now(), user.pk, user.confined_to, session, reader)
        if len(found) >= limit:
            break
    return found[:limit]


def progress_of(user: User, slug: str | None = None) -> dict[str, int]:
    """Over the person's open sessions."""
    done = total = 0
    for session, reader in _seats(user.pk, slug):
        counts = dict(_by_status(user.pk, user.confined_to, session, reader))
        done += counts.get(AssignmentStatus.READ, 0)
        total += sum(counts.values()) - counts.get(AssignmentStatus.CANCELLED, 0)
    return {"done": done, "total": total}


def skip(assignment: Assignment) -> None:
    """Move it to the end of its round, or further if that is near. Nothing happens to one already read."""
    with locked(assignment.session.study):
        reload(assignment)
        if assignment.status != AssignmentStatus.OPEN:
            return
        queue = assignment.session.assignments.filter(
            reader=assignment.reader_id, status=AssignmentStatus.OPEN
        )
        behind = queue.filter(position__gte=assignment.position).order_by("position")
        this_round = behind.filter(position__lt=math.floor(assignment.position) + 1)
        nearest = behind.filter(is_released=True).values_list("position", flat=True)[: _SKIP_AT_LEAST + 1]
        last = max([_last_position(this_round), *nearest])
        assignment.position = math.nextafter(last, math.inf)
        assignment.save(update_fields=["position"])
        # Its later rounds must not end up in front, where they would follow straight after it.
        overtaken = queue.filter(section=assignment.section_id, position__lt=assignment.position)
        overtaken.update(position=math.nextafter(_last_position(queue), math.inf))


def reload(assignment: Assignment) -> None:
    """Inside `locked`: what others may have changed since it was fetched."""
    if not (found := _state(assignment.pk)):
        raise Conflict("The coordinator has just deleted this section or its session.")
    assignment.status, assignment.position, assignment.session.closed_at = found[0]


def _last_position(assignments: QuerySet[Assignment]) -> float:
    return assignments.aggregate(last=Max("position"))["last"]


def _readable(assignments: QuerySet[Assignment], now: datetime) -> QuerySet[Assignment]:
    """A section waits until all its images are ready."""
    due = Q(available_at=None) | Q(available_at__lte=now)
    unready = SectionImage.objects.filter(section=OuterRef("section")).exclude(status=ImageStatus.READY)
    unread = assignments.filter(status=AssignmentStatus.OPEN, is_released=True)
    return unread.filter(due, ~Exists(unready)).order_by("position")


def _in_session(user_id: int, confined_to: int | None, session: int, reader: int) -> QuerySet[Assignment]:
    # Naming the reader lets the database walk an index, however long the queue is.
    return access.assignments_by_id(user_id, confined_to).filter(session=session, reader=reader)


@cache
def _front(limit: int) -> Callable[..., list[Assignment]]:
    @prepared.select
    def front(now: datetime, *seat: Any) -> QuerySet[Assignment]:
        return _readable(_in_session(*seat), now).select_related("session", "section")[:limit]

    return front


@prepared.select
def _by_status(*seat: Any) -> QuerySet[Any, tuple[str, int]]:
    return _in_session(*seat).values_list("status").annotate(Count("status"))


@prepared.select
def _seats(user_id: int, slug: str | None) -> QuerySet[Any, tuple[int, int]]:
    seats = ReadingSession.readers.through.objects.filter(
        member__user=user_id, readingsession__closed_at=None, readingsession__deletion=None
    )
    if slug is not None:
        seats = seats.filter(member__study__slug=slug)
    return seats.order_by("readingsession_id").values_list("readingsession", "member")


@prepared.select
def _state(assignment_id: UUID) -> QuerySet[Any, tuple[Any, ...]]:
    return Assignment.objects.filter(pk=assignment_id).values_list("status", "position", "session__closed_at")
