"""A reader's own assignments. Nothing here names a specimen, a section, an image or a read."""

from typing import Any
from uuid import UUID

from django.http import Http404, HttpResponse
from django.middleware.csrf import get_token
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ageing_app import access, limits, room, showing
from ageing_app.models import AssignmentStatus, Edge, ImageKind, Read
from ageing_app.workflows import queues, reading
from analysis.marks import OTHER_KINDS
from api.base import AlwaysJSON, ApiView, CountField


def _point(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(), min_length=2, max_length=2, **options)


class AxisSerializer(serializers.Serializer):
    """Points are [x, y] from the top left corner of the image as it is shown."""

    image = serializers.IntegerField(default=0, min_value=0, help_text="Its place in `images`, from 0.")
    focus = _point()
    axis = serializers.ListField(child=_point(), required=False, help_text="A line from the focus.")


class OtherMarkSerializer(serializers.Serializer):
    kind = serializers.RegexField(f"^({'|'.join(OTHER_KINDS)})$")
    at = _point()


class ShownMarksSerializer(AxisSerializer):
    birth = _point(required=False, allow_null=True)
    bands = serializers.ListField(child=_point(), required=False, help_text="None, or as many as the count.")
    edge = _point(required=False, allow_null=True)
    others = OtherMarkSerializer(many=True, required=False)


@extend_schema_field(ShownMarksSerializer)
class _MarksField(serializers.JSONField):
    """Passed on as it is: the workflow checks marks, and names the fault."""


class AssignedImageSerializer(serializers.Serializer):
    width = serializers.IntegerField()
    height = serializers.IntegerField()
    tiles = serializers.SerializerMethodField(
        help_text="A URL with {z}, {x} and {y}. Tiles are 256 pixels square; z = 0 has only one."
    )
    kind = serializers.ChoiceField(ImageKind.choices)
    mm_per_pixel = serializers.FloatField(allow_null=True)

    def get_tiles(self, image: dict[str, Any]) -> str:
        # Not build_absolute_uri(tiles), which would percent-encode the braces.
        return self.context["request"].build_absolute_uri("/").removesuffix("/") + image["tiles"]


class AssignmentSerializer(serializers.Serializer):
    id = serializers.UUIDField()
    code = serializers.CharField(help_text="The blind code.")
    images = AssignedImageSerializer(many=True, help_text="Empty if it is read at the microscope.")
    lighting = serializers.CharField(allow_blank=True, help_text="transmitted, reflected, or empty.")
    pinned_axis = AxisSerializer(allow_null=True)
    training = serializers.BooleanField(help_text="Whether feedback follows the read.")


class QueueProgressSerializer(serializers.Serializer):
    done = serializers.IntegerField()
    total = serializers.IntegerField()


class QueueSerializer(serializers.Serializer):
    assignments = AssignmentSerializer(many=True)
    progress = QueueProgressSerializer(allow_null=True)


class QueueFilters(serializers.Serializer):
    study = serializers.SlugField(required=False, help_text="Only this study's assignments.")


class BatchFilters(QueueFilters):
    progress = serializers.BooleanField(default=True, help_text="False saves counting a long queue.")


class NewReadSerializer(serializers.Serializer):
    count = serializers.IntegerField(
        min_value=0,
        max_value=limits.COUNT,
        required=False,
        allow_null=True,
        help_text="Band pairs after the birth mark. None with readability 0.",
    )
    readability = serializers.IntegerField(
        min_value=0, max_value=4, help_text="0 is unreadable, 4 all clear."
    )
    edge = serializers.ChoiceField(
        Edge.choices,
        required=False,
        allow_blank=True,
        allow_null=True,
        error_messages={"invalid_choice": f"The edge must be one of {', '.join(Edge.values)}."},
    )
    comment = serializers.CharField(
        max_length=reading.COMMENT_LENGTH, required=False, allow_blank=True, allow_null=True
    )
    seconds = serializers.FloatField(
        min_value=0, max_value=reading.LONGEST_READ_SECONDS, required=False, allow_null=True
    )
    marks = _MarksField(required=False, allow_null=True)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in attrs.items() if value not in (None, [], {})}


class CorrectionSerializer(NewReadSerializer):
    reason = serializers.CharField(max_length=200, required=False, allow_blank=True)


class ReadReceiptSerializer(serializers.ModelSerializer):
    assignment = serializers.UUIDField(source="assignment_id")
    count = CountField(allow_null=True)

    class Meta:
        model = Read
        fields = ["assignment", "count", "readability", "edge", "comment"]


