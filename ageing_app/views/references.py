"""Reference collections, pass marks, and the sessions that use them."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ageing_app.access import Access, Need, usable_collections
from ageing_app.calibration.library import live_references, policy_of, with_sizes
from ageing_app.models import Member, Purpose, Study
from ageing_app.models.calibration import CalibrationPolicy, ReferenceCollection, ReferenceSource
from ageing_app.views.base import Request, page_of, posted, refusals_into, study_view
from ageing_app.views.sessions import CodesField
from ageing_app.workflows import calibration, references
from ageing_app.workflows.sessions import possible_readers


class CollectionForm(forms.ModelForm):
    class Meta:
        model = ReferenceCollection
        fields = ["name", "is_shared"]


class AdditionForm(forms.Form):
    source = forms.ChoiceField(label="Accepted counts from", choices=ReferenceSource.choices)
    size = forms.IntegerField(
        label="How many to pick",
        initial=50,
        min_value=1,
        max_value=references.MOST_REFERENCES,
        required=False,
        help_text="They are spread evenly from the lowest count to the highest. Empty takes all.",
    )
    codes = CodesField(label="Or these specimens", required=False, help_text="One code to a line.")


def _offer_collections(field: Any, study: Study) -> None:
    def label(collection: Any) -> str:
        lender = "" if collection.study_id == study.pk else f", from {collection.study}"
        return f"{collection.name} ({collection.size:,} sections{lender})"

    field.queryset, field.label_from_instance = with_sizes(usable_collections(study)), label


class PolicyForm(forms.ModelForm):
    class Meta:
        model = CalibrationPolicy
        fields = calibration.POLICY_FIELDS

    def __init__(self, data: Any, study: Study) -> None:
        super().__init__(data, instance=policy_of(study))
        _offer_collections(self.fields["collection"], study)
        self.fields["collection"].empty_label = "No collection"  # type: ignore[attr-defined]


class ScoredSessionForm(forms.Form):
    name = forms.CharField(max_length=200)
    purpose = forms.ChoiceField(
        choices=[
            (Purpose.TRAINING, "Training: the accepted count and marks are shown after each read"),
            (Purpose.CALIBRATION, "Calibration: blind, and ends in a verdict"),
        ],
        initial=Purpose.TRAINING,
        widget=forms.RadioSelect,
    )
    collection = forms.ModelChoiceField(ReferenceCollection.objects.none(), empty_label=None)
    size = forms.IntegerField(
        label="Number of sections",
        min_value=1,
        max_value=references.MOST_REFERENCES,
        required=False,
        help_text="Empty takes them all. Otherwise, those that these readers have met least.",
    )
    readers = forms.ModelMultipleChoiceField(Member.objects.none(), widget=forms.CheckboxSelectMultiple)

    def __init__(self, data: Any, study: Study, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        self.fields["readers"].queryset = possible_readers(study)  # type: ignore[attr-defined]
        _offer_collections(self.fields["collection"], study)


@study_view(Need.OVERSEE)
def index(request: Request, access: Access) -> HttpResponse:
    study, form = access.study, CollectionForm(posted(request))
    if form.is_valid():
        with refusals_into(form):
            new = ReferenceCollection(study=study)
            return redirect(references.save_collection(new, by=request.user, **form.cleaned_data))
    collections = with_sizes(usable_collections(study))
    context = {"form": form, "collections": collections, "policy": policy_of(study)}
    return render(request, "calibration/references.html", context)


@study_view(Need.OVERSEE)
def collection(request: Request, access: Access, collection_id: int) -> HttpResponse:
    found = _collection(access, collection_id)
    form = AdditionForm(posted(request))
    if form.is_valid():
        with refusals_into(form):
            added = references.add_references(found, by=request.user, **form.cleaned_data)
            messages.success(request, f"Added {len(added):,} section{'' if len(added) == 1 else 's'}.")
            return redirect(found)
    rows = live_references().filter(collection=found).select_related("section__specimen__consensus")
    context = {"collection": found, "form": form, "page": page_of(request, rows.order_by("count", "id"))}
    return render(request, "calibration/collection.html", context)


@study_view(Need.OVERSEE)
def edit_collection(request: Request, access: Access, collection_id: int) -> HttpResponse:
    found = _collection(access, collection_id)
    if "delete" in request.POST:
        references.delete_collection(found, by=request.user)
        messages.success(request, "Deleted the collection. Its specimens and past scores are untouched.")
        return redirect("references", access.study.slug)
    form = CollectionForm(posted(request), initial={"name": found.name, "is_shared": found.is_shared})
    if form.is_valid():
        with refusals_into(form):
            return redirect(references.save_collection(found, by=request.user, **form.cleaned_data))
    return render(request, "calibration/edit_collection.html", {"collection": found, "form": form})


@study_view(Need.OVERSEE)
@require_POST
def remove_reference(request: Request, access: Access, collection_id: int, reference_id: int) -> HttpResponse:
    found = _collection(access, collection_id)
    references.remove_reference(get_object_or_404(found.references, pk=reference_id), by=request.user)
    messages.success(request, "Took the section out. Past scores are unchanged.")
    return redirect(found)


@study_view(Need.OVERSEE)
def policy(request: Request, access: Access) -> HttpResponse:
    form = PolicyForm(posted(request), access.study)
    if form.is_valid():
        with refusals_into(form):
            calibration.set_policy(access.study, by=request.user, **form.cleaned_data)
            messages.success(request, "Saved the pass marks and unseen checks.")
            return redirect("references", access.study.slug)
    return render(request, "calibration/policy.html", {"form": form})


@study_view(Need.MANAGE)
def new_session(request: Request, access: Access) -> HttpResponse:
    form = ScoredSessionForm(posted(request), access.study, {"collection": request.GET.get("collection")})
    if form.is_valid():
        with refusals_into(form):
            return redirect(
                calibration.open_scored_session(access.study, by=request.user, **form.cleaned_data)
            )
    context = {"form": form, "has_collections": usable_collections(access.study).exists()}
    return render(request, "calibration/new_session.html", context)


def _collection(access: Access, collection_id: int) -> ReferenceCollection:
    return get_object_or_404(with_sizes(access.study.collections.all()), pk=collection_id)
