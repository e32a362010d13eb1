"""Who may see and do what. Pages, API, tiles, figures and exports all ask here, and nowhere else.

Blindness follows the person, not the role: whoever still has to read a specimen is shown none of its
images, reads or consensus, and no study-wide result, since a result's points are its specimens.
"""

import enum
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.http import Http404

from ageing_app import prepared
from ageing_app.models import (
    Assignment,
    AssignmentStatus,
    Consensus,
    Member,
    Purpose,
    Read,
    ReadingSession,
    Role,
    RulingKind,
    SectionImage,
    Specimen,
    Status,
    Study,
    Unblinding,
    User,
)
from ageing_app.models.calibration import ReferenceCollection


class Need(enum.Enum):
    """What a route asks of the person."""

    MEMBER = "any member"
    READ = "a reader or coordinator"
    MANAGE = "a coordinator; the route shows no image, read or age"
    RESULTS = "a coordinator or viewer with nothing left to read"
    OVERSEE = "a coordinator with nothing left to read"


_ROLES = {
    Need.MEMBER: tuple(Role),
    Need.READ: (Role.COORDINATOR, Role.READER),
    Need.MANAGE: (Role.COORDINATOR,),
    Need.RESULTS: (Role.COORDINATOR, Role.VIEWER),
    Need.OVERSEE: (Role.COORDINATOR,),
}


class StillReading(PermissionDenied):
    def __init__(self) -> None:
        super().__init__("This stays hidden while you have sections of this study to read.")


def _first(found: QuerySet[Any]) -> Any:
    return _only(found.order_by()[:1])


def _only(found: Iterable[Any]) -> Any:
    """The same 404 for what is missing and what is hidden, so that neither can be probed for."""
    for row in found:
        return row
    raise Http404("Not found.")


