from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from ageing_app import limits, showing
from ageing_app.access import Access, Need
from ageing_app.cases import STAGES, Case, Picture, case_of, cases_of
from ageing_app.errors import Conflict
from ageing_app.models import RulingKind, Status
from ageing_app.views.base import Request, page_of, refusals_into, study_view
from ageing_app.workflows import rulings
from ageing_app.workflows.consensus import describe_ruling

_STAGE_NAMES = {"unresolved": "To decide", "new_section": "Waiting for a new section", "decided": "Decided"}


class DecisionForm(forms.Form):
    kind = forms.ChoiceField(
        label="Decision",
        widget=forms.RadioSelect,
        choices=[
            (RulingKind.JOINT, "Record a joint count"),
            (RulingKind.NEW_SECTION, "Ask for a new section"),
            (RulingKind.EXCLUDED, "Exclude the specimen"),
        ],
    )
    count = forms.IntegerField(label="Joint count", min_value=0, max_value=limits.COUNT, required=False)
    bands = forms.TypedMultipleChoiceField(coerce=int, required=False)
    agreed_by: forms.Field = forms.ModelMultipleChoiceField(
        None, widget=forms.CheckboxSelectMultiple, required=False
    )
    reason = forms.CharField(label="Why", max_length=rulings.LONGEST_TEXT, widget=forms.Textarea({"rows": 2}))

    def __init__(self, data: Any, case: Case, picture: Picture | None) -> None:
        disputes = picture.disputes if picture else []
        initial = {
            "kind": RulingKind.JOINT,
            "agreed_by": [case.access.member] if case.access.member in case.readers else [],
            "bands": [each.number for each in disputes if each.has_majority],
        }
        super().__init__(data, initial=initial)
        self.picture = picture
        self.fields["agreed_by"].queryset = rulings.possible_signers(case.access.study)  # type: ignore[attr-defined]
        self.fields["bands"].choices = [(each.number, each.letter) for each in disputes]  # type: ignore[attr-defined]

    def ticked(self) -> list[int]:
        return [int(each) for each in self["bands"].value() or [] if str(each).isdecimal()]

    def decision(self) -> dict[str, Any]:
        given, picture = self.cleaned_data, self.picture
        decision = {"kind": given["kind"], "reason": given["reason"]}
        if given["kind"] == RulingKind.JOINT:
            decision |= {"count": given["count"], "agreed_by": list(given["agreed_by"])}
            # The group may settle on a count that no choice of the marked bands gives.
            if picture and picture.reads and given["count"] == picture.undisputed + len(set(given["bands"])):
                decision |= {"picture": picture, "bands": given["bands"]}
        return decision


class CommentForm(forms.Form):
    text = forms.CharField(
        label="Add a comment", max_length=rulings.LONGEST_TEXT, widget=forms.Textarea({"rows": 2})
    )


@study_view(Need.READ)
def queue(request: Request, access: Access) -> HttpResponse:
    cases = cases_of(access)
    stage = request.GET["stage"] if request.GET.get("stage") in STAGES else "unresolved"
    disputed = cases.filter(Q(status=Status.UNRESOLVED) | Q(ruling__isnull=False))
    counts = disputed.aggregate(**{name: Count("pk", filter=condition) for name, condition in STAGES.items()})
    found = cases.filter(STAGES[stage]).select_related("specimen").annotate(talk=Count("specimen__comments"))
    context = {
        "stage": stage,
        "stages": [(name, label, counts[name]) for name, label in _STAGE_NAMES.items()],
        "page": page_of(request, found.order_by("case_id"), total=counts[stage]),
    }
    return render(request, "reconciliation/queue.html", context)


@study_view(Need.READ)
def detail(request: Request, access: Access, case_id: UUID) -> HttpResponse:
    case = case_of(access, case_id)
    if request.htmx:
        return _talk(request, case, request.GET.get("version"))
    picture = _picture(request, case)
    form = DecisionForm(request.POST if request.method == "POST" else None, case, picture)
    if not form.is_valid():
        # The form keeps its version, so that a clash is still caught when it is sent again.
        return _page(request, case, form, version=request.POST.get("version"))
    with refusals_into(form):
        try:
            ruling = case.decide(version=request.POST.get("version", ""), **form.decision())
        except Conflict as conflict:
            return _page(request, case_of(access, case_id), form, conflict=conflict, status=409)
        messages.success(request, f"Case {case.consensus.case_name}: {describe_ruling(ruling)}")
        following = _following(case)
        if following is None:
            return redirect("reconciliation", access.study.slug)
        return redirect("case", access.study.slug, following)
    return _page(request, case, form, version=request.POST.get("version"))


def _picture(request: Request, case: Case) -> Picture | None:
    number = request.POST.get("image") or request.GET.get("image")
    return next((each for each in case.pictures if str(each.number) == number), None) or case.best_picture


def _following(case: Case) -> UUID | None:
    here = case.consensus.case_id
    others = cases_of(case.access).filter(STAGES["unresolved"]).exclude(case_id=here)
    ids = others.values_list("case_id", flat=True)
    return ids.filter(case_id__gt=here).first() or ids.first()


def _page(
    request: Request,
    case: Case,
    form: DecisionForm,
    *,
    version: str | None = None,
    status: int = 200,
    **more: Any,
) -> HttpResponse:
    context = {
        "case": case,
        "consensus": case.consensus,
        "form": form,
        "comment_form": CommentForm(),
        "version": version or case.version,
        "following": _following(case),
        "picture": form.picture,
        "viewer": form.picture and _viewer(form.picture),
    }
    return render(request, "reconciliation/case.html", context | more, status=status)


def _viewer(picture: Picture) -> dict[str, Any]:
    beside = {
        each.image: each for each in picture.case.pictures if each.section_number == picture.section_number
    }
    overlay = showing.overlay_of(picture.image, list(beside))
    return {
        "image": picture.described(),
        "overlay": beside[overlay].described() if overlay else None,
        "reads": picture.shown_reads(),
    }


def _talk(request: Request, case: Case, version: str | None) -> HttpResponse:
    return render(request, "reconciliation/talk.html", {"case": case, "version": version or case.version})


@study_view(Need.READ)
@require_POST
def comment(request: Request, access: Access, case_id: UUID) -> HttpResponse:
    case, form = case_of(access, case_id), CommentForm(request.POST)
    if form.is_valid():
        rulings.comment(case.consensus.specimen, form.cleaned_data["text"], by=request.user)
    if not request.htmx:
        for error in form.errors.get("text", ()):
            messages.error(request, f"The comment was not added. {error}")
        return redirect("case", access.study.slug, case_id)
    context: dict[str, Any] = {"case": case, "version": request.POST.get("version", "")}
    context["comment_form"] = form if form.errors else CommentForm()
    return render(request, "reconciliation/comments.html", context)


@study_view(Need.READ)
@require_POST
def withdraw(request: Request, access: Access, case_id: UUID) -> HttpResponse:
    case = case_of(access, case_id)
    case.withdraw(request.POST.get("version", ""))
    messages.success(request, "The decision was withdrawn, so the protocol decides again.")
    if cases_of(access).filter(case_id=case_id).exists():
        return redirect("case", access.study.slug, case_id)
    return redirect("reconciliation", access.study.slug)


@study_view(Need.MANAGE)
@require_POST
def exclude(request: Request, access: Access, specimen_id: int) -> HttpResponse:
    """From the specimen's own page, which also serves for one that nobody has read."""
    specimen = access.open_specimen(pk=specimen_id)
    rulings.exclude(specimen, request.POST.get("reason", ""), by=request.user)
    return redirect(specimen)
