"""Opening, changing and closing reading sessions."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from ageing_app.errors import Conflict, Problem, Refusal
from ageing_app.models import (
    Assignment,
    AssignmentStatus,
    Member,
    Purpose,
    Read,
    ReadingSession,
    Role,
    Ruling,
    RulingKind,
    Section,
    Study,
    User,
)
from ageing_app.models.sessions import SecondReader
from ageing_app.workflows import assigning, checks, consensus
from ageing_app.workflows.changes import audit, batches, locked
from ageing_app.workflows.validating import field_problems

MOST_ROUNDS = 10
LONGEST_GAP = 365


def possible_readers(study: Study) -> QuerySet[Member]:
    return study.members.filter(is_active=True).exclude(user=None).exclude(role=Role.VIEWER)


def sections_of(study: Study) -> QuerySet[Section]:
    return Section.objects.filter(specimen__study=study, specimen__deletion=None)


def readable_sections(study: Study, purpose: str) -> QuerySet[Section]:
    """The study's own for production; reference sections, borrowed ones too, for anything else."""
    return sections_of(study) if purpose == Purpose.PRODUCTION else checks.reference_sections(study)


def unassigned_sections(study: Study) -> QuerySet[Section]:
    """Those that nobody has read for an age, and that no open session holds."""
    holding = study.sessions.filter(sections=OuterRef("pk"), purpose=Purpose.PRODUCTION, closed_at=None)
    reads = Read.objects.independent().filter(section=OuterRef("pk"))
    return sections_of(study).filter(~Exists(reads), ~Exists(holding))


def sections_with_codes(study: Study, codes: Iterable[str]) -> list[Section]:
    """Every section of these specimens. A code that is unknown, or has no section, is refused."""
    sections: list[Section] = []
    problems = []
    for batch in batches(dict.fromkeys(codes)):
        found = list(sections_of(study).filter(specimen__code__in=batch).select_related("specimen"))
        sections += found
        bare = set(batch) - {section.specimen.code for section in found}
        known = set(study.specimens.filter(code__in=bare).values_list("code", flat=True))
        for code in sorted(bare):
            cause = f"“{code}” has no sections." if code in known else f"There is no specimen “{code}”."
            problems.append(Problem(cause, column="specimens"))
    if problems:
        raise Refusal("Some of these specimens cannot be read.", problems)
    return sections


def open_session(
    study: Study,
    *,
    name: str,
    readers: Sequence[Member],
    by: User | None,
    rounds: int | None = None,
    sections: Iterable[Section] | None = None,
    purpose: str = Purpose.PRODUCTION,
    gap_days: int = 0,
    readers_per_specimen: int | None = None,
    second_read_percent: int = 0,
    second_reader: str = SecondReader.SAME,
    is_reread: bool = False,
) -> ReadingSession:
    """By default over all the study's sections, with the protocol's rounds and readers per specimen."""
    with locked(study):
        plan, is_production = consensus.protocol_of(study).plan, purpose == Purpose.PRODUCTION
        if rounds is None:
            rounds = plan.rounds if is_production else 1
        if readers_per_specimen is None and is_production and plan.draws_readers:
            readers_per_specimen = plan.readers
        session = ReadingSession(
            study=study,
            name=name.strip(),
            purpose=purpose,
            rounds=rounds,
            gap_days=gap_days,
            readers_per_specimen=readers_per_specimen,
            second_read_percent=second_read_percent,
            second_reader=second_reader,
            is_reread=is_reread,
        )
        if problems := list(_plan_problems(session, len(set(readers)))):
            raise Refusal("The session was not opened.", problems)
        session.save()
        _enrol(session, readers)
        if not _include(session, readable_sections(study, purpose) if sections is None else sections):
            remedy = "Upload images or add sections" if is_production else "Make a reference collection"
            raise Refusal(f"There are no sections to read. {remedy} first.")
        settings = {field: getattr(session, field) for field in _PLAN} | {"readers": list(map(str, readers))}
        audit(study, by, "session.open", f"Opened the session “{session}”.", after=settings)
        _fill(session)
    return session


def add_reader(session: ReadingSession, reader: Member, *, by: User | None) -> None:
    """They get every section or, where readers are drawn, a fair share of what nobody has begun."""
    with _changing(session):
        if session.readers.contains(reader):
            return
        _enrol(session, [reader])
        assigning.make_room(session, session.readers.count())
        audit(session.study, by, "session.add_reader", f"Added {reader} to the session “{session}”.")
        _fill(session)


def remove_reader(session: ReadingSession, reader: Member, *, by: User | None) -> None:
    """Their reads stay. Where readers are drawn, the others take over what is left."""
    with _changing(session):
        if not session.readers.contains(reader):
            return
        if session.readers.count() == 1:
            raise Conflict(f"{reader} is the only reader. Add another first, or close the session.")
        session.readers.remove(reader)
        freed = _cancel(session.assignments.filter(reader=reader))
        audit(session.study, by, "session.remove_reader", f"Took {reader} off the session “{session}”.")
        _fill(session, also=freed)


def add_sections(session: ReadingSession, sections: Iterable[Section], *, by: User | None) -> int:
    """Mix more sections into the queues. Returns how many were new to the session."""
    with _changing(session):
        if added := _include(session, sections):
            summary = f"Added {added:,} section{'s' * (added > 1)} to the session “{session}”."
            audit(session.study, by, "session.add_sections", summary)
            _fill(session)
    return added


