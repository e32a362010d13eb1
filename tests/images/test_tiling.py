import io
import threading
import zipfile
from functools import partial

import numpy as np
import pytest
import pyvips
import tifffile
from django.core.files.storage import FileSystemStorage
from PIL import Image, ImageOps

from ageing_app.errors import Refusal
from ageing_app.images.framing import Framing
from ageing_app.images.inspection import inspect_image
from ageing_app.images.pyramids import read_tile
from ageing_app.images.tiling import deepest_zoom, write_pyramid
from tests.pictures import encoded, packed_tiff, scene, stitched
from tests.reference import sample_path

RGB = scene()
GREY = RGB[..., 0]
DEEP_RGB, DEEP_GREY = RGB.astype(np.uint16), GREY.astype(np.uint16)
OPAQUE = np.full_like(GREY, 255)


def tiled(path, folder, edits=None, page=None):
    facts = inspect_image(path, page)
    framing = Framing.from_json(edits, facts.width, facts.height)
    write_pyramid(path, facts, framing, folder / "tiles.zip")
    return partial(read_tile, FileSystemStorage(folder, base_url="/"), "tiles.zip"), framing


def shown(path, edits=None, page=None):
    get_tile, framing = tiled(path, path.parent, edits, page)
    width, height = framing.shown_size
    return stitched(get_tile, width, height)[:height, :width]


def top_down_bmp(path):
    data = encoded(RGB[::-1], "BMP")
    path.write_bytes(data[:22] + (-len(RGB)).to_bytes(4, "little", signed=True) + data[26:])


def assert_looks_like(actual, expected):
    expected = np.dstack([expected] * 3) if expected.ndim == 2 else expected
    assert actual.shape == expected.shape
    assert np.abs(actual - expected).mean() < 2


def pillow(pixels, format, **options):
    return lambda path: path.write_bytes(encoded(pixels, format, **options))


def converted(mode, format):
    return lambda path: Image.fromarray(RGB).convert(mode, palette=Image.Palette.ADAPTIVE).save(path, format)


def tiff(pixels, **options):
    return lambda path: tifffile.imwrite(path, pixels, **options)


def deep_png(pixels):
    return lambda path: pyvips.Image.new_from_array(pixels, interpretation="rgb16").pngsave(path)


