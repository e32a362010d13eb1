"""From an original file to the 8-bit picture that readers see."""

import re
from pathlib import Path

import numpy as np
import pyvips
import tifffile

from ageing_app.images import bitmaps, tiff
from ageing_app.images.framing import Framing
from ageing_app.images.inspection import ImageFacts, open_tiff

BACKGROUND = 12

_CAMERA_DEPTHS = (8, 10, 12, 14, 16)
_HOT_PIXEL_SHARE = 1e-4
_SAMPLED_PIXELS = 1_000_000
_HARMLESS_IN_JPEG = re.compile("extraneous bytes|JFIF revision|Invalid SOS|Adobe color|bad ICC")
_COLOUR_SPACES = ("cmyk", "lab", "labq", "labs")


def shown_pixels(path: Path, facts: ImageFacts, framing: Framing, scratch: Path) -> pyvips.Image:
    """Upright, cropped, masked and turned, in grey or sRGB. It can be read once, from top to bottom."""
    image = _to_eight_bits(_load(path, facts, scratch), path, facts, scratch)
    image = image.copy(interpretation="b-w" if image.bands == 1 else "srgb")
    if _orientation(image) != 1:
        image = _turnable(image, scratch / "stored.tif").autorot()
    crop = framing.crop
    image = image.crop(crop.left, crop.top, crop.width, crop.height)
    for mask in framing.masks:
        if box := mask.within(crop):
            patch = (pyvips.Image.black(box.width, box.height, bands=image.bands) + BACKGROUND).cast("uchar")
            image = image.insert(patch, box.left - crop.left, box.top - crop.top)
    if framing.turns:
        image = _turnable(image, scratch / "unturned.tif").rot(f"d{90 * framing.turns}")
    return image


def _orientation(image: pyvips.Image) -> int:
    return image.get("orientation") if image.get_typeof("orientation") else 1


def _turnable(image: pyvips.Image, path: Path) -> pyvips.Image:
    """Turning reads down the columns. From rows on disk that would map the whole image into memory."""
    image.tiffsave(str(path), tile=True, bigtiff=True)
    return pyvips.Image.tiffload(str(path))


def _spool(image: pyvips.Image, path: Path) -> pyvips.Image:
    """Decodes once to disk, to be read twice: for its range, and for its pixels."""
    image.vipssave(str(path))
    return pyvips.Image.vipsload(str(path))


def _load(path: Path, facts: ImageFacts, scratch: Path) -> pyvips.Image:
    if facts.format == "bmp":
        return bitmaps.load(path, scratch / "bitmap.raw")
    if facts.format == "tiff":
        return _load_tiff(path, facts.page, scratch / "repacked")
    if facts.format == "jpeg":
        return _load_jpeg(path)
    # At the default, fail_on="none", the missing part of a damaged file is filled in silently.
    return pyvips.Image.pngload(str(path), access="sequential", fail_on="error")


def _load_jpeg(path: Path) -> pyvips.Image:
    """A hole in a JPEG is only a warning to libjpeg, but so are the harmless quirks of some cameras."""
    try:
        pyvips.Image.jpegload(str(path), access="sequential", fail_on="warning", shrink=8).avg()
    except pyvips.Error as error:
        if not _HARMLESS_IN_JPEG.search(error.detail):
            raise
    return pyvips.Image.jpegload(str(path), access="sequential", fail_on="error")


def _load_tiff(path: Path, index: int, scratch: Path) -> pyvips.Image:
    with open_tiff(path) as file:
        page = file.pages[index].aspage()
        if tiff.is_packed(page):
            tiff.unpack(page, scratch)
            size = (page.imagewidth, page.imagelength, page.samplesperpixel)
            image = pyvips.Image.rawload(str(scratch), *size, format="ushort").copy()
        elif tiff.has_tiled_planes(page):
            tiff.split_planes(page, scratch)
            first, *others = (_tiff_page(scratch, plane) for plane in range(page.samplesperpixel))
            image = first.bandjoin(others).copy()
        else:
            return _tiff_page(path, index)
        image.set_type(pyvips.GValue.gint_type, "orientation", int(page.tags.valueof("Orientation", 1)))
        return image


