"""Listing, adding, editing and removing each kind of supporting record."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db import models
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from ageing_app import formatting
from ageing_app.access import Access, Need
from ageing_app.downloads import csv_response
from ageing_app.records import RecordKind, label
from ageing_app.views.base import Request, page_of, posted, refusals_into, study_view
from ageing_app.workflows import records


class SeriesField(forms.CharField):
    """Numbers as they are pasted from a spreadsheet's column."""

    widget = forms.Textarea(attrs={"rows": 5})

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(map(str, value)) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[float]:
        numbers = []
        for word in filter(None, re.split(r",?\s+|;", super().clean(value))):
            try:
                numbers.append(float(word))
            except ValueError:
                cause = f"“{word[:20]}” is not a number. Put each on its own line, with a point for decimals."
                raise forms.ValidationError(cause) from None
        return numbers


class RecordForm(forms.Form):
    def __init__(self, kind: RecordKind, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {name: _form_field(field) for name, field in kind.fields.items()}


def _form_field(field: Any) -> Any:
    if field.is_relation:
        return forms.CharField(label=label(field), help_text=field.help_text, max_length=100)
    if isinstance(field, models.JSONField):
        return SeriesField(label=label(field), help_text=f"{field.help_text} Paste a column of numbers.")
    if isinstance(field, models.DateField):
        return field.formfield(widget=forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"}))
    if field.choices and field.blank:
        return field.formfield(label=label(field), choices=[("", "Not given"), *field.choices])
    return field.formfield(label=label(field))


def _cell(record: Any, field: Any) -> str:
    value = getattr(record, field.name)
    if isinstance(value, list):
        return f"{len(value):,} points"
    if isinstance(value, date):
        return formatting.day(value)
    if isinstance(value, float):
        return f"{value:.6g}"
    return formatting.MISSING if value in (None, "") else str(dict(field.flatchoices).get(value, value))


def _table(kind: RecordKind, access: Access) -> Iterator[list[Any]]:
    yield list(kind.fields)
    for record in list(kind.of(access.study)):
        values = kind.values(record)
        for point in zip(*(values[name] for name in kind.series), strict=True) if kind.series else [()]:
            yield list((values | dict(zip(kind.series, point, strict=True))).values())


@study_view(Need.RESULTS)
def index(request: Request, access: Access, kind: RecordKind) -> HttpResponse:
    page = page_of(request, kind.of(access.study))
    fields = [
        field
        for field in kind.fields.values()
        if any(getattr(row, field.name) not in (None, "") for row in page)
    ]
    rows = [(record, [_cell(record, field) for field in fields]) for record in page]
    context = {"kind": kind, "page": page, "headings": [label(field) for field in fields], "rows": rows}
    return render(request, "records/index.html", context)


@study_view(Need.RESULTS)
def download(request: Request, access: Access, kind: RecordKind) -> HttpResponseBase:
    return csv_response(list(_table(kind, access)), f"{kind.name}.csv")


@study_view(Need.OVERSEE)
def create(request: Request, access: Access, kind: RecordKind) -> HttpResponse:
    form = RecordForm(kind, posted(request), initial=request.GET.dict())
    if form.is_valid():
        with refusals_into(form):
            records.add_record(access.study, kind, form.cleaned_data, by=request.user)
            messages.success(request, f"The {kind.noun} was added.")
            route = f"records-{kind.name}-new" if "another" in request.POST else f"records-{kind.name}"
            return redirect(route, access.study.slug)
    return render(request, "records/edit.html", {"kind": kind, "form": form})


@study_view(Need.OVERSEE)
def edit(request: Request, access: Access, kind: RecordKind, record_id: int) -> HttpResponse:
    record = get_object_or_404(kind.of(access.study), pk=record_id)
    form = RecordForm(kind, posted(request), initial=kind.values(record))
    if form.is_valid():
        with refusals_into(form):
            records.update_record(access.study, kind, record_id, form.cleaned_data, by=request.user)
            messages.success(request, f"The {kind.noun} was saved.")
            return redirect(f"records-{kind.name}", access.study.slug)
    return render(request, "records/edit.html", {"kind": kind, "form": form, "record": record})


@study_view(Need.OVERSEE)
def remove(request: Request, access: Access, kind: RecordKind, record_id: int | None = None) -> HttpResponse:
    found = kind.of(access.study)
    if record_id is not None:
        found = found.filter(pk=get_object_or_404(found, pk=record_id).pk)
    if request.method == "POST":
        removed = records.remove_records(access.study, kind, found, by=request.user)
        messages.success(request, f"Removed {kind.counted(removed)}.")
        return redirect(f"records-{kind.name}", access.study.slug)
    return render(request, "records/remove.html", {"kind": kind, "what": kind.counted(found.count())})
