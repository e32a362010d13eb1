"""Simulated studies of any size on a real installation, for `load` and `scale`."""

import os
import time
import uuid
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from typing import Any

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()

# ruff: noqa: E402 - models cannot be imported before the lines above.
import numpy as np
from django.conf import settings
from django.db import connection, transaction
from django.db.models import Model
from django.utils import timezone

from ageing_app import bulk, database
from ageing_app.demo.population import simulate_animal
from ageing_app.models import Assignment, AuditEntry, Job, Read, Role, Section, SectionImage, Specimen, Study
from ageing_app.models.jobs import UNFINISHED
from ageing_app.workflows import accounts, consensus, members, sessions, studies
from ageing_app.workflows.changes import batches, locked
from tests.lab import signed_in
from tests.pictures import give_image
from tests.processes.installation import Client, Installation, Reply, wait_for

API = "/api/v1/studies/big/"
EMPTY = "/api/v1/assignments/display/"
NEXT = "/api/v1/assignments/next/"
# The same key signs this process's sessions and checks them in the server.
VARIABLES = {"BANDPAIR_SECRET_KEY": settings.SECRET_KEY}


def timed(send: Callable[..., Reply], *arguments: Any) -> tuple[float, Reply]:
    """In milliseconds."""
    start = time.perf_counter()
    reply = send(*arguments)
    return 1000 * (time.perf_counter() - start), reply


def submit(client: Client, assignment: str, count: int) -> Reply:
    return client.post(f"/api/v1/assignments/{assignment}/read/", {"count": count, "readability": 3})


class BigStudy:
    """Needs the installation attached. Each specimen has three sections, all read by three readers."""

    def __init__(self, site: Installation, specimens: int) -> None:
        self.site = site
        if not Study.objects.exists():
            _build(specimens)
        self.study = Study.objects.get()
        self.coordinator = accounts.existing_account("coordinator")

    def open_session(self, specimens: int, readers: int) -> None:
        """Three of the readers are drawn for each specimen."""
        with transaction.atomic():
            team = [_reader(self.study, number) for number in range(readers)]
            chosen = self.study.specimens.order_by("id")[:specimens].values("id")
            sections = Section.objects.filter(specimen__in=chosen)
            sessions.open_session(
                self.study, name="Again", readers=team, sections=sections, readers_per_specimen=3, by=None
            )
        database.update_statistics()

    def unread(self) -> list[tuple[str, str, int, int]]:
        """Assignment, reader, specimen and the count to give."""
        found = Assignment.objects.filter(status="open").order_by("specimen")
        rows = found.values_list("id", "reader__name", "specimen", "specimen__extra__count")
        return [(str(pk), *rest) for pk, *rest in rows]

    def api(self, name: str) -> Client:
        return self.site.client(accounts.create_token(accounts.existing_account(name), "benchmark"))

    def browser(self, name: str) -> Client:
        cookie = signed_in(accounts.existing_account(name)).cookies["sessionid"].value
        return self.site.client(Cookie=f"sessionid={cookie}")

    def stored(self) -> list[tuple[str, float]]:
        reads = Read.objects.filter(session__closed_at=None).values_list("assignment", "count")
        return sorted((str(pk), count) for pk, count in reads)

    def wait_until_idle(self) -> None:
        unfinished = Job.objects.filter(status__in=UNFINISHED)
        wait_for(lambda: not unfinished.exists(), "the worker", seconds=1800, every=0.2)
        assert not Job.objects.filter(status="failed").exists()

    def has_results_for(self, revision: int) -> bool:
        return (
            self.study.results.filter(kind__in=["precision", "growth"], revision__gte=revision).count() == 2
        )


def seconds_until_fresh(coordinator: Client) -> float:
    start = time.perf_counter()
    for kind in ("precision", "growth"):
        while coordinator.get(f"{API}results/{kind}/").json()["status"] != "fresh":
            assert time.perf_counter() - start < 600, f"{kind} never became fresh"
            time.sleep(0.1)
    return time.perf_counter() - start


def _reader(study: Study, number: int) -> Any:
    name = f"reader-{number}"
    user = accounts.account_named(name) or accounts.create_account(name, by=None)
    return members.add_member(study, user, Role.READER, by=None)


def _insert(template: Model, names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    for batch in batches(rows, 10_000):
        bulk.insert(template, dict(zip(names, zip(*batch, strict=True), strict=True)))


def _build(size: int) -> None:
    if connection.vendor == "sqlite":
        connection.cursor().execute("PRAGMA cache_size = -1000000")
    with transaction.atomic():
        coordinator = accounts.create_account("coordinator", by=None)
        study = studies.create_study(slug="big", name="Simulated", species="C. plumbeus", by=coordinator)
        counts = _add_specimens(study, size)
        _read_everything(study, counts, _add_sections(study, counts))
    _tidy_up()
    with locked(study):
        consensus.refresh(study, counts)
    _tidy_up()


def _tidy_up() -> None:
    """As the sweep, or PostgreSQL's autovacuum, would have done while the study grew."""
    if connection.vendor == "postgresql":
        connection.cursor().execute("VACUUM ANALYZE")
    database.update_statistics()


def _add_specimens(study: Study, size: int) -> dict[int, int]:
    rng = np.random.default_rng(1)
    animals = (simulate_animal(rng, f"SIM-{number:06}") for number in range(size))
    made = Specimen.objects.bulk_create(
        Specimen(study=study, code=each.code, sex=each.sex, length=each.length, extra={"count": each.count})
        for each in animals
    )
    return {specimen.pk: specimen.extra["count"] for specimen in made}


def _add_sections(study: Study, specimens: Iterable[int]) -> list[tuple[int, int]]:
    _insert(Section(), ["specimen_id", "label"], ((pk, label) for pk in specimens for label in "123"))
    sections = list(Section.objects.order_by("id").values_list("id", "specimen"))
    image: SectionImage = give_image(Section.objects.get(pk=sections[0][0]))
    _insert(image, ["section_id"], ((pk,) for pk, _ in sections[1:]))
    return sections


def _read_everything(study: Study, counts: dict[int, int], sections: list[tuple[int, int]]) -> None:
    rng, then = np.random.default_rng(2), timezone.now() - timedelta(days=30)
    team = [_reader(study, number) for number in range(3)]
    session = study.sessions.create(name="First", closed_at=then)
    session.readers.set(team)
    held = session.sections.through(readingsession=session)
    _insert(held, ["section_id"], ((pk,) for pk, _ in sections))
    for reader in team:
        places = [(uuid.uuid4(), *section) for section in sections]
        errors = rng.normal(0, 1, len(places)).tolist()
        shared = {"session": session, "reader": reader}
        _insert(Assignment(status="read", position=1, **shared), ["id", "section_id", "specimen_id"], places)
        seen = (max(0, round(counts[p[2]] * (1 + 0.04 * e))) for p, e in zip(places, errors, strict=True))
        _insert(
            Read(study=study, readability=3, read_at=then, **shared),
            ["assignment_id", "section_id", "specimen_id", "count"],
            ((*place, count) for place, count in zip(places, seen, strict=True)),
        )
        entry = AuditEntry(study=study, by=reader.user, action="read.submit", summary="Submitted a read.")
        _insert(entry, ["specimen_id"], ((specimen,) for _, specimen in sections))
