"""An image as the viewer gets it: its description, its tiles, and marks in its pixels.

Callers get the image through `access`. Nothing here tells one image from another but its size and pixels.
"""

import io
from typing import Any

from django.core.files.storage import default_storage
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.urls import reverse
from PIL import Image

from ageing_app import prepared
from ageing_app.images.pyramids import read_tile
from ageing_app.images.tiling import deepest_zoom
from ageing_app.models import ImageKind, SectionImage
from analysis.marks import Marks


@prepared.select
def images_of(section_ids: list[int]) -> QuerySet[SectionImage]:
    return SectionImage.objects.filter(section__in=section_ids)


def tile_address(route: str, *args: object) -> str:
    """An address with {z}, {x} and {y}, from a route that ends in `<int:z>/<int:x>/<int:y>.jpg`."""
    return reverse(route, args=[*args, 0, 0, 0]).removesuffix("0/0/0.jpg") + "{z}/{x}/{y}.jpg"


def describe(image: SectionImage, tiles: str) -> dict[str, Any]:
    width, height = image.framing.shown_size
    return {
        "width": width,
        "height": height,
        "tiles": tiles,
        "kind": image.kind,
        "mm_per_pixel": image.mm_per_pixel,
    }


def describe_openly(image: SectionImage, slug: str) -> dict[str, Any]:
    """For an image from `access.images()`. The address holds its id, so it is not for an assignment."""
    return describe(image, tile_address("api:image-tile", slug, image.pk))


def overlay_of(image: SectionImage, images: list[SectionImage]) -> SectionImage | None:
    """Of its section's images, the fluorescent one to lay over this one: it must have the same shape."""
    if image.kind != ImageKind.PLAIN:
        return None
    width, height = image.framing.shown_size
    for other in images:
        other_width, other_height = other.framing.shown_size
        if (
            other.kind == ImageKind.FLUORESCENT
            and abs(other_width * height / other_height / width - 1) < 0.01
        ):
            return other
    return None


def to_shown(marks: Marks, image: SectionImage) -> Marks:
    framing = image.framing
    return marks.mapped(lambda point: framing.to_shown(*point))


def to_original(marks: Marks, image: SectionImage) -> Marks:
    framing = image.framing
    return marks.mapped(lambda point: framing.to_original(*point))


def tile_response(image: SectionImage, z: int, x: int, y: int) -> HttpResponse:
    return _jpeg(_tile(image.pyramid if image.is_ready else "", z, x, y))


def unedited_tile_response(image: SectionImage, z: int, x: int, y: int) -> HttpResponse:
    """With whatever is masked or cropped away: for the coordinator's editor alone."""
    return _jpeg(_tile(image.unedited_pyramid, z, x, y))


def thumbnail_response(image: SectionImage) -> HttpResponse:
    size = image.framing.shown_size
    width, height = (max(1, side >> deepest_zoom(*size)) for side in size)
    thumbnail = io.BytesIO()
    tile = Image.open(io.BytesIO(_tile(image.pyramid if image.is_ready else "", 0, 0, 0)))
    tile.crop((0, 0, width, height)).save(thumbnail, "JPEG", quality=85)
    return _jpeg(thumbnail.getvalue())


def _tile(pyramid: str, z: int, x: int, y: int) -> bytes:
    try:
        tile = read_tile(default_storage, pyramid, z, x, y) if pyramid else None
    except FileNotFoundError:
        tile = None
    if tile is None:
        raise Http404("Not found.")
    return tile


def _jpeg(data: bytes) -> HttpResponse:
    # An ETag or a date would link two assignments, and a cached tile would outlive a new mask.
    return HttpResponse(data, content_type="image/jpeg", headers={"Cache-Control": "no-store"})
