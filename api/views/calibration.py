from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ageing_app.access import Need, usable_collections
from ageing_app.calibration.library import live_references, policy_of, with_sizes
from ageing_app.calibration.own import own_standing
from ageing_app.calibration.standing import session_scores
from ageing_app.models import Purpose
from ageing_app.models.calibration import (
    CalibrationPolicy,
    ReferenceCollection,
    ReferenceSection,
    ReferenceSource,
)
from ageing_app.workflows import calibration, references
from analysis.calibration import Verdict
from analysis.results import to_json
from api.base import CountField, KnownFieldsOnly, StudyView
from api.views.sessions import SessionSerializer, members_named

_VERDICTS = ", ".join(Verdict)


def _size(help_text: str) -> serializers.IntegerField:
    return serializers.IntegerField(
        required=False, min_value=1, max_value=references.MOST_REFERENCES, help_text=help_text
    )


class CollectionSerializer(KnownFieldsOnly, serializers.ModelSerializer):
    is_borrowed = serializers.SerializerMethodField(help_text="Another study's: it can be used, not changed.")
    size = serializers.IntegerField(read_only=True)
    marked = serializers.IntegerField(read_only=True, help_text="How many sections have marks.")
    lowest = CountField(read_only=True, allow_null=True)
    highest = CountField(read_only=True, allow_null=True)

    class Meta:
        model = ReferenceCollection
        fields = ["id", "name", "is_shared", "is_borrowed", "size", "marked", "lowest", "highest"]

    def to_representation(self, collection: Any) -> Any:
        # The range of accepted counts would guide a coordinator who is being calibrated on them.
        withheld = {} if self.context["view"].access.can_oversee else {"lowest": None, "highest": None}
        return super().to_representation(collection) | withheld

    def get_is_borrowed(self, collection: ReferenceCollection) -> bool:
        return collection.study_id != self.context["view"].access.study.pk


class ReferenceSectionSerializer(serializers.ModelSerializer):
    specimen = serializers.CharField(source="section.specimen.code")
    count = CountField()

    class Meta:
        model = ReferenceSection
        fields = ["id", "specimen", "section", "count", "source", "image", "marks", "added_at"]


class NewReferencesSerializer(KnownFieldsOnly):
    source = serializers.ChoiceField(ReferenceSource.choices, default=ReferenceSource.CONSENSUS.value)  # type: ignore[assignment]
    codes = serializers.ListField(
        child=serializers.CharField(max_length=100),
        required=False,
        allow_empty=False,
        max_length=references.MOST_REFERENCES,
        help_text="The specimens to add, all or nothing.",
    )
    size = _size("Without codes: how many specimens to pick, spread over the counts. By default all.")


class PolicySerializer(KnownFieldsOnly, serializers.ModelSerializer):
    collection = serializers.IntegerField(
        source="collection_id", required=False, allow_null=True, min_value=1, max_value=2**62
    )

    class Meta:
        model = CalibrationPolicy
        fields = calibration.POLICY_FIELDS


class NewScoredSessionSerializer(KnownFieldsOnly):
    name = serializers.CharField(max_length=200)
    purpose = serializers.CharField(help_text="training or calibration")
    readers = serializers.ListField(child=serializers.CharField(), max_length=500, help_text="Usernames.")
    size = _size("How many of the collection's sections. By default all.")

    def validate_purpose(self, purpose: str) -> str:
        if purpose not in (Purpose.TRAINING, Purpose.CALIBRATION):
            raise serializers.ValidationError("Give “training” or “calibration”.")
        return purpose


class ScoreSerializer(serializers.Serializer):
    id = serializers.IntegerField(help_text="The session's.")
    name = serializers.CharField()
    purpose = serializers.CharField()
    is_open = serializers.BooleanField()
    assigned = serializers.IntegerField()
    verdict = serializers.CharField(help_text=f"{_VERDICTS}. Only a closed calibration session's counts.")
    reason = serializers.CharField()
    n = serializers.IntegerField()
    n_unreadable = serializers.IntegerField()
    n_trained = serializers.IntegerField(help_text="Sections that the reader had already met in training.")
    percent_agreement = serializers.FloatField(allow_null=True)
    cv = serializers.FloatField(allow_null=True)
    bias = serializers.FloatField(allow_null=True)
    checks = serializers.ListField(child=serializers.DictField(), help_text="{name, value, mark, verdict}")


class ReaderScoreSerializer(ScoreSerializer):
    reader = serializers.CharField()


class SessionScoresSerializer(serializers.Serializer):
    scores = ReaderScoreSerializer(many=True)


