import secrets
import uuid
from itertools import product

from django.db import models
from django.urls import reverse
from django.utils import timezone

from ageing_app.models.deletions import Deletable
from ageing_app.models.specimens import Section, Specimen
from ageing_app.models.studies import Member, Study

# No vowels, so no words, and nothing that handwriting confuses.
_CODE_LETTERS = "BCDFGHJKMNPQRTVWX346789"
_HALVES = ["".join(letters) for letters in product(_CODE_LETTERS, repeat=3)]


def blind_code() -> str:
    first, second = divmod(secrets.randbelow(len(_HALVES) ** 2), len(_HALVES))
    return f"{_HALVES[first]}-{_HALVES[second]}"


class Purpose(models.TextChoices):
    """Why a section is read. Only production reads enter ages and precision."""

    PRODUCTION = "production"
    CALIBRATION = "calibration"
    TRAINING = "training"
    REFERENCE = "reference", "Reference section in a production queue"
    REPEAT = "repeat", "Repeat in a production queue"
    MEASUREMENT = "measurement", "Imported band radii"


SESSION_PURPOSES = [(each.value, each.label) for each in list(Purpose)[:3]]


class AssignmentStatus(models.TextChoices):
    OPEN = "open"
    READ = "read"
    CANCELLED = "cancelled"


class Cause(models.TextChoices):
    """How an assignment came about. Second reads measure precision and never enter an age."""

    PLANNED = "planned"
    SECOND = "second", "Second read of a random share"
    THIRD = "third", "Third read that the protocol asked for"


class SecondReader(models.TextChoices):
    SAME = "same", "The same reader, later"
    OTHER = "other", "Another reader of the session"


class ReadingSession(Deletable):
    study = models.ForeignKey(Study, models.CASCADE, related_name="sessions")
    name = models.CharField(max_length=200)
    purpose = models.CharField(max_length=12, choices=SESSION_PURPOSES, default=Purpose.PRODUCTION)
    rounds = models.PositiveSmallIntegerField(default=1)
    gap_days = models.PositiveSmallIntegerField(default=0)
    # None where every reader reads everything.
    readers_per_specimen = models.PositiveSmallIntegerField(null=True, blank=True)
    second_read_percent = models.PositiveSmallIntegerField(default=0)
    second_reader = models.CharField(max_length=5, choices=SecondReader, default=SecondReader.SAME)
    # In a re-read, each reader's new reads of a specimen take the place of their earlier ones in its age.
    is_reread = models.BooleanField(default=False)
    sections = models.ManyToManyField(Section, related_name="sessions")
    readers = models.ManyToManyField(Member, related_name="sessions")
    opened_at = models.DateTimeField(default=timezone.now)
    closed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("session", args=[self.study.slug, self.pk])

    @property
    def is_open(self) -> bool:
        return self.closed_at is None


class Assignment(Deletable):
    """One reader, one section, one round. Closing the session cancels those still open."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    # These two lead wider indexes, which SQLite would pass over for ones of their own.
    session = models.ForeignKey(ReadingSession, models.CASCADE, related_name="assignments", db_index=False)
    reader = models.ForeignKey(Member, models.PROTECT, related_name="assignments", db_index=False)
    section = models.ForeignKey(Section, models.CASCADE, related_name="assignments")
    specimen = models.ForeignKey(Specimen, models.CASCADE, related_name="assignments")
    round = models.PositiveSmallIntegerField(default=1)
    purpose = models.CharField(max_length=12, choices=Purpose, default=Purpose.PRODUCTION)
    cause = models.CharField(max_length=8, choices=Cause, default=Cause.PLANNED)
    code = models.CharField(max_length=12, default=blind_code)
    # The reader's queue is in this order. A float, so that one can be slipped between two others.
    # The session's first round lies from 1 to under 2, and so on.
    position = models.FloatField()
    status = models.CharField(max_length=10, choices=AssignmentStatus, default=AssignmentStatus.OPEN)
    # False while it waits for an earlier round; `available_at` then holds the gap between rounds.
    is_released = models.BooleanField(default=True)
    available_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["reader", "status", "position"]),
            # With `deletion`, a queue is counted from the index alone.
            models.Index(fields=["session", "reader", "status", "position", "deletion"]),
            # Without it SQLite walks a reader's whole queue to find one specimen.
            models.Index(fields=["specimen", "reader", "status"]),
        ]

    def __str__(self) -> str:
        return self.code
