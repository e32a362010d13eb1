"""Everything in an installation, in a form that either database can restore.

A backup names the migration that its tables were at. Restoring goes to that point and migrates on from there,
so every later version opens it.
"""

import os
from collections.abc import Iterator
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from ageing_app import __version__, database
from ageing_app.errors import Refusal
from ageing_app.models import ImageStatus, SectionImage, User
from ageing_app.transfer import packing
from ageing_app.workflows import tiling
from ageing_app.workflows.changes import locked

_KIND, _FORMAT = "backup", 1
_APP = "ageing_app"
# A backup holds results, which are single rows. This is the most that either database stores in one.
_LONGEST_ROW = 1024**3
# The columns that name a stored file.
_FILE_COLUMNS = {"sectionimage": ("original", "pyramid", "unedited_pyramid"), "import": ("file",)}


def write_backup(path: Path) -> list[str]:
    """Returns the names of any stored files that were missing. The file appears only once it is whole."""
    missing: list[str] = []
    draft = path.with_name(f"{path.name}.part")
    try:
        draft.touch(mode=0o600)
        with draft.open("wb") as file:
            file.writelines(packing.pack(_entries(missing)))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return missing


def restore_backup(path: Path) -> None:
    with packing.unpack(path, _KIND, _FORMAT, _LONGEST_ROW) as package:
        if User._meta.db_table in connection.introspection.table_names() and User.objects.exists():
            raise Refusal("This installation already has accounts. Restore into an empty one.")
        executor, target = MigrationExecutor(connection), (_APP, package.manifest["migration"])
        if target not in executor.loader.graph.nodes:
            raise Refusal(f"This backup is from Bandpair {package.manifest['version']}. Upgrade to open it.")
        names = [_stored_name(member) for member in package.names("files/")]
        executor.migrate([target])
        for name in names:
            default_storage.delete(name)
            with package.open(f"files/{name}") as file:
                default_storage.save(name, File(file))
        _load(package, _models_at(target[1]))
    database.upgrade(keep_copy=False)
    _renew_absent_tiles(set(names))
    database.update_statistics()


def _renew_absent_tiles(restored: set[str]) -> None:
    """An image that was edited during the backup had lost its old tiles by the time they were copied."""
    for image in SectionImage.everything.exclude(unedited_pyramid="").select_related("study"):
        if image.status != ImageStatus.FAILED and {image.pyramid, image.unedited_pyramid} - {"", *restored}:
            with locked(image.study):
                tiling.renew_tiles(image, by=None)


def _models_at(migration: str) -> list[Any]:
    state = MigrationExecutor(connection).loader.project_state((_APP, migration))
    return list(state.apps.get_app_config(_APP).get_models(include_auto_created=True))


def _entries(missing: list[str]) -> Iterator[packing.Entry]:
    database.refuse_later_version()
    applied = [name for app, name in MigrationExecutor(connection).loader.applied_migrations if app == _APP]
    if not applied:
        raise Refusal("There is nothing to back up: this installation has no database yet.")
    models = _models_at(max(applied))
    tables = [packing.table_name(model) for model in models]
    about = {"version": __version__, "made_at": timezone.now(), "migration": max(applied), "tables": tables}
    yield packing.manifest_entry({"kind": _KIND, "format": _FORMAT, **about})
    with database.snapshot():
        yield from (packing.table_entry(model._base_manager.all()) for model in models)
        names = _named_files(models)
    # A stored file never changes, so it can be copied after the snapshot has ended.
    absent = set()
    for name in sorted(names):
        chunks = packing.stored_chunks(name)
        try:
            first = next(chunks, b"")
        except FileNotFoundError:
            absent.add(name)
        else:
            yield f"files/{name}", chain([first], chunks)
    # One that nothing names any longer was replaced or discarded meanwhile, and is no loss.
    missing += sorted(absent & _named_files(models))


def _named_files(models: list[Any]) -> set[str]:
    return {
        name
        for model in models
        for column in _FILE_COLUMNS.get(model._meta.model_name, ())
        for name in model._base_manager.exclude(**{column: ""}).values_list(column, flat=True)
    }


def _stored_name(member: str) -> str:
    name = member.removeprefix("files/")
    if not name or name.startswith("/") or ".." in PurePosixPath(name).parts or set(name) & set("\\:"):
        raise Refusal(f"The backup names a file outside its folder: {member}")
    return name


def _load(package: packing.Package, models: list[Any]) -> None:
    try:
        with transaction.atomic():
            for model in models:
                for rows in package.batches(model):
                    model._base_manager.bulk_create(model(**row) for row in rows)
            for statement in connection.ops.sequence_reset_sql(no_style(), models):
                connection.cursor().execute(statement)
    except IntegrityError as error:
        raise Refusal(f"The backup's tables do not fit together: {error}") from None
    except DataError as error:
        raise Refusal(f"The backup holds a value that this database cannot store: {error}") from None
