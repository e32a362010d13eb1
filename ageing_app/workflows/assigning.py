"""Turning a session's plan into assignments. Everything here runs inside `locked`."""

import random
import secrets
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from itertools import groupby
from uuid import UUID, uuid4

from django.db.models import Max, QuerySet
from django.utils import timezone

from ageing_app import bulk, database, prepared
from ageing_app.models import Assignment, AssignmentStatus, Purpose, Read, ReadingSession, Study
from ageing_app.models.sessions import Cause, SecondReader, blind_code
from ageing_app.workflows import consensus
from ageing_app.workflows.changes import batches
from analysis import consensus as rules

# The front of a queue may be on a reader's screen, or read offline, so it is never moved or taken away.
_IN_HAND = 5
_APART = 20
# What the rounds of one reading have in common.
_SEAT = ("specimen_id", "reader_id", "section_id", "session_id")
# Never seeded: whoever could repeat the shuffle could tell which assignments are of one animal.
_random = random.SystemRandom()

_Groups = dict[int, set[int]]  # readers by specimen


def fill(session: ReadingSession) -> set[int]:
    """Create what the session's readers and sections lack. Returns the specimens that gained a read."""
    sections: dict[int, list[int]] = defaultdict(list)
    for section, specimen in session.sections.filter(specimen__deletion=None).values_list("id", "specimen"):
        sections[specimen].append(section)
    team = list(session.readers.values_list("id", flat=True))
    groups = _draw(session, list(sections), team)
    plan = _Plan(session)
    for specimen, readers in groups.items():
        for reader in readers.intersection(team):
            for section in sections[specimen]:
                plan.add(reader, specimen, section, range(1, session.rounds + 1), Cause.PLANNED)
    gained = {assignment.specimen_id for assignment in plan.new}
    for specimen, reader in _second_readers(session, groups, team):
        step = session.rounds + 1 if reader in groups[specimen] else 1
        for section in sections[specimen]:
            plan.add(reader, specimen, section, [step], Cause.SECOND)
    plan.save()
    database.note_new_rows(Assignment, len(plan.new))
    return gained


def make_room(session: ReadingSession, team_size: int) -> None:
    """For one newcomer to a session that draws its readers: cancel a fair share of what nobody has begun."""
    groups = _groups(session, Cause.PLANNED)
    if not session.readers_per_specimen or team_size <= session.readers_per_specimen:
        return
    begun = set(_live(session).filter(status=AssignmentStatus.READ).values_list("specimen", "reader"))
    for reader in session.readers.all():
        begun.update(_unread(session).filter(reader=reader).values_list("specimen", "reader")[:_IN_HAND])
    places = [(specimen, reader) for specimen, readers in groups.items() for reader in readers]
    movable = [place for place in places if place not in begun]
    given: dict[int, list[int]] = defaultdict(list)
    for specimen, reader_id in rules.surplus_places(groups, movable, team_size, _seed()):
        given[reader_id].append(specimen)
    for reader_id, specimens in given.items():
        for ids in batches(specimens):
            theirs = _unread(session).filter(reader=reader_id, specimen__in=ids, purpose=session.purpose)
            theirs.update(status=AssignmentStatus.CANCELLED)


def release_next_round(read: Read) -> None:
    """Put the reader's next round of this section into their queue, once the gap has passed."""
    assert read.session is not None
    # Not in SQL, where a planner that thinks open assignments rare would walk the reader's whole queue.
    unread = (
        each for each in _in_order(read.purpose, *_seat_of(read)) if each.status == AssignmentStatus.OPEN
    )
    following = next(unread, None)
    if following is not None and not following.is_released:
        following.is_released, following.available_at = True, _due(read.session, read.read_at)
        following.save(update_fields=["is_released", "available_at"])


def reschedule(session: ReadingSession) -> None:
    """After a change of the gap between rounds."""
    read_at = _last_read_at(session)
    by_day: dict[datetime | None, list[UUID]] = defaultdict(list)
    unread = _unread(session).filter(purpose=session.purpose, is_released=True)
    for pk, reader, section in unread.values_list("id", "reader", "section"):
        if (reader, section) in read_at:
            by_day[_due(session, read_at[reader, section])].append(pk)
    for due, waiting in by_day.items():
        for ids in batches(waiting):
            Assignment.objects.filter(id__in=ids).update(available_at=due)


