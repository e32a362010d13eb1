"""Frozen, numbered sets of ages. They hold copies, so that nothing done later can reach them."""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from ageing_app.models.accounts import User
from ageing_app.models.consensus import Status
from ageing_app.models.specimens import Sex, Specimen
from ageing_app.models.studies import Study


class Release(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="releases")
    number = models.PositiveIntegerField()
    note = models.TextField(blank=True)
    by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    # The species, protocol, age rule and kind of length at the time.
    settings = models.JSONField(default=dict)
    # How many specimens have each status, and how many have an age.
    statuses = models.JSONField(default=dict)
    aged = models.PositiveIntegerField(default=0)
    # The SHA-256 of its CSV file.
    checksum = models.CharField(max_length=64)
    version = models.CharField(max_length=30)

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["study", "number"], name="one_release_of_a_number")]

    def __str__(self) -> str:
        return f"Release {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("release", args=[self.study.slug, self.number])


class ReleasedAge(models.Model):
    """One specimen as it stood, with or without an age."""

    release = models.ForeignKey(Release, models.CASCADE, related_name="ages")
    specimen = models.ForeignKey(Specimen, models.SET_NULL, null=True, blank=True, related_name="released")
    code = models.CharField(max_length=100)
    sex = models.CharField(max_length=1)
    length = models.FloatField(null=True, blank=True)
    captured_on = models.DateField(null=True, blank=True)
    status = models.CharField(max_length=12, choices=Status)
    count = models.FloatField(null=True, blank=True)
    age = models.FloatField(null=True, blank=True)
    rule = models.CharField(max_length=40, blank=True)
    sentence = models.TextField(blank=True)
    read_ids = models.JSONField(default=list, blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.code

    @property
    def sex_name(self) -> str:
        return dict(Sex.choices).get(self.sex, self.sex)
