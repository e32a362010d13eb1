"""Files at and past the limits, for `benchmarks.limits`."""

import io
import json
import zipfile
from collections.abc import Iterable
from itertools import repeat
from pathlib import Path

import openpyxl
import pyvips
from PIL import Image

from ageing_app import limits

_MEGABYTE = 1024**2
_AUDIT = "tables/auditentry.jsonl"


def _scene(width: int, height: int) -> pyvips.Image:
    return (pyvips.Image.xyz(width, height) / 100).bandjoin(90).cast("uchar").copy(interpretation="srgb")


def picture(path: Path, height: int, kind: str, **options: object) -> None:
    getattr(_scene(20_000, height), f"{kind}save")(str(path), **options)


def bitmap(path: Path, side: int) -> None:
    Image.new("RGB", (side, side), "tan").save(path, "BMP")


def deep_tiff(path: Path, side: int) -> None:
    (_scene(side, side) * 16).cast("ushort").copy(interpretation="rgb16").tiffsave(str(path))


def blank(path: Path, size: int) -> None:
    with path.open("wb") as file:
        file.truncate(size)


def rows(path: Path, number: int) -> None:
    with path.open("w") as file:
        file.write("Tag,Sex,FL (cm),Reader 1,Reader 2\n")
        file.writelines(f"S{n:07},F,{50 + n % 1999 / 10:.1f},{n % 25},{n % 23}\n" for n in range(number))


def packed_workbook(path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book, book.open("xl/sheet.xml", "w") as part:
        part.writelines(repeat(b" " * _MEGABYTE, 200))


def stray_cell(path: Path) -> None:
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "Tag", "stray"
    book.save(path)


def unchanged(path: Path, archive: bytes) -> None:
    path.write_bytes(archive)


def packed_table(path: Path, archive: bytes) -> None:
    _replace(path, archive, _AUDIT, repeat(b" " * _MEGABYTE, 1024))


def large_original(path: Path, archive: bytes) -> None:
    chunks = [*repeat(bytes(_MEGABYTE), limits.IMAGE_BYTES // _MEGABYTE), b" "]
    _replace(path, archive, "files/originals/large.tif", chunks)


def nested(number: int, megabytes: int, path: Path, archive: bytes) -> None:
    """Audit entries full of empty lists, the JSON that takes most memory for its size."""
    header, first, *_ = zipfile.ZipFile(io.BytesIO(archive)).read(_AUDIT).splitlines(keepends=True)
    entry = dict(zip(json.loads(header), json.loads(first), strict=True))
    entry["after"] = [[]] * (megabytes * _MEGABYTE // 3)
    line = json.dumps(list(entry.values()), separators=(",", ":")).encode() + b"\n"
    _replace(path, archive, _AUDIT, [header, *repeat(line, number)])


def _replace(path: Path, archive: bytes, name: str, chunks: Iterable[bytes]) -> None:
    with zipfile.ZipFile(io.BytesIO(archive)) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for kept in set(old.namelist()) - {name}:
            new.writestr(kept, old.read(kept))
        with new.open(name, "w", force_zip64=True) as member:
            member.writelines(chunks)
