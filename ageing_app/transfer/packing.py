"""The zip that backups and archives both are: manifest.json, tables/NAME.jsonl and files/NAME.

A table's first line lists its columns, and each other line is a row's values, all as JSON.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.db.models import Model, QuerySet

from ageing_app import limits
from ageing_app.errors import Refusal

MANIFEST = "manifest.json"
_CHUNK = 1 << 20
_BATCH_ROWS = 900
_MOST_COMPRESSION = 200

Entry = tuple[str, Iterable[bytes]]


class _Pipe(io.RawIOBase):
    """Collects what zipfile writes, to be handed on a piece at a time."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: Any) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def drain(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def pack(entries: Iterable[Entry]) -> Iterator[bytes]:
    """A zip as a stream, holding no more than a chunk in memory."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w") as archive:
        for name, chunks in entries:
            info = zipfile.ZipInfo(name)
            info.compress_type = zipfile.ZIP_STORED if name.startswith("files/") else zipfile.ZIP_DEFLATED
            with archive.open(info, "w", force_zip64=True) as member:
                for chunk in chunks:
                    member.write(chunk)
                    if packed := pipe.drain():
                        yield packed
    yield pipe.drain()


def manifest_entry(manifest: dict[str, Any]) -> Entry:
    return MANIFEST, [json.dumps(manifest, indent=1, default=str).encode()]


def table_name(model: type[Model]) -> str:
    return f"tables/{model._meta.model_name}.jsonl"


def table_entry(rows: QuerySet[Any], without: Iterable[str] = ()) -> Entry:
    columns = [field.attname for field in rows.model._meta.fields if field.name not in without]

    def lines() -> Iterator[bytes]:
        yield _line(columns)
        yield from map(_line, rows.order_by("pk").values_list(*columns).iterator(2000))

    return table_name(rows.model), lines()


def _line(values: Any) -> bytes:
    return json.dumps(values, default=str, separators=(",", ":")).encode() + b"\n"


def stored_chunks(name: str) -> Iterator[bytes]:
    with default_storage.open(name, "rb") as file:
        yield from iter(lambda: file.read(_CHUNK), b"")


class Package:
    """A backup or archive being read. Nothing is ever extracted under a name that it supplies unchecked."""

    def __init__(self, archive: zipfile.ZipFile, kind: str, newest_format: int, longest_row: int) -> None:
        self._archive, self._longest_row = archive, longest_row
        for member in archive.infolist():
            _check_size(member)
        with archive.open(MANIFEST) as file:
            self.manifest: dict[str, Any] = json.loads(self._within_limit(file.read, MANIFEST))
        if self.manifest["kind"] != kind:
            raise Refusal(f"This is a Bandpair {self.manifest['kind']}, not a {kind}.")
        if self.manifest["format"] > newest_format:
            raise Refusal(f"This {kind} is from Bandpair {self.manifest['version']}. Upgrade to open it.")

    def names(self, folder: str) -> list[str]:
        return [name for name in self._archive.namelist() if name.startswith(folder)]

    def open(self, name: str) -> IO[bytes]:
        return self._archive.open(name)

    def rows(self, model: type[Model]) -> Iterator[dict[str, Any]]:
        return chain.from_iterable(self.batches(model))

    def batches(self, model: type[Model]) -> Iterator[list[dict[str, Any]]]:
        """Python values by column, a few rows at a time. A table that the package predates has none."""
        if (name := table_name(model)) not in self.manifest["tables"]:
            return
        known = {field.attname: field for field in model._meta.fields}
        with self.open(name) as file:
            lines = iter(lambda: self._within_limit(file.readline, f"A row of {name}"), b"")
            fields = [known[column] for column in json.loads(next(lines, b""))]
            batch, size = [], 0
            for line in lines:
                values = zip(fields, json.loads(line, parse_constant=int), strict=True)
                batch.append({field.attname: field.to_python(value) for field, value in values})
                if (size := size + len(line)) >= _CHUNK or len(batch) == _BATCH_ROWS:
                    yield batch
                    batch, size = [], 0
            if batch:
                yield batch

    def _within_limit(self, read: Callable[[int], bytes], what: str) -> bytes:
        if len(text := read(self._longest_row + 1)) > self._longest_row:
            raise Refusal(f"{what} is over the limit of {self._longest_row // 1024**2:,} MB.")
        return text


@contextmanager
def unpack(
    source: Any, kind: str, newest_format: int, longest_row: int = limits.ARCHIVE_ROW_BYTES
) -> Iterator[Package]:
    """Whatever is malformed in the package, found now or while it is read, becomes a Refusal."""
    try:
        with zipfile.ZipFile(source) as archive:
            yield Package(archive, kind, newest_format, longest_row)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise Refusal(f"This is not a whole Bandpair {kind}: {error}.") from None
    except ValidationError as error:
        raise Refusal(f"The {kind} holds a value that is not valid: {' '.join(error.messages)}") from None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise Refusal(f"The {kind} is damaged or incomplete ({type(error).__name__}: {error}).") from None


def _check_size(member: zipfile.ZipInfo) -> None:
    if member.filename.startswith("files/originals/") and member.file_size > limits.IMAGE_BYTES:
        raise Refusal(f"{member.filename} is over the limit of 2 GB for an image.")
    if member.file_size > max(limits.TABLE_BYTES, _MOST_COMPRESSION * member.compress_size):
        raise Refusal(
            f"{member.filename} unpacks to over 100 MB and over {_MOST_COMPRESSION} times its size, "
            "which is the limit."
        )
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Refusal(f"{member.filename} is packed by a method that Bandpair does not write.")
