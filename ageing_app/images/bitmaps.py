"""BMP files, which libvips does not read."""

from collections.abc import Iterator
from pathlib import Path

import pyvips
from PIL import Image
from PIL.BmpImagePlugin import BmpImageFile

_ROWS_AT_ONCE = 256


def load(path: Path, raw: Path) -> pyvips.Image:
    """Decodes to the file `raw`, which must outlast the image."""
    with BmpImageFile(path) as bitmap, raw.open("wb") as file:
        mode = {"1": "L", "L": "L", "RGBA": "RGBA"}.get(bitmap.mode, "RGB")
        # Many programs declare an alpha channel and leave it at zero.
        if mode == "RGBA" and not any(strip.getchannel("A").getbbox() for strip in _strips(path)):
            mode = "RGB"
        file.writelines(strip.convert(mode).tobytes() for strip in _strips(path))
    return pyvips.Image.rawload(str(raw), *bitmap.size, len(mode))


def _strips(path: Path) -> Iterator[Image.Image]:
    """From the top. Only a run-length coded file is held in memory whole."""
    with BmpImageFile(path) as bitmap, path.open("rb") as file:
        (width, height), (codec, _, offset, layout) = bitmap.size, bitmap.tile[0]
        for top in range(0, height, _ROWS_AT_ONCE):
            rows = min(_ROWS_AT_ONCE, height - top)
            if codec != "raw":
                yield bitmap.crop((0, top, width, top + rows))
                continue
            assert isinstance(layout, tuple)
            _, stride, direction = layout
            file.seek(offset + stride * (top if direction > 0 else height - top - rows))
            strip = Image.frombytes(bitmap.mode, (width, rows), file.read(stride * rows), "raw", *layout)
            if bitmap.mode == "P" and bitmap.palette:
                strip.putpalette(bitmap.palette)
            yield strip