class StandingSerializer(serializers.Serializer):
    name = serializers.CharField()
    verdict = serializers.CharField(allow_null=True, help_text=_VERDICTS)
    scores = ScoreSerializer(many=True)
    references = serializers.DictField(allow_null=True, help_text="As a pair in the precision result.")
    advice = serializers.ListField(child=serializers.DictField(), help_text="{kind, text, hint, n, bias, …}")
    advice_source = serializers.CharField(help_text="references or colleagues")
    advice_n = serializers.IntegerField()
    drift = serializers.ListField(child=serializers.DictField(), help_text="{source, status, text, n, …}")


class _CollectionView(StudyView):
    serializer_class: Any = CollectionSerializer

    def own(self, collection_id: int) -> ReferenceCollection:
        return get_object_or_404(with_sizes(self.access.study.collections.all()), pk=collection_id)


class Collections(_CollectionView):
    to_read = Need.MANAGE

    @extend_schema(operation_id="collections_list", responses=CollectionSerializer(many=True))
    def get(self, request: Request) -> Response:
        """The study's reference collections, and those shared by other studies of the species."""
        return self.page(with_sizes(usable_collections(self.access.study)))

    @extend_schema(responses={201: CollectionSerializer})
    def post(self, request: Request) -> Response:
        new = ReferenceCollection(study=self.access.study)
        references.save_collection(new, by=self.user, **self.valid(CollectionSerializer))
        return self.reply(self.own(new.pk), 201)


class OneCollection(_CollectionView):
    def get(self, request: Request, collection_id: int) -> Response:
        return self.reply(self.own(collection_id))

    def patch(self, request: Request, collection_id: int) -> Response:
        found = self.own(collection_id)
        references.save_collection(found, by=self.user, **self.valid(CollectionSerializer, partial=True))
        return self.reply(found)

    def delete(self, request: Request, collection_id: int) -> Response:
        """Its specimens, and scores earned on it, stay."""
        references.delete_collection(self.own(collection_id), by=self.user)
        return Response(status=204)


class CollectionSections(_CollectionView):
    serializer_class = ReferenceSectionSerializer

    @extend_schema(responses=ReferenceSectionSerializer(many=True))
    def get(self, request: Request, collection_id: int) -> Response:
        found = live_references().filter(collection=self.own(collection_id))
        return self.page(found.select_related("section__specimen"))

    @extend_schema(request=NewReferencesSerializer, responses={201: CollectionSerializer})
    def post(self, request: Request, collection_id: int) -> Response:
        """Add the best section of each specimen, with its accepted count and marks."""
        references.add_references(
            self.own(collection_id), by=self.user, **self.valid(NewReferencesSerializer)
        )
        return Response(CollectionSerializer(self.own(collection_id), context={"view": self}).data, 201)


class OneCollectionSection(_CollectionView):
    def delete(self, request: Request, collection_id: int, reference_id: int) -> Response:
        found = get_object_or_404(self.own(collection_id).references, pk=reference_id)
        references.remove_reference(found, by=self.user)
        return Response(status=204)


class CollectionSessions(StudyView):
    serializer_class = SessionSerializer
    to_write = Need.MANAGE

    @extend_schema(request=NewScoredSessionSerializer, responses={201: SessionSerializer})
    def post(self, request: Request, collection_id: int) -> Response:
        """Open a training or calibration session on a collection, which may be borrowed."""
        study = self.access.study
        found = get_object_or_404(usable_collections(study), pk=collection_id)
        given = dict(self.valid(NewScoredSessionSerializer))
        readers = members_named(study, given.pop("readers"), "readers")
        session = calibration.open_scored_session(
            study, collection=found, readers=readers, by=self.user, **given
        )
        return self.reply(session, 201)


class Policy(StudyView):
    serializer_class = PolicySerializer

    def get(self, request: Request) -> Response:
        """The pass marks, and the checks mixed into production queues."""
        return self.reply(policy_of(self.access.study))

    def patch(self, request: Request) -> Response:
        given = self.valid(PolicySerializer, partial=True)
        return self.reply(calibration.set_policy(self.access.study, by=self.user, **given))


class SessionScores(StudyView):
    serializer_class = SessionScoresSerializer
    to_read = Need.RESULTS

    def get(self, request: Request, session_id: int) -> Response:
        """Each reader's score in a training or calibration session."""
        session = get_object_or_404(self.access.sessions(), pk=session_id)
        scores = session_scores(session, policy_of(self.access.study).marks)
        return self.reply({"scores": [to_json(score) | {"reader": reader.name} for reader, score in scores]})


class MyScores(StudyView):
    serializer_class = StandingSerializer
    to_read = Need.READ

    def get(self, request: Request) -> Response:
        """Your own verdicts, advice and drift, from training and from closed sessions."""
        return self.reply(to_json(own_standing(self.access)[0]))
