"""The study's images: uploading a batch, and what became of each file."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from ageing_app import limits, showing
from ageing_app.access import Access, Need
from ageing_app.errors import Refusal
from ageing_app.jobs.runner import progress_of
from ageing_app.models import ImageStatus, JobStatus, Section, SectionImage
from ageing_app.views.base import Request, page_of, study_view
from ageing_app.views.sections import SectionDetailsForm
from ageing_app.workflows import images, sections, tiling, uploads

_FAILED = Q(status=ImageStatus.FAILED)
_TABS = {
    "matched": Q(section__isnull=False) & ~_FAILED,
    "unmatched": Q(section=None) & ~_FAILED,
    "duplicate": Q(pk=None),
    "failed": _FAILED,
}
_PAGE_SIZE = 48


class BatchForm(SectionDetailsForm):
    one_section = forms.BooleanField(
        required=False,
        label="All files of a specimen show one section",
        help_text="Otherwise each file is a section, except for names ending in _edge, _uv and the like.",
    )


class SearchForm(forms.Form):
    q = forms.CharField(label="Code or file name", required=False)
    unscaled = forms.BooleanField(label="Without a scale", required=False)

    def narrow(self, found: QuerySet[SectionImage]) -> QuerySet[SectionImage]:
        self.is_valid()
        if text := self.cleaned_data.get("q"):
            found = found.filter(Q(file_name__icontains=text) | Q(section__specimen__code__icontains=text))
        return found.filter(mm_per_pixel=None) if self.cleaned_data.get("unscaled") else found


class CodeForm(forms.Form):
    specimen = forms.CharField(max_length=100)


@study_view(Need.MANAGE)
def library(request: Request, access: Access) -> HttpResponse:
    counts = _counts(access)
    tab = request.GET.get("show", "")
    tab = tab if tab in _TABS else next((name for name in _TABS if counts[name]), "matched")
    search = SearchForm(request.GET)
    found = access.images().filter(_TABS[tab]).select_related("section__specimen")
    if tab == "matched":
        # Lets the database walk the study's codes in order, and stop at the end of the page.
        found = found.filter(section__specimen__study=access.study, section__specimen__deletion=None)
    found = search.narrow(found).order_by("section__specimen__code", "section", "file_name", "id")
    if tab in ("matched", "unmatched"):
        total = None if any(search.cleaned_data.values()) else counts[tab]
        listed: dict[str, Any] = {"page": page_of(request, found, _PAGE_SIZE, total=total)}
    else:
        skipped = access.study.skipped_uploads.filter(is_duplicate=tab == "duplicate").order_by("file_name")
        listed = {"page": page_of(request, skipped, 200), "broken": found[:200]}
    context = {
        "tab": tab,
        "tabs": [(name, counts[name]) for name in _TABS],
        "counts": counts,
        "search": search,
        "batch": BatchForm(),
        "progress": _progress(access),
        "largest_file": limits.IMAGE_BYTES,
    }
    return render(request, "images/library.html", context | listed)


def _counts(access: Access) -> dict[str, int]:
    wanted = _TABS | {"waiting": Q(status=ImageStatus.WAITING), "unscaled": Q(mm_per_pixel=None), "all": Q()}
    counts = access.images().aggregate(**{name: Count("id", filter=test) for name, test in wanted.items()})
    skipped = access.study.skipped_uploads
    counts["tiled"] = counts["all"] - counts["waiting"]
    counts["duplicate"] = skipped.filter(is_duplicate=True).count()
    counts["failed"] += skipped.filter(is_duplicate=False).count()
    counts["hidden"] = access.study.images.count() - counts["all"]
    specimens = access.study.specimens
    counts["specimens"] = specimens.count()
    counts["bare"] = specimens.filter(~Exists(Section.objects.filter(specimen=OuterRef("pk")))).count()
    return counts


def _progress(access: Access) -> dict[int, int]:
    running = access.study.jobs.filter(kind=tiling.JOB, status=JobStatus.RUNNING)
    return {job.payload["image"]: round(100 * progress_of(job)) for job in running}


def _image(access: Access, image_id: int) -> SectionImage:
    return get_object_or_404(access.images(), pk=image_id)


def _back(request: Request, access: Access, tab: str) -> HttpResponse:
    """To the list that the button was pressed in, on the same page of it."""
    address, home = request.POST.get("back", ""), reverse("images", args=[access.study.slug])
    is_ours = address.startswith("/") and url_has_allowed_host_and_scheme(address, None)
    return redirect(address if is_ours else f"{home}?show={tab}")


@study_view(Need.MEMBER)
def thumbnail(request: Request, access: Access, image_id: int) -> HttpResponse:
    return showing.thumbnail_response(_image(access, image_id))


@study_view(Need.MANAGE)
def suggest_codes(request: Request, access: Access) -> HttpResponse:
    form = CodeForm(request.GET)
    typed = form.cleaned_data["specimen"] if form.is_valid() else ""
    codes = (
        access.listed_specimens()
        .filter(code__icontains=typed)
        .order_by("code")
        .values_list("code", flat=True)
    )
    return render(request, "images/codes.html", {"codes": codes[:20]})


@study_view(Need.MANAGE)
@require_POST
def match(request: Request, access: Access, image_id: int) -> HttpResponse:
    image, form = _image(access, image_id), CodeForm(request.POST)
    try:
        if not form.is_valid():
            raise Refusal("Type the specimen's code.")
        specimen = sections.specimen_with_code(access, form.cleaned_data["specimen"])
        images.move(image, specimen, by=request.user)
        messages.success(request, f"{image.file_name} is now a section of {specimen.code}.")
    except Refusal as refusal:
        messages.error(request, f"{image.file_name} was not matched. {refusal.message}")
    return _back(request, access, "unmatched")


@study_view(Need.MANAGE)
@require_POST
def match_again(request: Request, access: Access) -> HttpResponse:
    matched = uploads.match_again(access.study, by=request.user)
    messages.info(request, f"{matched or 'No'} more file{'s' * (matched != 1)} matched.")
    return _back(request, access, "unmatched")


@study_view(Need.MANAGE)
@require_POST
def clear_skipped(request: Request, access: Access) -> HttpResponse:
    uploads.clear_skipped(access.study, duplicates=request.POST.get("list") == "duplicate")
    return _back(request, access, "matched")


@study_view(Need.MANAGE)
@require_POST
def retry(request: Request, access: Access, image_id: int) -> HttpResponse:
    images.retile(_image(access, image_id), by=request.user)
    return _back(request, access, "matched")


@study_view(Need.MANAGE)
@require_POST
def remove(request: Request, access: Access, image_id: int) -> HttpResponse:
    image = _image(access, image_id)
    images.remove(image, by=request.user)
    messages.success(request, f"Removed {image.file_name}.")
    return _back(request, access, "matched")
