"""Units, as a column's header states them."""

import re
from unicodedata import normalize

MILLIMETRES = {"µm": 0.001, "mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
KILOGRAMS = {"kg": 1.0, "g": 0.001, "lb": 0.45359237}

_SPELLINGS = {"um": "µm", "μm": "µm", "microns": "µm", "inch": "in", "inches": "in", "lbs": "lb"}
_WORDS = "|".join([*MILLIMETRES, *KILOGRAMS, *_SPELLINGS])
_TRAILING = re.compile(rf"(?:[\s_.,(\[]+(?:in )?|(?<=[A-Z]L)(?=[cm]m$))(?i:({_WORDS}))[.)\]]*$")


def without_unit(header: str) -> str:
    return _TRAILING.sub("", normalize("NFKC", header))


def unit_in(header: str) -> str:
    """The cm of `FL (cm)`, `fl_cm` or `FLcm`; empty if there is none."""
    word = match[1].lower() if (match := _TRAILING.search(normalize("NFKC", header))) else ""
    return _SPELLINGS.get(word, word)


def converted(value: float, factor: float) -> float:
    # Twelve digits, so that 1,943 mm is 194.3 cm and not 194.30000000000001.
    return value if factor == 1 else float(f"{value * factor:.12g}")