def assign_third_reads(study: Study, specimen_ids: Iterable[int]) -> set[int]:
    """Where the protocol wants a third read and the session is still open. Returns those specimens."""
    protocol = consensus.protocol_of(study)
    assigned = set()
    for ids in batches(specimen_ids if protocol.plan.third_read else ()):
        busy = set(consensus.awaited().filter(specimen__in=ids).values_list("specimen", "reader__name"))
        for specimen, reads in consensus.deciding_reads(ids).items():
            for name in rules.awaiting_third_read(reads, protocol):
                latest = [read.key for read in reads if read.reader == name][-1]
                if (specimen, name) not in busy and _read_again(Read.objects.get(pk=latest)):
                    assigned.add(specimen)
    return assigned


def _seat_of(read: Read) -> list[int]:
    return [getattr(read, name) for name in _SEAT]


def _rounds_of(*seat: int) -> QuerySet[Assignment]:
    return Assignment.objects.filter(**dict(zip(_SEAT, seat, strict=True)))


@prepared.select
def _in_order(purpose: str, *seat: int) -> QuerySet[Assignment]:
    return _rounds_of(*seat).filter(purpose=purpose).order_by("round")


def _read_again(read: Read) -> bool:
    session = read.session
    if session is None or not session.is_open or not session.readers.filter(pk=read.reader_id).exists():
        return False
    own = _rounds_of(*_seat_of(read))
    # A second read that was drawn at random becomes the third, so that the reader meets it only once more.
    if own.filter(cause=Cause.SECOND, status=AssignmentStatus.OPEN).update(cause=Cause.THIRD):
        return True
    queue = _unread(session).filter(reader=read.reader_id).values_list("position", flat=True)
    ahead = list(queue[: _APART + 1])
    soonest = ahead[-1] if ahead else session.rounds
    Assignment.objects.create(
        session=session,
        reader_id=read.reader_id,
        section_id=read.section_id,
        specimen_id=read.specimen_id,
        round=own.exclude(status=AssignmentStatus.CANCELLED).aggregate(last=Max("round"))["last"] + 1,
        cause=Cause.THIRD,
        position=_random.uniform(soonest, int(max(soonest, session.rounds)) + 1),
        available_at=_due(session, read.read_at),
    )
    return True


def _due(session: ReadingSession, read_at: datetime) -> datetime | None:
    if not session.gap_days:
        return None
    # A day's reads come back together, or the order in which they came back would say which was which.
    day_after = timezone.localtime(read_at + timedelta(days=session.gap_days + 1))
    return day_after.replace(hour=0, minute=0, second=0, microsecond=0)


def _last_read_at(session: ReadingSession) -> dict[tuple[int, int | None], datetime]:
    rows = (
        session.reads.filter(purpose=session.purpose)
        .values_list("reader", "section")
        .annotate(Max("read_at"))
    )
    return {(reader, section): read_at for reader, section, read_at in rows}


def _seed() -> int:
    return secrets.randbits(128)


def _live(session: ReadingSession) -> QuerySet[Assignment]:
    return session.assignments.filter(purpose=session.purpose).exclude(status=AssignmentStatus.CANCELLED)


def _unread(session: ReadingSession) -> QuerySet[Assignment]:
    return session.assignments.filter(status=AssignmentStatus.OPEN).order_by("position")


def _groups(session: ReadingSession, cause: Cause) -> _Groups:
    groups: _Groups = defaultdict(set)
    for specimen, reader in _live(session).filter(cause=cause).values_list("specimen", "reader").distinct():
        groups[specimen].add(reader)
    return groups


def _draw(session: ReadingSession, specimens: list[int], team: list[int]) -> _Groups:
    if not session.readers_per_specimen:
        return {specimen: set(team) for specimen in specimens}
    settled = _groups(session, Cause.PLANNED)
    if session.is_reread:
        # A re-read replaces only a reader's own reads, so it goes to the same readers.
        earlier = Read.objects.independent().filter(study=session.study, reader__in=team)
        for specimen, reader in earlier.exclude(assignment__cause=Cause.SECOND).values_list(
            "specimen", "reader"
        ):
            settled[specimen].add(reader)
    # Someone who left without finishing a specimen holds no place in its group.
    dropped = session.assignments.filter(status=AssignmentStatus.CANCELLED, cause=Cause.PLANNED)
    for specimen, reader in dropped.exclude(reader__in=team).values_list("specimen", "reader"):
        settled[specimen].discard(reader)
    drawn = rules.draw_readers(specimens, team, session.readers_per_specimen, _seed(), existing=settled)
    return {specimen: set(readers) for specimen, readers in drawn.items()}