PALETTE = np.asarray(Image.fromarray(RGB).convert("P", palette=Image.Palette.ADAPTIVE).convert("RGB"))
FORMATS = {
    "jpeg": (pillow(RGB, "JPEG", quality=95), RGB),
    "progressive jpeg": (pillow(RGB, "JPEG", quality=95, progressive=True), RGB),
    "grey jpeg": (pillow(GREY, "JPEG", quality=95), GREY),
    "png": (pillow(RGB, "PNG"), RGB),
    "palette png": (converted("P", "PNG"), PALETTE),
    "grey and alpha png": (pillow(np.dstack([GREY, OPAQUE]), "PNG"), GREY),
    "16-bit png": (deep_png(DEEP_RGB * 257), RGB),
    "12 bits in a 16-bit png": (pillow(DEEP_GREY * 16, "PNG"), GREY),
    "bmp": (pillow(RGB, "BMP"), RGB),
    "grey bmp": (pillow(GREY, "BMP"), GREY),
    "bmp stored from the top": (top_down_bmp, RGB),
    "palette bmp": (converted("P", "BMP"), PALETTE),
    "bmp with unused alpha": (pillow(np.dstack([RGB, OPAQUE * 0]), "BMP"), RGB),
    "lzw tiff": (pillow(RGB, "TIFF", compression="tiff_lzw"), RGB),
    "jpeg in tiff": (pillow(RGB, "TIFF", compression="jpeg", quality=95), RGB),
    "palette tiff": (converted("P", "TIFF"), PALETTE),
    "tiled bigtiff": (tiff(RGB, bigtiff=True, tile=(128, 128), compression="zlib"), RGB),
    "white is zero": (tiff(255 - GREY, photometric="miniswhite"), GREY),
    "planar": (tiff(RGB.transpose(2, 0, 1), photometric="rgb", planarconfig="separate"), RGB),
    "planar 12 bits": (
        tiff(DEEP_RGB.transpose(2, 0, 1) * 16, photometric="rgb", planarconfig="separate"),
        RGB,
    ),
    "planar tiles": (
        tiff(RGB.transpose(2, 0, 1), photometric="rgb", planarconfig="separate", tile=(128, 128)),
        RGB,
    ),
    "compressed planar tiles of 16 bits": (
        tiff(
            DEEP_RGB.transpose(2, 0, 1) * 250,
            photometric="rgb",
            planarconfig="separate",
            tile=(128, 128),
            compression="zlib",
            predictor=True,
            byteorder=">",
        ),
        RGB * (250 / 256),
    ),
    "16-bit grey, big-endian": (tiff(DEEP_GREY * 257, byteorder=">"), GREY),
    "16-bit rgb": (tiff(DEEP_RGB * 257), RGB),
    "14 bits in 16": (tiff(DEEP_GREY * 64), GREY),
    "12 bits in 16": (tiff(DEEP_GREY * 16), GREY),
    "8 bits in 16": (tiff(DEEP_GREY), GREY),
    "12 bits in 16 with alpha": (tiff(np.dstack([DEEP_RGB * 16, OPAQUE.astype(np.uint16) * 257])), RGB),
    "a fourth channel": (tiff(np.dstack([RGB, OPAQUE * 0]), photometric="rgb", extrasamples=[0]), RGB),
    "packed 12 bits": (
        lambda path: path.write_bytes(packed_tiff(DEEP_GREY[:, :599] * 16, 12)),
        GREY[:, :599],
    ),
    "packed 10 bits": (lambda path: path.write_bytes(packed_tiff(DEEP_GREY * 4, 10)), GREY),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_picture_that_was_saved(name, tmp_path):
    write, expected = FORMATS[name]
    write(tmp_path / "upload")
    assert_looks_like(shown(tmp_path / "upload"), expected)


@pytest.mark.parametrize("dtype", [np.float32, np.int16, np.uint32])
def test_samples_without_an_agreed_white_are_stretched_over_their_range(dtype, tmp_path):
    ramp = np.tile(np.arange(256), (64, 1))
    tifffile.imwrite(tmp_path / "upload", (ramp * 3 + 1000).astype(dtype))
    assert_looks_like(shown(tmp_path / "upload"), ramp)


@pytest.mark.parametrize(("gain", "byteorder"), [(16, "<"), (16, ">"), (257, "<")])
def test_a_large_tiff_that_starts_dark_is_stretched_by_its_brightest_part(gain, byteorder, tmp_path):
    pixels = scene(800, 640).copy()
    pixels[:592] //= 32
    tifffile.imwrite(tmp_path / "upload", pixels.astype(np.uint16) * gain, byteorder=byteorder)
    assert_looks_like(shown(tmp_path / "upload"), pixels)


def test_cmyk_is_not_taken_for_colour_with_alpha(tmp_path):
    Image.new("CMYK", (64, 64), (0, 255, 255, 0)).save(tmp_path / "upload", "JPEG")
    red, green, blue = shown(tmp_path / "upload")[32, 32]
    assert red > 200 and green < 70 and blue < 70


def test_a_white_label_does_not_stop_twelve_bits_from_being_stretched(tmp_path):
    samples = DEEP_GREY * 16
    samples[:32, :208] = 65535
    tifffile.imwrite(tmp_path / "upload", samples)
    assert_looks_like(shown(tmp_path / "upload"), np.minimum(samples // 16, 255))


def test_what_is_transparent_stays_hidden(tmp_path):
    alpha = OPAQUE.copy()
    alpha[:, :304] = 0
    (tmp_path / "upload").write_bytes(encoded(np.dstack([RGB, alpha])))
    assert_looks_like(shown(tmp_path / "upload"), np.where(alpha[..., None], RGB, 12))


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF"])
@pytest.mark.parametrize("orientation", range(2, 9))
def test_an_exif_rotated_image_is_shown_upright(format, orientation, tmp_path):
    exif, picture = Image.Exif(), Image.fromarray(RGB)
    exif[0x0112] = picture.getexif()[0x0112] = orientation
    (tmp_path / "upload").write_bytes(
        encoded(RGB, format, exif=exif, **{"quality": 95} if format == "JPEG" else {})
    )
    assert_looks_like(shown(tmp_path / "upload"), np.asarray(ImageOps.exif_transpose(picture)))


@pytest.mark.parametrize(("page", "expected"), [(None, RGB), (0, RGB[:60, :90]), (2, RGB[::-1])])
def test_the_largest_page_is_shown_unless_another_is_chosen(page, expected, tmp_path):
    with tifffile.TiffWriter(tmp_path / "upload") as file:
        for pixels in (RGB[:60, :90], RGB, RGB[::-1]):
            file.write(pixels)
    assert_looks_like(shown(tmp_path / "upload", page=page), expected)


@pytest.mark.parametrize(
    ("width", "height", "deepest"),
    [(1, 1, 0), (256, 256, 0), (257, 9, 1), (300, 512, 1), (513, 300, 2), (40, 1025, 3)],
)
def test_every_zoom_has_all_its_tiles_padded_with_near_black(width, height, deepest, tmp_path):
    (tmp_path / "upload").write_bytes(encoded(np.full((height, width), 255, np.uint8)))
    get_tile, _ = tiled(tmp_path / "upload", tmp_path)
    assert deepest_zoom(width, height) == deepest
    assert get_tile(deepest + 1, 0, 0) is None
    assert get_tile(0, 1, 0) is None
    for zoom in range(deepest + 1):
        level, shrink = stitched(get_tile, width, height, zoom), 2 ** (deepest - zoom)
        assert level.shape[0] % 256 == level.shape[1] % 256 == 0
        assert level[0, 0, 0] > 220
        assert np.all(np.abs(level[height // shrink + 16 :] - 12) <= 2)
        assert np.all(np.abs(level[:, width // shrink + 16 :] - 12) <= 2)


def test_tiles_of_plain_background_are_kept(tmp_path):
    (tmp_path / "upload").write_bytes(encoded(np.full((600, 600), 12, np.uint8)))
    assert_looks_like(shown(tmp_path / "upload"), np.full((600, 600), 12))


@pytest.mark.parametrize("turns", range(4))
def test_a_point_in_the_tiles_maps_back_to_its_original_pixel(turns, tmp_path):
    pixels = np.zeros((400, 600), np.uint8)
    pixels[123, 456] = 255
    (tmp_path / "upload").write_bytes(encoded(pixels))
    edits = {"crop": [100, 50, 450, 300], "turns": turns}
    picture = shown(tmp_path / "upload", edits)[..., 0]
    y, x = np.unravel_index(picture.argmax(), picture.shape)
    framing = Framing.from_json(edits, 600, 400)
    assert framing.to_original(x + 0.5, y + 0.5) == (456.5, 123.5)
    assert framing.to_shown(456.5, 123.5) == (x + 0.5, y + 0.5)


@pytest.mark.parametrize("turns", [0, 1])
def test_no_tile_depends_on_masked_or_cropped_pixels(turns, tmp_path):
    edits = {"crop": [20, 10, 570, 380], "turns": turns, "masks": [[0, 250.6, 300.2, 49]]}
    pyramids = []
    for seed in (1, 2):
        pixels, folder = RGB.copy(), tmp_path / str(seed)
        secret = np.random.default_rng(seed).integers(0, 256, RGB.shape)
        for hidden in (np.s_[250:300, :301], np.s_[:10], np.s_[:, 590:]):
            pixels[hidden] = secret[hidden]
        folder.mkdir()
        (folder / "upload").write_bytes(encoded(pixels))
        get_tile, framing = tiled(folder / "upload", folder, edits)
        pyramids.append([stitched(get_tile, *framing.shown_size, zoom).tobytes() for zoom in range(3)])
    assert pyramids[0] == pyramids[1]
    expected = RGB.copy()
    expected[250:300, :301] = 12
    assert_looks_like(shown(folder / "upload", edits), np.rot90(expected[10:390, 20:590], -turns))


def test_tiles_hold_no_metadata(tmp_path):
    exif = Image.Exif()
    exif[0x010E] = "PLANTED"
    upload = tmp_path / "PLANTED.jpg"
    upload.write_bytes(
        encoded(RGB, "JPEG", exif=exif, comment="PLANTED", xmp=b"<x>PLANTED</x>", dpi=(913, 913))
    )
    get_tile, _ = tiled(upload, tmp_path)
    assert b"PLANTED" not in (tmp_path / "tiles.zip").read_bytes()
    info = Image.open(io.BytesIO(get_tile(0, 0, 0))).info
    assert all(key.startswith("jfif") or key == "dpi" for key in info)
    assert info.get("dpi") != (913, 913)
    assert {entry.compress_type for entry in zipfile.ZipFile(tmp_path / "tiles.zip").infolist()} == {0}


@pytest.mark.parametrize(
    ("format", "options"), [("PNG", {}), ("TIFF", {"compression": "tiff_adobe_deflate"})]
)
def test_damage_inside_the_pixels_is_refused_and_leaves_no_tiles(format, options, tmp_path):
    data = bytearray(encoded(RGB, format, **options))
    data[2000:6000] = b"\xff" * 4000
    (tmp_path / "upload").write_bytes(data)
    with pytest.raises(Refusal, match="damaged") as refusal:
        tiled(tmp_path / "upload", tmp_path)
    assert str(tmp_path) not in str(refusal.value)
    assert [path.name for path in tmp_path.iterdir()] == ["upload"]


def test_a_jpeg_with_its_middle_missing_is_refused(tmp_path):
    data = encoded(RGB, "JPEG")
    (tmp_path / "upload").write_bytes(data[: len(data) // 3] + data[-2:])
    with pytest.raises(Refusal, match="damaged"):
        tiled(tmp_path / "upload", tmp_path)


def test_stray_bytes_between_the_parts_of_a_jpeg_are_tolerated(tmp_path):
    data = encoded(RGB, "JPEG", quality=95).replace(b"\xff\xdb", b"abc\xff\xdb", 1)
    (tmp_path / "upload").write_bytes(data)
    assert_looks_like(shown(tmp_path / "upload"), RGB)


def test_a_failed_write_is_not_blamed_on_the_image(tmp_path):
    (tmp_path / "upload").write_bytes(encoded(RGB))
    target = tmp_path / "tiles.zip"
    target.symlink_to(tmp_path / "missing" / "tiles.zip")
    with pytest.raises(OSError, match="write"):
        tiled(tmp_path / "upload", tmp_path)


def test_progress_rises_to_one_in_the_calling_thread(tmp_path):
    tifffile.imwrite(tmp_path / "upload", np.zeros((3000, 600), np.uint8))
    facts, reports = inspect_image(tmp_path / "upload"), []
    write_pyramid(
        tmp_path / "upload",
        facts,
        Framing.whole(600, 3000),
        tmp_path / "tiles.zip",
        lambda done: reports.append((done, threading.get_ident())),
    )
    shares, threads = zip(*reports, strict=True)
    assert len(shares) > 3 and list(shares) == sorted(set(shares)) and shares[-1] == 1
    assert set(threads) == {threading.get_ident()}


def test_the_real_section_survives_tiling(tmp_path):
    path = sample_path("KH021208-8.png")
    get_tile, _ = tiled(path, tmp_path)
    grey = stitched(get_tile, 1280, 960)[:960, :1280] @ [0.299, 0.587, 0.114]
    assert np.abs(grey - np.asarray(Image.open(path).convert("L"))).mean() < 2.5
