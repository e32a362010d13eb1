"""A specimen as reconciliation shows it: images, reads and talk, but no code, length, sex or date."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404

from ageing_app import showing
from ageing_app.access import Access
from ageing_app.charts.style import bright_colour
from ageing_app.errors import Problem, Refusal
from ageing_app.models import Consensus, ImageStatus, Member, Read, Ruling, RulingKind, SectionImage, Status
from ageing_app.models.reconciliation import Comment
from ageing_app.workflows import rulings
from ageing_app.workflows.changes import locked
from analysis.bands import Band, align_marks, joint_marks, point_of
from analysis.marks import Marks

STAGES = {
    "unresolved": Q(status=Status.UNRESOLVED),
    "new_section": Q(ruling__kind=RulingKind.NEW_SECTION),
    "decided": Q(ruling__kind__in=[RulingKind.JOINT, RulingKind.EXCLUDED]),
}
_JOINT_COLOUR = "#ffffff"


def cases_of(access: Access) -> QuerySet[Consensus]:
    """In the order of their random ids, since any other might follow length."""
    is_shown = Exists(access.reconcilable().filter(pk=OuterRef("specimen")))
    found = Consensus.objects.filter(is_shown, specimen__study=access.study).order_by("case_id")
    return found if access.can_manage else found.exclude(ruling__kind=RulingKind.IMPORTED)


def case_of(access: Access, case_id: UUID) -> "Case":
    found = cases_of(access).select_related("specimen", "ruling")
    return Case(access, get_object_or_404(found, case_id=case_id))


@dataclass(frozen=True)
class Case:
    access: Access
    consensus: Consensus

    @property
    def version(self) -> str:
        return rulings.version_of(self.consensus.specimen)

    @property
    def can_decide(self) -> bool:
        return self.access.can_manage or self.consensus.status == Status.UNRESOLVED

    @property
    def can_withdraw(self) -> bool:
        ruling = self.consensus.ruling
        return ruling is not None and (self.access.can_manage or ruling.by_id == self.access.user.pk)

    @cached_property
    def reads(self) -> list[Read]:
        """Each with `section_number`: a section's label may have come from a file name."""
        found = Read.objects.independent().filter(specimen=self.consensus.specimen_id)
        reads = list(found.select_related("reader").order_by("reader", "section", "round", "id"))
        for read in reads:
            read.section_number = self._section_numbers.get(read.section_id or 0)  # type: ignore[attr-defined]
        return reads

    @cached_property
    def readers(self) -> list[Member]:
        return list(dict.fromkeys(read.reader for read in self.reads))

    @cached_property
    def comments(self) -> list[Comment]:
        return list(self.consensus.specimen.comments.select_related("by"))

    @cached_property
    def history(self) -> list[Ruling]:
        """Newest first. An imported ruling may name its file, so readers do not get those."""
        found = history_of(self.consensus.specimen_id)
        return list(found if self.access.can_manage else found.exclude(kind=RulingKind.IMPORTED))

    @cached_property
    def _section_numbers(self) -> dict[int, int]:
        ids = self.consensus.specimen.sections.values_list("id", flat=True)
        return {pk: number for number, pk in enumerate(ids, 1)}

    @cached_property
    def pictures(self) -> list["Picture"]:
        ready = SectionImage.objects.filter(section__in=list(self._section_numbers), status=ImageStatus.READY)
        return [
            Picture(self, image, number, self._section_numbers[image.section_id])
            for number, image in enumerate(ready.order_by("id"), 1)
        ]

    def picture(self, number: int) -> "Picture":
        if not 1 <= number <= len(self.pictures):
            raise Http404("Not found.")
        return self.pictures[number - 1]

    @property
    def best_picture(self) -> "Picture | None":
        """The one with the joint marks, or else the one that most readers marked, and marked most clearly."""

        def merit(picture: Picture) -> tuple[bool, int, int]:
            readers = {read.reader_id for read in picture.reads}
            return (
                picture.joint is not None,
                len(readers),
                sum(read.readability or 0 for read in picture.reads),
            )

        return max(self.pictures, key=merit, default=None)

    def decide(
        self, *, version: str, picture: "Picture | None" = None, bands: Collection[int] = (), **decision: Any
    ) -> Ruling:
        """With a `picture`, the joint read is its undisputed bands and those whose numbers are in `bands`."""
        # A stale version is a Conflict instead: somebody else decided first.
        if not self.can_decide and version == self.version:
            raise PermissionDenied("This is already decided. A coordinator can change the decision.")
        specimen = self.consensus.specimen
        with locked(specimen.study):
            if picture is not None:
                rulings.require_version(specimen, version)
                decision |= picture.joint_read(bands, decision)
            return rulings.rule(specimen, version=version, by=self.access.user, **decision)

    def withdraw(self, version: str) -> None:
        if self.consensus.ruling is not None and not self.can_withdraw:
            raise PermissionDenied("Only a coordinator, or whoever recorded it, can withdraw a decision.")
        rulings.reopen(self.consensus.specimen, version=version, by=self.access.user)