def _second_readers(session: ReadingSession, groups: _Groups, team: list[int]) -> Iterator[tuple[int, int]]:
    if not session.second_read_percent:
        return
    already = _groups(session, Cause.SECOND)
    share = session.second_read_percent / 100
    for specimen in rules.random_share(list(groups), share, _seed(), already=already):
        if session.second_reader == SecondReader.SAME:
            readers = groups[specimen].intersection(team)
        else:
            others = [reader for reader in team if reader not in groups[specimen]]
            readers = already.get(specimen) or set(_random.sample(others, min(1, len(others))))
        yield from ((specimen, reader) for reader in readers.intersection(team))


@dataclass(slots=True)
class _New:
    """An assignment to be. A session can have a million, and models would take minutes."""

    id: UUID
    code: str
    reader_id: int
    section_id: int
    specimen_id: int
    round: int
    cause: str
    position: float
    is_released: bool
    available_at: datetime | None


class _Plan:
    """New assignments, numbered on from each reader's earlier rounds and shuffled into their queues."""

    def __init__(self, session: ReadingSession) -> None:
        self.session = session
        self.new: list[_New] = []
        self._held: dict[tuple[int, int], list[tuple[str, str]]] = defaultdict(list)
        for reader, section, cause, status in _live(session).values_list(
            "reader", "section", "cause", "status"
        ):
            self._held[reader, section].append((cause, status))
        self._last_round: dict[tuple[int, int, int | None], int] = {}
        self._last_read_at = _last_read_at(session)
        if session.purpose == Purpose.PRODUCTION:
            self._load_earlier_rounds()
        else:
            self._note_rounds(_live(session))

    def _load_earlier_rounds(self) -> None:
        study = self.session.study
        planned = Assignment.objects.filter(session__study=study, purpose=Purpose.PRODUCTION)
        self._note_rounds(planned.filter(status=AssignmentStatus.OPEN))
        self._note_rounds(study.reads.filter(purpose=Purpose.PRODUCTION))

    def _note_rounds(self, rows: QuerySet) -> None:
        theirs = rows.filter(reader__in=self.session.readers.all())
        for reader, specimen, section, round_ in theirs.values_list("reader", "specimen", "section", "round"):
            key = reader, specimen, section
            self._last_round[key] = max(round_, self._last_round.get(key, 0))

    def add(self, reader: int, specimen: int, section: int, steps: Collection[int], cause: Cause) -> None:
        """`steps` are rounds of this session. As many as the reader already holds are skipped."""
        held = self._held[reader, section]
        # A third read stands in for a second one.
        made = sum((each == Cause.PLANNED) == (cause == Cause.PLANNED) for each, _ in held)
        for step in list(steps)[made:]:
            # An imported read may name no section.
            round_ = 1 + max(self._last_round.get((reader, specimen, each), 0) for each in (section, None))
            self._last_round[reader, specimen, section] = round_
            read_at = self._last_read_at.get((reader, section))
            self.new.append(
                _New(
                    id=uuid4(),
                    code=blind_code(),
                    reader_id=reader,
                    section_id=section,
                    specimen_id=specimen,
                    round=round_,
                    cause=cause.value,
                    position=step,
                    is_released=all(status == AssignmentStatus.READ for _, status in held),
                    available_at=_due(self.session, read_at) if read_at else None,
                )
            )
            held.append((cause, AssignmentStatus.OPEN))

    def save(self) -> None:
        by_reader: dict[int, list[_New]] = defaultdict(list)
        for assignment in self.new:
            by_reader[assignment.reader_id].append(assignment)
        for reader, new in by_reader.items():
            waiting = list(_unread(self.session).filter(reader=reader, purpose=self.session.purpose))
            in_hand, movable = waiting[:_IN_HAND], waiting[_IN_HAND:]
            _shuffle([*movable, *new], behind=in_hand)
            Assignment.objects.bulk_create(
                movable, update_conflicts=True, unique_fields=["id"], update_fields=["position"]
            )
            columns = {field.name: [getattr(each, field.name) for each in new] for field in fields(_New)}
            bulk.insert(Assignment(session=self.session, purpose=self.session.purpose), columns)


def _shuffle(assignments: list[Assignment | _New], behind: list[Assignment]) -> None:
    """Reorder within each round. Old and new are mixed, so that nobody can tell what was added."""
    recent = [assignment.specimen_id for assignment in behind]
    assignments.sort(key=lambda assignment: assignment.position)
    for step, same_round in [(k, list(g)) for k, g in groupby(assignments, lambda each: int(each.position))]:
        start = max([step, *(each.position for each in behind if int(each.position) == step)])
        animal_of = {index: each.specimen_id for index, each in enumerate(same_round)}
        order = rules.reading_order(animal_of, _seed(), after=recent)
        for place, index in enumerate(order, 1):
            same_round[index].position = start + (step + 1 - start) * place / (len(order) + 1)
        recent = [animal_of[index] for index in order[-_APART:]]
