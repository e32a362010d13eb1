"""The collections and marks that a study works with."""

from django.db.models import Count, Max, Min, Q, QuerySet

from ageing_app.access import usable_collections
from ageing_app.models import Section, Study
from ageing_app.models.calibration import CalibrationPolicy, ReferenceCollection, ReferenceSection


def policy_of(study: Study) -> CalibrationPolicy:
    return CalibrationPolicy.objects.filter(study=study).first() or CalibrationPolicy(study_id=study.pk)


def with_sizes(collections: QuerySet[ReferenceCollection]) -> QuerySet[ReferenceCollection]:
    live = Q(references__section__deletion=None, references__section__specimen__deletion=None)
    return collections.annotate(
        size=Count("references", filter=live),
        marked=Count("references", filter=live & Q(references__marks__isnull=False)),
        lowest=Min("references__count", filter=live),
        highest=Max("references__count", filter=live),
    ).order_by("id")


def live_references() -> QuerySet[ReferenceSection]:
    return ReferenceSection.objects.filter(section__deletion=None, section__specimen__deletion=None)


def usable_references(study: Study) -> QuerySet[ReferenceSection]:
    return live_references().filter(collection__in=usable_collections(study))


def reference_sections(study: Study) -> QuerySet[Section]:
    """Every section that the study can train or calibrate on. Some may be borrowed."""
    return Section.objects.filter(reference__in=usable_references(study))