@dataclass(frozen=True)
class Access:
    """One person's standing in one study."""

    user: User
    study: Study
    role: str
    member: Member | None  # None for an administrator who is not a member

    def has_role_for(self, need: Need) -> bool:
        return self.role in _ROLES[need]

    def can(self, need: Need) -> bool:
        return self.has_role_for(need) and not (
            need in (Need.RESULTS, Need.OVERSEE) and self.is_still_reading
        )

    def require(self, need: Need) -> None:
        if not self.has_role_for(need):
            raise PermissionDenied(f"A {self.role} of this study cannot do this.")
        if not self.can(need):
            raise StillReading

    @property
    def can_manage(self) -> bool:
        return self.can(Need.MANAGE)

    @property
    def can_see_results(self) -> bool:
        return self.can(Need.RESULTS)

    @property
    def can_oversee(self) -> bool:
        return self.can(Need.OVERSEE)

    @cached_property
    def is_still_reading(self) -> bool:
        return any(_first_unread(self.user.pk, self.study.pk))

    def still_to_read(self) -> QuerySet[Assignment]:
        """The open assignments that keep this person blind here, a borrowed reference section included."""
        return _blinding_in(self.user.pk, self.study.pk)

    def listed_specimens(self) -> QuerySet[Specimen]:
        """Those whose code, sex, length and capture may be shown, each with `is_hidden`.

        Where `is_hidden` is true, its images, reads and consensus must not be shown, filtered or sorted by.
        """
        hidden = Exists(_blinding(self.user).filter(specimen=OuterRef("pk")))
        specimens = self.study.specimens.annotate(is_hidden=hidden)
        return specimens.filter(self._released_to_reader()) if self.role == Role.READER else specimens

    def open_specimens(self) -> QuerySet[Specimen]:
        """Those whose images, reads and consensus may be shown too."""
        return self.listed_specimens().filter(is_hidden=False)  # type: ignore[misc]

    def listed_specimen(self, **lookup: Any) -> Specimen:
        return _first(self.listed_specimens().filter(**lookup))

    def open_specimen(self, **lookup: Any) -> Specimen:
        specimen = self.listed_specimen(**lookup)
        if specimen.is_hidden:  # type: ignore[attr-defined]
            raise StillReading
        return specimen

    def reads(self) -> QuerySet[Read]:
        """The reads that may be shown with their specimen, superseded ones included."""
        reads = self.study.reads.filter(Exists(self.open_specimens().filter(pk=OuterRef("specimen"))))
        if self.role == Role.READER:
            return reads.filter(Q(session=None) | Q(session__closed_at__isnull=False))
        return reads

    def images(self) -> QuerySet[SectionImage]:
        """The images that may be shown outside an assignment."""
        shown = Q(Exists(self.open_specimens().filter(pk=OuterRef("section__specimen"))))
        return self.study.images.filter(shown | Q(section=None) if self.can_manage else shown)

    def scored_reads(self) -> QuerySet[Read]:
        """This person's own reads on which they may be told how they did."""
        finished = Q(session=None) | Q(session__closed_at__isnull=False) | Q(purpose=Purpose.TRAINING)
        elsewhere = _unread(self.user).filter(specimen=OuterRef("specimen")).exclude(purpose=Purpose.TRAINING)
        own = Read.objects.current().filter(study=self.study, reader__user=self.user)
        return own.filter(finished, ~Exists(elsewhere))

    def comparable_reads(self, specimen_ids: list[int]) -> QuerySet[Read]:
        """Everyone's reads of these specimens, that this person's may be scored against.

        Disputed specimens too: without them, a reader would be judged only where the team agreed.
        """
        shown = set(self.open_specimens().filter(pk__in=specimen_ids).values_list("pk", flat=True))
        shown.update(
            self.reconcilable().filter(pk__in=set(specimen_ids) - shown).values_list("pk", flat=True)
        )
        return Read.objects.filter(Q(session=None) | Q(session__closed_at__isnull=False), specimen__in=shown)

    def sessions(self) -> QuerySet[ReadingSession]:
        """The sessions whose name and dates may be shown."""
        sessions = self.study.sessions.all()
        return sessions.filter(readers=self.member) if self.role == Role.READER else sessions

    def reconcilable(self) -> QuerySet[Specimen]:
        """Those whose images and reads may be shown in reconciliation, without code, length or sex.

        A reader is called to the disputed specimens that they have read, and have no more reads of to make.
        """
        if self.role != Role.READER:
            return self.open_specimens() if self.can_manage else self.study.specimens.none()
        own = Read.objects.independent().filter(reader=self.member).order_by().values("specimen")
        disputed = Q(consensus__status=Status.UNRESOLVED) | Q(consensus__ruling__isnull=False)
        unread = _unread(self.user).filter(specimen=OuterRef("pk"))
        return self.study.specimens.filter(disputed, ~Exists(unread), pk__in=own)

    def _released_to_reader(self) -> Q:
        assignments = Assignment.objects.filter(specimen=OuterRef("pk"))
        # What a session left unread is likely to come back, and so is a reference section.
        read = assignments.filter(
            reader=self.member, status=AssignmentStatus.READ, purpose=Purpose.PRODUCTION
        )
        closed = read.filter(session__closed_at__isnull=False)
        under_way = assignments.filter(
            Q(reader__user=self.user) | Q(purpose=Purpose.PRODUCTION), session__closed_at=None
        )
        # A joint count, or a new section, is read without knowing length or sex, so the specimen waits.
        undecided = Q(status=Status.UNRESOLVED) | Q(ruling__kind=RulingKind.NEW_SECTION)
        disputed = Consensus.objects.filter(undecided, specimen=OuterRef("pk"))
        return Q(Exists(closed), ~Exists(under_way), ~Exists(disputed))


def _unread(user: User | int) -> QuerySet[Assignment]:
    return Assignment.objects.filter(reader__user=user, status=AssignmentStatus.OPEN)


def _blinding(user: User | int) -> QuerySet[Assignment]:
    return _unread(user).filter(~Exists(Unblinding.objects.filter(user=user, specimen=OuterRef("specimen"))))


def _blinding_in(user_id: int, study_id: int) -> QuerySet[Assignment]:
    # Not a join, which SQLite would start from the study's specimens.
    is_ours = Exists(Specimen.everything.filter(pk=OuterRef("specimen"), study=study_id))
    sessions = ReadingSession.everything.filter(study=study_id)
    return _blinding(user_id).filter(Q(session__in=sessions) | Q(is_ours))


@prepared.select
def _first_unread(user_id: int, study_id: int) -> QuerySet[Any, UUID | None]:
    """For each membership. Asked only whether there is one, PostgreSQL would scan every assignment."""
    queue = _blinding_in(user_id, study_id).filter(reader=OuterRef("pk")).order_by("position")
    return Member.objects.filter(user=user_id).values_list(Subquery(queue.values("pk")[:1]), flat=True)