def remove_sections(session: ReadingSession, sections: Iterable[Section], *, by: User | None) -> int:
    """Take sections out of the queues; reads already made stay. Returns how many the session held."""
    with _changing(session):
        held = set(session.sections.values_list("id", flat=True)) & {section.pk for section in sections}
        freed: set[int] = set()
        for ids in batches(held):
            session.sections.remove(*ids)
            freed |= _cancel(session.assignments.filter(section__in=ids))
        if held:
            summary = f"Took {len(held):,} section{'s' * (len(held) > 1)} out of the session “{session}”."
            audit(session.study, by, "session.remove_sections", summary)
            consensus.refresh(session.study, freed)
    return len(held)


def change_gap(session: ReadingSession, gap_days: int, *, by: User | None) -> None:
    """Also for the rounds that are already waiting."""
    with _changing(session):
        before, session.gap_days = session.gap_days, gap_days
        if not 0 <= gap_days <= LONGEST_GAP:
            raise Refusal("The gap was not changed.", [_out_of_range("gap_days", 0, LONGEST_GAP)])
        if gap_days != before:
            session.save(update_fields=["gap_days"])
            assigning.reschedule(session)
            summary = f"Changed the days between rounds of the session “{session}”."
            audit(session.study, by, "session.gap", summary, before=before, after=gap_days)


def after_read(read: Read) -> None:
    """Inside `locked`, once a read or a correction is stored: whatever follows from it."""
    if read.session_id is not None:
        assigning.release_next_round(read)
    aged = [read.specimen_id] if read.purpose == Purpose.PRODUCTION else []
    assigning.assign_third_reads(read.study, aged)
    consensus.refresh(read.study, aged)


def close_session(session: ReadingSession, *, by: User | None) -> None:
    """Unread assignments are cancelled, and the protocol decides on the reads that there are."""
    with locked(session.study):
        session.refresh_from_db(fields=["closed_at"])
        if not session.is_open:
            return
        session.closed_at = timezone.now()
        session.save(update_fields=["closed_at"])
        audit(session.study, by, "session.close", f"Closed the session “{session}”.")
        consensus.refresh(session.study, _cancel(session.assignments.all()))


_PLAN = (
    "purpose",
    "rounds",
    "gap_days",
    "readers_per_specimen",
    "second_read_percent",
    "second_reader",
    "is_reread",
)


def _out_of_range(field: str, lowest: int, highest: int) -> Problem:
    return Problem(f"Give a whole number from {lowest} to {highest}.", column=field)


def _plan_problems(session: ReadingSession, team_size: int) -> Iterator[Problem]:
    yield from field_problems(session, ["name", "purpose", "second_reader"])
    if not team_size:
        yield Problem("Choose at least one reader.", column="readers")
    ranges = {
        "rounds": (1, MOST_ROUNDS),
        "gap_days": (0, LONGEST_GAP),
        "second_read_percent": (0, 100),
        "readers_per_specimen": (1, 50),
    }
    for field, (lowest, highest) in ranges.items():
        if (value := getattr(session, field)) is not None and not lowest <= value <= highest:
            yield _out_of_range(field, lowest, highest)
    by_another = session.second_read_percent and session.second_reader == SecondReader.OTHER
    if by_another and (session.readers_per_specimen or team_size) >= team_size:
        cause = (
            "Every reader reads every specimen, so there is no other reader. Draw fewer for each specimen."
        )
        yield Problem(cause, column="second_reader")


@contextmanager
def _changing(session: ReadingSession) -> Iterator[None]:
    with locked(session.study):
        session.refresh_from_db(fields=["closed_at", "gap_days"])
        if not session.is_open:
            raise Conflict(f"The session “{session}” is closed. Open a new one.")
        yield


def _enrol(session: ReadingSession, readers: Sequence[Member]) -> None:
    for reader in set(readers) - set(possible_readers(session.study)):
        raise Refusal(f"{reader} is not a reader or coordinator of this study.")
    if session.purpose == Purpose.PRODUCTION:
        checks.require_pass(session.study, readers)
    session.readers.add(*readers)


def _include(session: ReadingSession, sections: Iterable[Section]) -> int:
    new = {section.pk for section in sections} - set(session.sections.values_list("id", flat=True))
    if session.purpose == Purpose.PRODUCTION:
        if not new.issubset(sections_of(session.study).values_list("id", flat=True)):
            raise Refusal("Only the study's own sections can be read for its ages.")
        _answer_requests(session.study, new)
    for ids in batches(new):
        session.sections.add(*ids)
    return len(new)


def _answer_requests(study: Study, section_ids: set[int]) -> None:
    """A request for a new section ends when one that nobody has read goes to the readers."""
    requests = Ruling.objects.filter(kind=RulingKind.NEW_SECTION, is_current=True, specimen__study=study)
    unread = ~Exists(Read.objects.independent().filter(section=OuterRef("pk")))
    fresh = Section.objects.filter(unread, specimen__in=requests.values("specimen"))
    for ids in batches([each.specimen_id for each in fresh if each.pk in section_ids]):
        requests.filter(specimen__in=ids).update(is_current=False)


def _fill(session: ReadingSession, also: Iterable[int] = ()) -> None:
    gained = assigning.fill(session)
    checks.after_dealing(session)
    if session.purpose == Purpose.PRODUCTION:
        consensus.refresh(session.study, gained.union(also))


def _cancel(assignments: QuerySet[Assignment]) -> set[int]:
    """Returns the specimens whose ages were waiting for them."""
    unread = assignments.filter(status=AssignmentStatus.OPEN)
    freed = set(unread.filter(purpose=Purpose.PRODUCTION).values_list("specimen", flat=True))
    unread.update(status=AssignmentStatus.CANCELLED)
    return freed