def _tiff_page(path: Path, index: int) -> pyvips.Image:
    # Our own limits are checked already; libvips' would refuse a page stored as one large strip.
    return pyvips.Image.tiffload(str(path), page=index, access="sequential", fail_on="error", unlimited=True)


def _to_eight_bits(image: pyvips.Image, path: Path, facts: ImageFacts, scratch: Path) -> pyvips.Image:
    if image.interpretation in _COLOUR_SPACES:
        image = image.colourspace("srgb")
    if image.format == "ushort" and (values := _sample_undecoded(path, facts)) is not None:
        image = _drop_low_bits(image, values)
    if image.format != "uchar":
        image = _spool(image, scratch / "deep.v")
    has_alpha = image.bands in (2, 4) and (facts.format != "tiff" or _declares_alpha(path, facts.page))
    colour = _colour_bands(image, image.bands - has_alpha)
    if colour.format != "uchar":
        colour = _stretch(colour)
    if not has_alpha:
        return colour
    alpha = image[image.bands - 1]
    alpha = alpha if alpha.format == "uchar" else _stretch(alpha)
    return colour.bandjoin(alpha).flatten(background=[BACKGROUND], max_alpha=255).cast("uchar")


def _sample_undecoded(path: Path, facts: ImageFacts) -> np.ndarray | None:
    """Saves a pass over the commonest large file, the uncompressed 16-bit TIFF."""
    if facts.format != "tiff":
        return None
    with open_tiff(path) as file:
        return tiff.sample_values(file.pages[facts.page].aspage())


def _declares_alpha(path: Path, index: int) -> bool:
    """A TIFF's extra sample may instead be one more channel of a fluorescence microscope."""
    with open_tiff(path) as file:
        extras = file.pages[index].aspage().extrasamples
    return any(extra != tifffile.EXTRASAMPLE.UNSPECIFIED for extra in extras)


def _colour_bands(image: pyvips.Image, channels: int) -> pyvips.Image:
    """One channel is grey, two are red and green, and of more the first three are red, green and blue."""
    if channels == 2:
        return image.bandjoin(0)
    wanted = min(channels, 3)
    return image if wanted == image.bands else image.extract_band(0, n=wanted)


def _stretch(image: pyvips.Image) -> pyvips.Image:
    step = max(1, round((image.width * image.height / _SAMPLED_PIXELS) ** 0.5))
    values = np.ravel(image.subsample(min(step, image.width), min(step, image.height)).numpy())
    if image.format == "ushort":
        return _drop_low_bits(image, values)
    # Floating-point and signed samples have no agreed black and white.
    finite = values[np.isfinite(values)]
    if not finite.size:
        return pyvips.Image.black(image.width, image.height, bands=image.bands)
    low, high = map(float, np.quantile(finite.astype(float), [_HOT_PIXEL_SHARE, 1 - _HOT_PIXEL_SHARE]))
    gain = 255 / (high - low) if high > low else 0.0
    return image.linear(gain, 0.5 - low * gain).cast("uchar")


def _drop_low_bits(image: pyvips.Image, values: np.ndarray) -> pyvips.Image:
    table = np.minimum(np.arange(1 << 16) >> (_camera_depth(values) - 8), 255).astype(np.uint8)
    return image.maplut(pyvips.Image.new_from_array(table[None, :]))


def _camera_depth(values: np.ndarray) -> int:
    """The bits that the camera filled. Pure white is left out: it may be a label drawn on afterwards."""
    counts = np.bincount(values, minlength=1 << 16)[:-1]
    allowed = counts.sum() * _HOT_PIXEL_SHARE
    return next(depth for depth in _CAMERA_DEPTHS if counts[1 << depth :].sum() <= allowed)