class FeedbackSerializer(serializers.Serializer):
    headline = serializers.CharField()
    lines = serializers.ListField(child=serializers.CharField())
    marks = ShownMarksSerializer(allow_null=True, help_text="The reference marks.")


def _slider(lowest: int, highest: int) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=lowest, max_value=highest, required=False)


class DisplaySerializer(serializers.Serializer):
    brightness = _slider(-100, 100)
    contrast = _slider(-100, 100)
    gamma = _slider(-100, 100)
    sharpen = _slider(0, 100)
    local = _slider(0, 100)
    overlay = _slider(0, 100)
    angle = _slider(-90, 90)
    invert = serializers.BooleanField(required=False)
    grey = serializers.BooleanField(required=False)
    profile = serializers.BooleanField(required=False)
    guide = serializers.BooleanField(required=False)
    square = serializers.BooleanField(required=False)


class _QueueView(ApiView):
    def study_slug(self) -> str | None:
        slug = self.query(QueueFilters).get("study")
        return slug and access.enter(self.user, slug).study.slug


class Queue(_QueueView):
    serializer_class = QueueSerializer

    @extend_schema(parameters=[BatchFilters], operation_id="assignments_queue")
    def get(self, request: Request) -> Response:
        """Your next few assignments, to fetch ahead, and how far you are through your open sessions."""
        progress = self.query(BatchFilters)["progress"]
        return Response(room.batch_for(self.user, self.study_slug(), progress=progress))


class NextAssignment(_QueueView):
    serializer_class = AssignmentSerializer

    @extend_schema(parameters=[QueueFilters], responses={200: AssignmentSerializer, 204: None})
    def get(self, request: Request) -> Response:
        """The same one until you read or skip it. 204 when none is ready."""
        found = queues.upcoming(self.user, 1, self.study_slug())
        return self.reply(room.describe(found)[0]) if found else Response(status=204)


class SubmitRead(ApiView):
    serializer_class = ReadReceiptSerializer

    @extend_schema(
        request=NewReadSerializer, responses={201: ReadReceiptSerializer, 200: ReadReceiptSerializer}
    )
    def post(self, request: Request, assignment_id: UUID) -> Response:
        """Safe to retry: the same read again is 200 and changes nothing. A different one is 409."""
        assignment = access.assignment_of(self.user, assignment_id)
        status = 201 if assignment.status == AssignmentStatus.OPEN else 200
        return self.reply(reading.submit(assignment, by=self.user, **self.valid(NewReadSerializer)), status)


class CorrectRead(ApiView):
    serializer_class = ReadReceiptSerializer

    @extend_schema(request=CorrectionSerializer)
    def post(self, request: Request, assignment_id: UUID) -> Response:
        """Supersede your latest read, while its session is open. Both are kept. Safe to retry."""
        assignment = access.assignment_of(self.user, assignment_id)
        return self.reply(reading.correct(assignment, by=self.user, **self.valid(CorrectionSerializer)))


class Skip(ApiView):
    @extend_schema(request=None, responses={204: None})
    def post(self, request: Request, assignment_id: UUID) -> Response:
        """Leave it for later."""
        queues.skip(access.assignment_of(self.user, assignment_id))
        return Response(status=204)


class Feedback(ApiView):
    serializer_class = FeedbackSerializer

    def get(self, request: Request, assignment_id: UUID) -> Response:
        """The accepted count and your running score. 404 unless this is a training read that is in."""
        if told := room.feedback_on(access.assignment_of(self.user, assignment_id)):
            return Response(told)
        raise Http404("Not found.")


class AssignmentTile(ApiView):
    content_negotiation_class = AlwaysJSON

    @extend_schema(responses={(200, "image/jpeg"): OpenApiTypes.BINARY})
    def get(self, request: Request, assignment_id: UUID, place: int, z: int, x: int, y: int) -> HttpResponse:
        """Until you submit your read of the following assignment."""
        assignment = access.assignment_of(self.user, assignment_id)
        images = showing.images_of([assignment.section_id])
        if place >= len(images) or not reading.is_in_hand(assignment):
            raise Http404("Not found.")
        return showing.tile_response(images[place], z, x, y)


class DisplaySettings(ApiView):
    serializer_class = DisplaySerializer

    def get(self, request: Request) -> Response:
        """How your reading room shows images."""
        return Response(room.display_of(self.user))

    def put(self, request: Request) -> Response:
        room.remember_display(self.user, self.valid(DisplaySerializer))
        return self.get(request)


class SignedInReader(ApiView):
    @extend_schema(exclude=True)
    def get(self, request: Request) -> Response:
        """Lets an open reading room carry on after a sign-in in another tab."""
        return Response({"reader": self.user.username, "csrf": get_token(request._request)})
