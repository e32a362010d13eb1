from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import BooleanField, ExpressionWrapper, Q
from django.http import HttpResponse
from django.shortcuts import redirect, render

from ageing_app.access import Access, Need
from ageing_app.analyses.registry import analyses
from ageing_app.errors import Conflict
from ageing_app.models import Consensus, Purpose, Sex, Specimen, Status
from ageing_app.searching import find_specimens
from ageing_app.views.base import Request, open_ended_page_of, posted, refusals_into, study_view
from ageing_app.workflows import specimens
from analysis.consensus import AgeRule
from analysis.precision import animal_precision


class SearchForm(forms.Form):
    search = forms.CharField(label="Code", required=False)
    sex = forms.ChoiceField(required=False, choices=[("", "Any"), *Sex.choices])
    status = forms.ChoiceField(required=False, choices=[("", "Any"), *Status.choices])


class SpecimenForm(forms.ModelForm):
    class Meta:
        model = Specimen
        fields = [name for name in specimens.FIELDS if name != "extra"]
        widgets = {"captured_on": forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"})}
        labels = {"length_path": "Measured"}
        help_texts = {"known_age": "In years, if known without reading: 0 for a neonate."}

    def __init__(self, *args: Any, unit: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["length"].label = f"Length ({unit})"
        for name in ("length_type", "length_path"):
            field: Any = self.fields[name]
            field.choices = [(value, text if value else "As in the study") for value, text in field.choices]


class UnblindForm(forms.Form):
    reason = forms.CharField(max_length=500, help_text="It goes into the study's audit trail.")


@study_view(Need.MEMBER)
def index(request: Request, access: Access) -> HttpResponse:
    form = SearchForm(request.GET)
    form.is_valid()
    found = find_specimens(access, form.cleaned_data).order_by("code")
    counted = found if any(form.cleaned_data.values()) else access.listed_specimens()
    page = open_ended_page_of(request, found, counted)
    return render(request, "specimens/index.html", {"form": form, "page": page})


@study_view(Need.MEMBER)
def detail(request: Request, access: Access, specimen_id: int) -> HttpResponse:
    specimen = access.listed_specimen(pk=specimen_id)
    if specimen.is_hidden:  # type: ignore[attr-defined]
        return render(request, "specimens/hidden.html", {"specimen": specimen})
    reads = access.reads().filter(specimen=specimen).select_related("reader", "section", "session")
    imported_radii_last = ExpressionWrapper(Q(purpose=Purpose.MEASUREMENT), BooleanField())
    reads = reads.order_by(imported_radii_last, "reader", "round", "section", "read_at", "id")
    counts = [
        read.count
        for read in reads
        if read.is_current and read.purpose == Purpose.PRODUCTION and read.count is not None
    ]
    context = {
        "specimen": specimen,
        "consensus": Consensus.objects.filter(specimen=specimen).first(),
        "age_rule": AgeRule(**access.study.age_rule),
        "reads": reads,
        "precision": animal_precision(counts),
        "entries": [entry for entry in analyses() if entry.on_specimen_page and access.can_see_results],
    }
    return render(request, "specimens/detail.html", context)


@study_view(Need.MANAGE)
def create(request: Request, access: Access) -> HttpResponse:
    form = SpecimenForm(posted(request), unit=access.study.length_unit)
    if form.is_valid():
        code = form.cleaned_data["code"]
        with refusals_into(form):
            if access.study.specimens.filter(code=code).exists():
                raise Conflict(f"Another specimen already has the code “{code}”.")
            saved = specimens.save_specimens(access.study, [form.cleaned_data], by=request.user)
            return redirect("specimen", access.study.slug, saved.ids[code])
    return render(request, "specimens/edit.html", {"form": form})


@study_view(Need.MANAGE)
def edit(request: Request, access: Access, specimen_id: int) -> HttpResponse:
    specimen = access.listed_specimen(pk=specimen_id)
    copy = access.listed_specimen(pk=specimen_id)
    form = SpecimenForm(posted(request), instance=copy, unit=access.study.length_unit)
    if form.is_valid():
        with refusals_into(form):
            specimens.update_specimen(specimen, form.cleaned_data, by=request.user)
            return redirect(specimen)
    return render(request, "specimens/edit.html", {"form": form, "specimen": specimen})


@study_view(Need.MANAGE)
def unblind(request: Request, access: Access, specimen_id: int | None = None) -> HttpResponse:
    specimen = None if specimen_id is None else access.listed_specimen(pk=specimen_id)
    form = UnblindForm(posted(request))
    if form.is_valid():
        if specimens.unblind(access, form.cleaned_data["reason"], specimen):
            messages.warning(request, "You are unblinded. The reads concerned will be flagged as not blind.")
        return redirect(specimen or access.study)
    return render(request, "specimens/unblind.html", {"form": form, "specimen": specimen})
