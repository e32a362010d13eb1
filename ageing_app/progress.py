"""How far a reading session has got. Nothing here tells of a count."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from django.db.models import Avg, Count, Func, IntegerField, Max, Min, OuterRef, Q, QuerySet
from django.utils import timezone

from ageing_app.models import Assignment, AssignmentStatus, Member, Purpose, ReadingSession
from ageing_app.workflows.consensus import protocol_of


@dataclass(frozen=True)
class ReaderProgress:
    member: Member
    is_on_team: bool
    done: int = 0
    left: int = 0
    ready: int = 0  # of those left, the ones that wait for no earlier round or gap
    next_due: datetime | None = None
    last_read_at: datetime | None = None
    mean_seconds: float | None = None

    @property
    def total(self) -> int:
        return self.done + self.left

    @property
    def waiting(self) -> int:
        return self.left - self.ready


def with_totals(sessions: QuerySet[ReadingSession]) -> QuerySet[ReadingSession]:
    """Each session with `done` and `total`, which leaves out cancelled assignments."""
    own = Assignment.objects.filter(session=OuterRef("pk"))
    done, live = own.filter(status=AssignmentStatus.READ), own.exclude(status=AssignmentStatus.CANCELLED)
    counted = Func("status", function="COUNT", output_field=IntegerField())
    return sessions.annotate(done=done.values(n=counted), total=live.values(n=counted))


@dataclass(frozen=True)
class Progress:
    session: ReadingSession

    @cached_property
    def readers(self) -> list[ReaderProgress]:
        """The team, and anyone who read something before leaving it."""
        unread, later = Q(status=AssignmentStatus.OPEN), Q(available_at__gt=timezone.now())
        assigned = self.session.assignments.values("reader").annotate(
            done=Count("id", filter=Q(status=AssignmentStatus.READ)),
            left=Count("id", filter=unread),
            ready=Count("id", filter=unread & Q(is_released=True) & ~later),
            next_due=Min("available_at", filter=unread & later),
        )
        reads = self.session.reads.filter(is_current=True).values("reader")
        figures: dict[int, dict] = {}
        for row in (*assigned, *reads.annotate(last_read_at=Max("read_at"), mean_seconds=Avg("seconds"))):
            figures.setdefault(row.pop("reader"), {}).update(row)
        team = set(self.session.readers.values_list("id", flat=True))
        members = self.session.study.members.filter(id__in=team | set(figures)).select_related("user")
        rows = [ReaderProgress(each, each.pk in team, **figures.get(each.pk, {})) for each in members]
        return [row for row in rows if row.is_on_team or row.done]

    @property
    def done(self) -> int:
        return sum(reader.done for reader in self.readers)

    @property
    def left(self) -> int:
        return sum(reader.left for reader in self.readers)

    @property
    def total(self) -> int:
        return self.done + self.left

    @cached_property
    def size(self) -> dict[str, int]:
        return self.session.sections.aggregate(
            sections=Count("id"), specimens=Count("specimen", distinct=True)
        )

    @cached_property
    def shortfalls(self) -> list[str]:
        """Where the session gives the protocol fewer reads than it was written for."""
        session = self.session
        if session.purpose != Purpose.PRODUCTION or not session.is_open or session.is_reread:
            return []
        protocol = protocol_of(session.study)
        plan, team = protocol.plan, sum(reader.is_on_team for reader in self.readers)
        readers = min(team, session.readers_per_specimen or team)
        notes = []
        if readers < plan.readers:
            alone = readers < protocol.between.min_readers
            effect = " Unless others have read them too, no specimen can be agreed." if alone else ""
            notes.append(
                f"{protocol.title} expects {plan.readers} readers a specimen, not {readers}.{effect}"
            )
        if session.rounds < plan.rounds:
            notes.append(f"{protocol.title} expects {plan.rounds} rounds, not {session.rounds}.")
        per_specimen = session.sections.order_by().values("specimen").annotate(held=Count("id"))
        if plan.sections > 1 and (short := per_specimen.filter(held__lt=plan.sections).count()):
            notes.append(
                f"{protocol.title} expects {plan.sections} sections a specimen, and {short:,} of "
                f"{self.size['specimens']:,} have fewer here. They are decided on what they have."
            )
        return notes
