"""Setting a study's marks, and opening its training and calibration sessions."""

import secrets
from collections import Counter
from collections.abc import Sequence
from typing import Any

from django.forms import model_to_dict

from ageing_app.access import usable_collections
from ageing_app.calibration.library import policy_of, usable_references
from ageing_app.errors import Problem, Refusal
from ageing_app.models import Assignment, Member, Purpose, ReadingSession, Section, Study, User
from ageing_app.models.calibration import CalibrationPolicy, ReferenceCollection
from ageing_app.workflows import sessions
from ageing_app.workflows.changes import audit, locked, touch
from ageing_app.workflows.validating import field_problems
from analysis.calibration import spread_over_counts

POLICY_FIELDS = [
    *["max_cv", "max_bias", "min_symmetry_p", "min_reads", "requires_pass"],
    *["collection", "reference_percent", "repeat_percent"],
]


def set_policy(study: Study, *, by: User | None, **values: Any) -> CalibrationPolicy:
    """New marks apply to past sessions too. The shares apply to sections assigned from now on."""
    with locked(study):
        policy = policy_of(study)
        before = model_to_dict(policy, POLICY_FIELDS)
        for name, value in values.items():
            setattr(policy, name, value)
        problems = list(field_problems(policy, [name for name in POLICY_FIELDS if name != "collection"]))
        is_usable = usable_collections(study).filter(pk=policy.collection_id or 0).exists()
        if not is_usable and (
            policy.reference_percent or policy.collection_id not in (None, before["collection"])
        ):
            problems.append(
                Problem("Choose the collection that the sections come from.", column="collection")
            )
        if problems:
            raise Refusal("These settings cannot be used.", problems)
        policy.save()
        after = model_to_dict(policy, POLICY_FIELDS)
        audit(
            study,
            by,
            "calibration.policy",
            "Set the pass marks and unseen checks.",
            before=before,
            after=after,
        )
        touch(study)
    return policy


def open_scored_session(
    study: Study,
    *,
    name: str,
    purpose: str,
    collection: ReferenceCollection,
    readers: Sequence[Member],
    size: int | None = None,
    by: User | None,
) -> ReadingSession:
    """A training or calibration session on a collection, or on `size` of its sections."""
    with locked(study):
        count_of = dict(
            usable_references(study).filter(collection=collection).values_list("section", "count")
        )
        if not count_of:
            cause = "This collection has no sections yet."
            raise Refusal(cause, [Problem(cause, column="collection")])
        chosen = _least_familiar(count_of, readers, size or len(count_of))
        if purpose == Purpose.CALIBRATION and len(chosen) < (fewest := policy_of(study).min_reads):
            cause = f"A verdict needs {fewest} sections, and this session would have {len(chosen)}."
            raise Refusal(f"{cause} Use more sections, or lower that number in the pass marks.")
        sections = list(Section.objects.in_bulk(chosen).values())
        return sessions.open_session(
            study, name=name, readers=readers, sections=sections, purpose=purpose, by=by
        )


def _least_familiar(count_of: dict[int, float], readers: Sequence[Member], size: int) -> list[int]:
    """Sections that these readers have met least, and among those a spread of counts."""
    given = Assignment.objects.filter(reader__in=readers).exclude(purpose=Purpose.PRODUCTION)
    met = Counter(given.values_list("section", flat=True))
    shuffled = secrets.SystemRandom().sample(list(count_of), len(count_of))
    chosen: list[int] = []
    for times in sorted({met[section] for section in shuffled}):
        tier = {section: count_of[section] for section in shuffled if met[section] == times}
        chosen += spread_over_counts(tier, size - len(chosen))
    return chosen
