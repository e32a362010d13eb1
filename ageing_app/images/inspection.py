"""A quick look at an uploaded file: what it is, or why it is refused. Only headers are read."""

import math
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import pyvips
import tifffile
from PIL.BmpImagePlugin import BmpImageFile

from ageing_app import limits
from ageing_app.errors import Refusal
from ageing_app.images import formats, tiff
from ageing_app.images.scale import scale_from_tags

# libvips caches by file name and keeps cached files open, which stops Windows from deleting them.
pyvips.cache_set_max(0)

# What the three parsers raise on a malformed header. Pillow uses SyntaxError.
_MALFORMED = (
    ArithmeticError,
    AttributeError,
    LookupError,
    SyntaxError,
    TypeError,
    ValueError,
    pyvips.Error,
    struct.error,
    zlib.error,
)
_DISK_FAULT = re.compile("write error|write failed|unable to write|open for write|No space left")
_SIDEWAYS = (5, 6, 7, 8)
_PLAIN_SAMPLE_BITS = (1, 2, 4, 8, 16, 32, 64)


@dataclass(frozen=True)
class ImageFacts:
    """`width` and `height` are those of the upright image. `page` counts from 0."""

    format: str
    width: int
    height: int
    bits: int = 8
    pages: int = 1
    page: int = 0
    mm_per_pixel: float | None = None
    scale_source: str = ""
    notes: tuple[str, ...] = ()


def inspect_image(path: Path, page: int | None = None) -> ImageFacts:
    """Of a multi-page TIFF, the largest page unless one is named."""
    check_file_size(path.stat().st_size)
    format = formats.sniff_format(path)
    with refusing_damage(path):
        facts = _tiff_facts(path, page) if format == "tiff" else _single_page_facts(path, format)
    _check_page(page, facts.pages)
    return facts


def check_file_size(size: int) -> None:
    if size > limits.IMAGE_BYTES:
        limit = limits.IMAGE_BYTES / 1024**3
        gigabytes = math.ceil(100 * size / 1024**3) / 100
        raise Refusal(f"The file is too large: {gigabytes:.2f} GB, and the limit is {limit:g} GB.")


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    """Turns a decoder's complaint into a refusal. A failure of the disk is not the file's fault."""
    try:
        yield
    except (*_MALFORMED, OSError) as error:
        if isinstance(error, OSError) and error.errno is not None:
            raise
        if isinstance(error, pyvips.Error) and _DISK_FAULT.search(error.detail or ""):
            raise OSError(error.detail.strip()) from error
        raise Refusal(_describe(error, path)) from error


def _describe(error: Exception, path: Path) -> str:
    detail = (error.detail or error.message) if isinstance(error, pyvips.Error) else str(error)
    detail = detail.replace(str(path), "file").replace(path.name, "file").strip().partition("\n")[0][:160]
    if re.search("not configured|not implemented|unsupported|not supported", detail, re.IGNORECASE):
        return f"The image is stored in a way that cannot be read ({detail}). Export it as a plain TIFF."
    return f"The image is damaged or truncated ({detail}). Copy or export it again."


def _check_page(page: int | None, pages: int) -> None:
    if page is not None and not 0 <= page < pages:
        raise Refusal(f"The file has no page {page + 1}: it has {pages}.")


def _check_pixels(width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise Refusal("The image is damaged: its header gives it no pixels.")
    if width * height > limits.IMAGE_PIXELS:
        raise Refusal(
            f"The image is too large: {width:,} × {height:,} pixels, "
            f"and the limit is {limits.IMAGE_PIXELS / 1e6:g} megapixels."
        )


def _single_page_facts(path: Path, format: str) -> ImageFacts:
    complete = formats.is_complete(path, format)
    try:
        facts = _bmp_facts(path) if format == "bmp" else _vips_facts(path, format)
    except (*_MALFORMED, OSError):
        if complete:
            raise
        raise Refusal(formats.TRUNCATED) from None
    _check_pixels(facts.width, facts.height)
    if not complete:
        raise Refusal(formats.TRUNCATED)
    return facts


def _bmp_facts(path: Path) -> ImageFacts:
    # Not Image.open, whose own limit on pixels is lower than ours.
    with BmpImageFile(path) as bitmap:
        return ImageFacts("bmp", *bitmap.size)


def _vips_facts(path: Path, format: str) -> ImageFacts:
    image = pyvips.Operation.call(f"{format}load", str(path), access="sequential")
    upright = image.autorot()
    return ImageFacts(format, upright.width, upright.height, bits=16 if image.format == "ushort" else 8)


def _tiff_facts(path: Path, index: int | None) -> ImageFacts:
    with open_tiff(path) as file:
        pages = tiff.whole_pages(file)
        _check_page(index, len(pages))
        index = tiff.largest_page(pages) if index is None else index
        page = pages[index]
        _check_pixels(page.imagewidth, page.imagelength)
        _check_decodable(path, page, index)
        size = (page.imagewidth, page.imagelength)
        width, height = size[::-1] if page.tags.valueof("Orientation") in _SIDEWAYS else size
        scale = scale_from_tags(file, index)
    facts = ImageFacts("tiff", width, height, page.bitspersample, len(pages), index)
    notes = [scale.note, f"Page {index + 1} of {len(pages)} is shown." if len(pages) > 1 else ""]
    return replace(
        facts, mm_per_pixel=scale.mm_per_pixel, scale_source=scale.source, notes=tuple(filter(None, notes))
    )


def open_tiff(path: Path) -> tifffile.TiffFile:
    try:
        return tifffile.TiffFile(path)
    except (tifffile.TiffFileError, struct.error):
        # Most programs write the directory last, so it is the first thing that a cut loses.
        raise Refusal("The TIFF is truncated or damaged: its directory cannot be read.") from None


def _check_decodable(path: Path, page: tifffile.TiffPage, index: int) -> None:
    if tiff.is_packed(page):
        tiff.check_unpackable(page)
    elif page.bitspersample not in _PLAIN_SAMPLE_BITS:
        raise Refusal(f"A TIFF with {page.bitspersample}-bit samples cannot be read. Export it as 16-bit.")
    else:
        pyvips.Image.tiffload(str(path), page=index, access="sequential", unlimited=True)
