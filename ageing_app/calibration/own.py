"""What a person may be told about their own reading."""

from dataclasses import replace
from typing import Any

from django.db.models import QuerySet

from ageing_app.access import Access
from ageing_app.calibration.evidence import Record, against_colleagues, sittings_by_reader, trials_by_reader
from ageing_app.calibration.library import policy_of
from ageing_app.calibration.standing import Standing, assess
from ageing_app.models import Purpose, Read


def own_standing(access: Access) -> tuple[Standing, dict[str, Any]]:
    """As `assess` gives it. It names no specimen, so nothing can be matched to a later section."""
    marks, member = policy_of(access.study).marks, access.member
    if member is None:
        return assess(Record(access.user.username), marks)
    trials = trials_by_reader(scorable(access))[member.pk]
    trials += against_colleagues(access.scored_reads(), access.comparable_reads, member)
    sittings = sittings_by_reader(member.assignments.all())[member.pk]
    record = Record(
        member.name,
        member.colour,
        [replace(trial, specimen=None) for trial in trials],
        [each for each in sittings if each.purpose == Purpose.TRAINING or not each.is_open],
    )
    return assess(record, marks)


def scorable(access: Access) -> QuerySet[Read]:
    """Every version of the reads that they may be scored on, since a correction need not count."""
    checks = access.scored_reads().exclude(purpose=Purpose.PRODUCTION)
    return access.study.reads.filter(assignment__in=checks.values("assignment"))
