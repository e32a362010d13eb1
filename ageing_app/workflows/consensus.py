"""Keeping each specimen's consensus equal to what its reads and ruling give."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from ageing_app import prepared
from ageing_app.models import (
    Assignment,
    AssignmentStatus,
    Consensus,
    Purpose,
    Read,
    Ruling,
    RulingKind,
    Specimen,
    Status,
    Study,
)
from ageing_app.models.sessions import Cause
from ageing_app.workflows.changes import batches, touch
from analysis import consensus as rules
from analysis.consensus import phrases

DERIVED = ["status", "count", "age", "rule", "sentence", "read_ids", "ruling_id"]
_STATUS_OF_RULING = {RulingKind.EXCLUDED: Status.EXCLUDED, RulingKind.NEW_SECTION: Status.PENDING}


def protocol_of(study: Study) -> rules.Protocol:
    return rules.protocol_named(study.protocol, **study.tolerances)


def refresh(study: Study, specimen_ids: Iterable[int]) -> None:
    """Inside `locked`: recompute these specimens, and mark them and the study's results as changed."""
    specimen_ids = list(dict.fromkeys(specimen_ids))
    for ids in batches(specimen_ids):
        rows = derive(study, ids)
        if bare := set(ids) - {row.specimen_id for row in rows}:
            Consensus.objects.filter(specimen__in=bare).delete()
        Consensus.objects.bulk_create(
            rows, update_conflicts=True, unique_fields=["specimen"], update_fields=DERIVED
        )
    touch(study, specimen_ids)


def derive(study: Study, ids: list[int]) -> list[Consensus]:
    """The unsaved consensus of each of these specimens that has reads or a ruling."""
    protocol, age_rule = protocol_of(study), rules.AgeRule(**study.age_rule)
    reads = deciding_reads(ids)
    specimens = _standing(ids)
    ruled = [pk for pk, _, is_ruled, _ in specimens if is_ruled]
    rulings = {each.specimen_id: each for each in _rulings(ruled)} if ruled else {}
    rows = []
    for pk, captured_on, _, outstanding in specimens:
        if pk in rulings:
            row = _ruled(rulings[pk])
        elif pk in reads:
            # A third read that can still be made has been assigned by now, and so is outstanding.
            row = _decided(rules.decide(reads[pk], protocol, outstanding=outstanding, final=True))
        else:
            continue
        row.specimen_id = pk
        if row.age is None:
            row.age = age_rule.age(row.count, captured_on)
        rows.append(row)
    return rows


@prepared.select
def _standing(ids: list[int]) -> QuerySet[Any, tuple[Any, ...]]:
    is_ruled = Exists(Ruling.objects.filter(specimen=OuterRef("pk"), is_current=True))
    is_awaited = Exists(awaited().filter(specimen=OuterRef("pk")))
    return (
        Specimen.objects.filter(id__in=ids).order_by().values_list("id", "captured_on", is_ruled, is_awaited)
    )


def _rulings(ids: list[int]) -> QuerySet[Ruling]:
    return Ruling.objects.filter(specimen__in=ids, is_current=True).prefetch_related("agreed_by")


def awaited() -> QuerySet[Assignment]:
    """The open assignments that an age waits for."""
    unread = Assignment.objects.filter(status=AssignmentStatus.OPEN, purpose=Purpose.PRODUCTION)
    return unread.exclude(cause=Cause.SECOND)


def deciding_reads(ids: list[int]) -> dict[int, list[rules.Read]]:
    """By specimen, the independent reads less second reads and those that a re-read has replaced."""
    reads: dict[int, list[rules.Read]] = defaultdict(list)
    rereads = set()
    for pk, session, is_reread, cause, reader, count, readability, section, round_, key in _reads(ids):
        if cause == Cause.SECOND:
            continue
        if is_reread and (pk, reader, session) not in rereads:
            rereads.add((pk, reader, session))
            reads[pk] = [read for read in reads[pk] if read.reader != reader]
        reads[pk].append(rules.Read(reader, count, readability, str(section or ""), round_, key))
    return dict(reads)


@prepared.select
def _reads(ids: list[int]) -> QuerySet[Any, tuple[Any, ...]]:
    about = ("specimen", "session", "session__is_reread", "assignment__cause")
    values = ("reader__name", "count", "readability", "section", "round", "id")
    return Read.objects.independent().filter(specimen__in=ids).values_list(*about, *values)


def describe_ruling(ruling: Ruling) -> str:
    match ruling.kind:
        case RulingKind.JOINT:
            names = sorted(member.name for member in ruling.agreed_by.all())
            who = f", agreed by {phrases.listed(names)}" if names else ""
            what = f"A joint count of {phrases.band_pairs(ruling.count or 0)}{who}"
        case RulingKind.IMPORTED if ruling.age is not None:
            what = f"An agreed age of {phrases.number(ruling.age)} was imported"
        case RulingKind.IMPORTED:
            what = f"An agreed count of {phrases.band_pairs(ruling.count or 0)} was imported"
        case RulingKind.NEW_SECTION:
            what = "A new section was asked for"
        case _:
            what = "Excluded"
    return f"{what}. {ruling.reason}".strip()


def _decided(decision: rules.Decision) -> Consensus:
    return Consensus(
        status=decision.status.value,
        count=decision.count,
        rule=decision.rule.value,
        sentence=decision.sentence,
        read_ids=list(decision.used),
    )


def _ruled(ruling: Ruling) -> Consensus:
    return Consensus(
        status=_STATUS_OF_RULING.get(RulingKind(ruling.kind), Status.RECONCILED),
        count=ruling.count,
        age=ruling.age,
        rule=ruling.kind,
        sentence=describe_ruling(ruling),
        ruling=ruling,
    )