def history_of(specimen_id: int) -> QuerySet[Ruling]:
    found = Ruling.objects.filter(specimen=specimen_id).order_by("-id")
    return found.select_related("by").prefetch_related("agreed_by")


@dataclass(frozen=True)
class Dispute:
    """A band that only some reads counted. Disputes are numbered from 1, outwards."""

    number: int
    zone: str
    at: tuple[float, float]
    counted_by: list[str]
    missed_by: list[str]
    is_birth_for_some: bool

    @property
    def letter(self) -> str:
        laps, place = divmod(self.number - 1, 26)
        return chr(ord("A") + place) + str(laps or "")

    @property
    def has_majority(self) -> bool:
        return len(self.counted_by) > len(self.missed_by)


@dataclass(frozen=True)
class Picture:
    """One of a case's images, with the reads that were marked on it. Points are in its shown pixels."""

    case: Case
    image: SectionImage
    number: int
    section_number: int

    @cached_property
    def reads(self) -> list[Read]:
        reads = (read for read in self.case.reads if read.image_id == self.image.pk)
        return [read for read in reads if read.marks and read.count is not None]

    @cached_property
    def _marks(self) -> list[Marks]:
        return [showing.to_shown(Marks.from_json(read.marks), self.image) for read in self.reads]

    @cached_property
    def _labels(self) -> list[str]:
        times = Counter(read.reader_id for read in self.reads)
        return [
            read.reader.name + (f" (round {read.round})" if times[read.reader_id] > 1 else "")
            for read in self.reads
        ]

    @cached_property
    def _bands(self) -> tuple[Band, ...]:
        return align_marks(self._marks)

    @cached_property
    def _disputed(self) -> list[Band]:
        return [band for band in self._bands if band.is_disputed]

    @property
    def joint(self) -> Marks | None:
        ruling = self.case.consensus.ruling
        if ruling is None or not ruling.marks or ruling.image_id != self.image.pk:
            return None
        return showing.to_shown(Marks.from_json(ruling.marks), self.image)

    @property
    def focus(self) -> list[float]:
        return list(self._marks[0].focus)

    @property
    def undisputed(self) -> int:
        """How many bands every read on this image counted."""
        return sum(bool(band.counted_by) for band in self._bands) - len(self._disputed)

    @cached_property
    def disputes(self) -> list[Dispute]:
        return [
            Dispute(
                number,
                band.zone.value,
                point_of(band, self._marks, band.counted_by[0]),
                counted_by=[self._labels[read] for read in band.counted_by],
                missed_by=[label for read, label in enumerate(self._labels) if read not in band.counted_by],
                is_birth_for_some=any(band.birth),
            )
            for number, band in enumerate(self._disputed, 1)
        ]

    def joint_read(self, numbers: Collection[int], decision: dict[str, Any]) -> dict[str, Any]:
        """The count, marks and image of a ruling that accepts these disputed bands."""
        if problems := list(self._problems(numbers, decision)):
            raise Refusal("The decision was not recorded.", problems)
        chosen = [self._disputed[number - 1] for number in set(numbers)]
        accepted = [
            band for band in self._bands if band.counted_by and (band in chosen or not band.is_disputed)
        ]
        marks = joint_marks(accepted, self._marks, 0, _birth_inside(accepted, self._bands))
        return {
            "count": len(accepted),
            "marks": showing.to_original(marks, self.image).to_json(),
            "image": self.image,
        }

    def _problems(self, numbers: Collection[int], decision: dict[str, Any]) -> Sequence[Problem]:
        if decision["kind"] != RulingKind.JOINT:
            return [Problem("Only a joint count has bands.", column="bands")]
        if not self.reads:
            return [Problem("Nobody marked bands on this image.", column="image")]
        if unknown := sorted(set(numbers) - {each.number for each in self.disputes}):
            return [Problem(f"There is no disputed band {unknown[0]}.", column="bands")]
        if decision.get("count") not in (None, total := self.undisputed + len(set(numbers))):
            return [Problem(f"The accepted bands come to {total}, not {decision['count']}.", column="count")]
        return []

    def described(self) -> dict[str, Any]:
        """The image, as the viewer takes it."""
        place = (self.case.access.study.slug, self.case.consensus.case_id, self.number)
        return showing.describe(self.image, showing.tile_address("api:case-tile", *place))

    def shown_reads(self) -> list[dict[str, Any]]:
        shown = [
            {
                "marks": marks.to_json(),
                "colour": bright_colour(read.reader.colour),
                "label": f"{label}: {read.count:g}",
            }
            for read, marks, label in zip(self.reads, self._marks, self._labels, strict=True)
        ]
        if joint := self.joint:
            shown.append(
                {"marks": joint.to_json(), "colour": _JOINT_COLOUR, "label": f"Joint: {len(joint.bands)}"}
            )
        return shown


def _birth_inside(accepted: Sequence[Band], bands: Sequence[Band]) -> Band | None:
    """Of the features inside the first accepted band, the one that most reads took for the birth mark."""
    inner = bands[: bands.index(accepted[0])] if accepted else bands
    return max((band for band in inner if any(band.birth)), key=lambda band: sum(band.birth), default=None)