def studies_of(user: User) -> QuerySet[Study]:
    studies = Study.objects.all()
    if user.confined_to is not None:
        studies = studies.filter(pk=user.confined_to)
    return studies if user.is_superuser else studies.filter(members__user=user, members__is_active=True)


def deleted_studies_of(user: User) -> QuerySet[Study]:
    """Those that this person may bring back."""
    deleted = Study.everything.exclude(deletion=None)
    if user.confined_to is not None:
        deleted = deleted.filter(pk=user.confined_to)
    coordinated = Q(members__user=user, members__is_active=True, members__role=Role.COORDINATOR)
    return deleted if user.is_superuser else deleted.filter(coordinated)


def enter(user: User, slug: str, need: Need = Need.MEMBER) -> Access:
    """Raises 404 for anyone outside the study, and 403 for a member who lacks the need."""
    study = _only(each for each in _study(slug) if user.confined_to in (None, each.pk))
    memberships = _memberships(user.pk, study.pk)
    role = Role.COORDINATOR if user.is_superuser else _only(memberships).role
    member = memberships[0] if memberships else None
    if member:
        member.study = study
    access = Access(user, study, role, member)
    access.require(need)
    return access


@prepared.select
def _study(slug: str) -> QuerySet[Study]:
    return Study.objects.filter(slug=slug)


@prepared.select
def _memberships(user_id: int, study_id: int) -> QuerySet[Member]:
    return Member.objects.filter(user=user_id, study=study_id, is_active=True)


def usable_collections(study: Study) -> QuerySet[ReferenceCollection]:
    """Its own, and those that other studies of the species have chosen to share."""
    shared = Q(is_shared=True, study__species__iexact=study.species.strip(), study__deletion=None)
    return ReferenceCollection.objects.filter(Q(study=study) | shared).select_related("study")


def assignments_of(user: User) -> QuerySet[Assignment]:
    """A person's own assignments. Nobody else, in any role, may fetch one."""
    return assignments_by_id(user.pk, user.confined_to)


def assignments_by_id(user_id: int, confined_to: int | None) -> QuerySet[Assignment]:
    """`assignments_of`, for a prepared query."""
    assignments = Assignment.objects.filter(
        reader__user=user_id, reader__is_active=True, reader__study__deletion=None
    )
    return assignments if confined_to is None else assignments.filter(reader__study=confined_to)


def assignment_of(user: User, assignment_id: UUID) -> Assignment:
    return _only(_assignment(user.pk, user.confined_to, assignment_id))


@prepared.select
def _assignment(user_id: int, confined_to: int | None, assignment_id: UUID) -> QuerySet[Assignment]:
    found = assignments_by_id(user_id, confined_to).filter(pk=assignment_id)
    return found.select_related("session__study", "section")


@prepared.select
def _unblindings(user_id: int, specimen_id: int) -> QuerySet[Unblinding]:
    return Unblinding.objects.filter(user=user_id, specimen=specimen_id)


def reads_blind(user: User, assignment: Assignment) -> bool:
    """Whether a read that this person makes now, or a correction of one, counts as blind."""
    if _unblindings(user.pk, assignment.specimen_id):
        return False
    if assignment.status == AssignmentStatus.OPEN:
        return True
    # With their last read of a specimen in, a person may have seen the others' reads of it.
    access = enter(user, assignment.session.study.slug)
    if access.can_see_results:  # a session's scores tell of borrowed sections too
        return False
    specimen = {"pk": assignment.specimen_id}
    seen = access.open_specimens().filter(**specimen), access.reconcilable().filter(**specimen)
    return assignment.purpose != Purpose.TRAINING and not any(found.exists() for found in seen)


def can_administer(user: User) -> bool:
    """Create studies and accounts."""
    return user.is_superuser and user.confined_to is None


def require_administrator(user: User) -> None:
    if not can_administer(user):
        raise PermissionDenied("Only an administrator can do this.")


def can_issue_password_link(user: User, account: User) -> bool:
    """A link takes over the account, so a coordinator gets one only for a new account that is all theirs."""
    if can_administer(user):
        return True
    if account.has_usable_password() or account.is_superuser or account.tokens.exists():
        return False
    coordinated = Member.objects.filter(user=user, role=Role.COORDINATOR, is_active=True).values("study")
    return not account.memberships.exclude(study__in=coordinated).exists()


def require_password_link(user: User, account: User) -> None:
    if not can_issue_password_link(user, account):
        raise PermissionDenied("Only an administrator can make a link for an account that is in use.")
