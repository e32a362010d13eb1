"""Making a new study from an archive. Every row gets a new id, in the same order as its old one."""

import shutil
import tempfile
import uuid
from collections import defaultdict
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from django.core.files import File
from django.db import DataError, IntegrityError, transaction
from django.db.models import ForeignKey, UUIDField

from ageing_app.errors import Conflict, Problem, Refusal
from ageing_app.images import store
from ageing_app.images.inspection import inspect_image
from ageing_app.models import (
    Assignment,
    AssignmentStatus,
    Deletion,
    Read,
    Role,
    Section,
    SectionImage,
    Specimen,
    Study,
    User,
)
from ageing_app.transfer import contents, packing
from ageing_app.workflows import accounts, members, tiling
from ageing_app.workflows.changes import audit, locked, touch
from ageing_app.workflows.consensus import protocol_of
from ageing_app.workflows.deleting import BORROWED
from analysis.consensus import AgeRule
from analysis.marks import Marks

_Report = Callable[[float], object]


def free_slug(source: Any, slug: str = "") -> str:
    """A quick look at an archive: the short name that its study would get."""
    with packing.unpack(source, contents.KIND, contents.FORMAT) as package:
        slug = Study._meta.get_field("slug").clean(slug or package.manifest["slug"], None)
    if Study.everything.filter(slug=slug).exists():
        cause = f"A study is already called “{slug}”. Choose another short name."
        raise Conflict(cause, [Problem(cause, column="slug")])
    return slug


def import_archive(
    path: Path, *, slug: str = "", same_people: bool = False, by: User, report: _Report = lambda done: None
) -> Study:
    """All or nothing. Unless `same_people`, an account here is not taken for its namesake in the archive."""
    slug = free_slug(path, slug)
    originals: dict[str, str] = {}
    try:
        with packing.unpack(path, contents.KIND, contents.FORMAT) as package:
            _store_originals(package, originals)
            with transaction.atomic():
                study = _Loader(package, slug, originals).load(same_people, by, report)
                _settle(study, by)
    except BaseException as error:
        store.discard(*originals.values())
        if isinstance(error, IntegrityError | DataError):
            raise Refusal(f"The archive's tables do not fit together: {error}") from None
        raise
    return study


def _store_originals(package: packing.Package, originals: dict[str, str]) -> None:
    held = set(package.names("files/"))
    for image in package.rows(SectionImage):
        name = image["original"]
        if name in originals or (image["deletion_id"] and f"files/{name}" not in held):
            continue
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path = Path(folder, "original")
            with package.open(f"files/{name}") as source, path.open("wb") as copy:
                shutil.copyfileobj(source, copy)
            if store.checksum_of(path) != image["checksum"]:
                raise Refusal(f"The image “{image['file_name']}” does not match its checksum.")
            with path.open("rb") as file:
                originals[name] = store.save_original(
                    File(file), image["checksum"], inspect_image(path).format
                )


def _settle(study: Study, by: User) -> None:
    with locked(study):
        stand_ins = Assignment.objects.filter(session__study=study, section__deletion__kind=BORROWED)
        stand_ins.filter(status=AssignmentStatus.OPEN).update(status=AssignmentStatus.CANCELLED)
        members.add_member(study, by, Role.COORDINATOR, by=by)
        for image in SectionImage.everything.filter(study=study).exclude(original=""):
            tiling.request_tiles(image, by=by)
        audit(study, by, "study.import", "Imported the study from an archive.")
        touch(study)


class _Loader:
    def __init__(self, package: packing.Package, slug: str, originals: dict[str, str]) -> None:
        self._package, self._slug, self._originals = package, slug, originals
        self._new_id: dict[Any, dict[Any, Any]] = defaultdict(dict)

    def load(self, same_people: bool, by: User, report: _Report) -> Study:
        for old, name in self._package.manifest["people"].items():
            self._new_id[User][int(old)] = _account(name, same_people, by).pk
        # Last, the tables that list reads by id.
        models = sorted(contents.study_models(), key=lambda model: hasattr(model, "read_ids"))
        self._load_table(Study)
        (study,) = Study.everything.filter(pk__in=self._new_id[Study].values())
        protocol_of(study), AgeRule(**study.age_rule)
        self._stand_in_for_borrowed(study)
        for done, model in enumerate(models):
            if model is not Study:
                self._load_table(model)
            report(done / len(models))
        return study

    def _stand_in_for_borrowed(self, study: Study) -> None:
        if borrowed := self._package.manifest["borrowed"]:
            hidden = Deletion.objects.create(study=study, kind=BORROWED, description="borrowed sections")
            for section, specimen in borrowed.items():
                if specimen not in self._new_id[Specimen]:
                    made = Specimen.everything.create(study=study, code="borrowed", deletion=hidden)
                    self._new_id[Specimen][specimen] = made.pk
                parent = self._new_id[Specimen][specimen]
                made = Section.everything.create(specimen_id=parent, label="1", deletion=hidden)
                self._new_id[Section][int(section)] = made.pk

    def _load_table(self, model: Any) -> None:
        key, new_id = model._meta.pk, self._new_id[model]
        inward = [field.attname for field in contents.relations(model) if field.related_model is model]
        links = []
        for rows in self._package.batches(model):
            links += [(row[key.attname], name, row[name]) for row in rows for name in inward if row[name]]
            records = [self._record(model, row | dict.fromkeys(inward)) for row in rows]
            model._base_manager.bulk_create(records)
            new_id.update((row[key.attname], record.pk) for row, record in zip(rows, records, strict=True))
        for old, name, target in links:
            model._base_manager.filter(pk=new_id[old]).update(**{name: new_id[target]})

    def _record(self, model: Any, row: dict[str, Any]) -> Any:
        for field in model._meta.fields:
            value = row.get(field.attname)
            if isinstance(field, ForeignKey):
                known = self._new_id[field.related_model]
                # An optional link out of the study, such as to a borrowed section's image, is cut.
                row[field.attname] = known.get(value) if field.null else known[value]
            elif field.primary_key:
                row[field.attname] = uuid.uuid4() if isinstance(field, UUIDField) else None
            elif value not in field.empty_values and (field.choices or field.validators):
                field.clean(value, None)
        if row.get("marks") is not None:
            Marks.from_json(row["marks"])
        if "read_ids" in row:
            row["read_ids"] = [self._new_id[Read][old] for old in row["read_ids"]]
        if model is Study:
            row["slug"] = self._slug
        if model is SectionImage:
            row["original"] = self._originals.get(row["original"], "")
        return model(**row)


def _account(name: str, same_people: bool, by: User) -> User:
    if same_people and (known := accounts.account_named(name)):
        return known
    names = (name if number == 1 else f"{name[:140]}-{number}" for number in count(1))
    return accounts.create_account(next(each for each in names if not accounts.account_named(each)), by=by)
