"""Finding the row, or two, that names a sheet's columns."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ageing_app.tables.cells import is_missing, is_numeric
from ageing_app.tables.faults import unreadable
from ageing_app.tables.grid import HEAD_ROWS, Grid

_ROWS_BELOW = 20
_UNIT = re.compile(
    r"[(\[].*[)\]]|[mcµμu]?m|k?g|lbs?|in|inch(es)?|px|%|‰|°c?|y|yrs?|years?|months?|days?|counts?|bands?"
    r"|band pairs|units?|[dmy]{1,4}[-/.][dmy]{1,4}[-/.][dmy]{1,4}",
    re.IGNORECASE,
)
_READER = re.compile(r"(reader|ager|read|reading|round|count)\b.*|(reader|read|r)\d.*", re.IGNORECASE)
_QUALIFIER = re.compile(r"\s*(:.*|\(.*\)|\[.*\])$", re.DOTALL)


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """Equal for names that differ only in case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@lru_cache(maxsize=4096)
def loose_key(name: str) -> str:
    """Also equal for `Reader 1`, `reader_1` and `Reader.1`."""
    return re.sub(r"[\s_.?-]", "", name_key(name))


def bare_key(name: str) -> str:
    """Also equal for `Reader 1: Ann` and `Reader 1`, or `FL (cm)` and `FL`."""
    return loose_key(_QUALIFIER.sub("", name_key(name)))


@dataclass(frozen=True)
class Heading:
    index: int
    name: str
    other_names: tuple[str, ...] = ()
    unit: str = ""

    @cached_property
    def keys(self) -> set[str]:
        names = (self.name, *self.other_names)
        return {key(name) for name in names for key in (loose_key, bare_key)} - {""}


@dataclass(frozen=True)
class Header:
    """`first` and `last` are positions among the grid's rows."""

    first: int
    last: int
    headings: tuple[Heading, ...]

    def matches(self, wanted: Sequence[str]) -> int:
        keys = {key for heading in self.headings for key in heading.keys}
        return len({loose_key(name) for name in wanted} & keys)

    @property
    def is_words(self) -> bool:
        names = [heading.name for heading in self.headings if heading.name]
        return sum(map(_is_value, names)) <= len(names) / 5


def find_header(grid: Grid, wanted: Sequence[str], row: int | None = None) -> Header:
    if row is not None:
        if row not in grid.row_numbers[:HEAD_ROWS]:
            raise unreadable(grid.file, f"the header must be one of the first {HEAD_ROWS} filled rows", row)
        return _header_at(grid, grid.row_numbers.index(row))
    keys = {loose_key(name) for name in wanted}
    candidates = [
        _header_at(grid, position)
        for position, cells in enumerate(grid.head)
        if any(loose_key(cell) in keys or bare_key(cell) in keys for cell in cells if cell)
    ]
    candidates.append(_header_at(grid, _likeliest_position(grid)))

    def merit(header: Header) -> tuple[bool, int, int, int]:
        # A row of data can hold a wanted name too, such as “edge” or “male”.
        matches = header.matches(wanted)
        return matches > 0 and header.is_words, matches, _word_count(header), -header.first

    return max(candidates, key=merit)


def _word_count(header: Header) -> int:
    return len({heading.name for heading in header.headings if _is_word(heading.name)})


def _is_value(cell: str) -> bool:
    return is_numeric(cell) or bool(re.match(r"\d+[-/.]\d+[-/.]\d+", cell))


def _is_word(cell: str) -> bool:
    return not is_missing(cell) and not _is_value(cell)


def _likeliest_position(grid: Grid) -> int:
    """The row with the most different words, above the first full row of values."""
    filled = [sum(map(bool, cells)) for cells in grid.head]
    usual = sorted(filled)[len(filled) // 2]
    is_data = (
        n > 0.6 * usual and any(map(_is_value, cells)) for n, cells in zip(filled, grid.head, strict=True)
    )
    above = grid.head[: next((position for position, found in enumerate(is_data) if found), 10)]
    words = [len(set(filter(_is_word, cells))) for cells in above]
    if not words or max(words) <= usual / 2:
        return next(position for position, number in enumerate(filled) if number > usual / 2 or not usual)
    return words.index(max(words))


def _padded(grid: Grid, position: int) -> list[str]:
    cells = grid.head[position] if 0 <= position < len(grid.head) else []
    return cells + [""] * (grid.width - len(cells))


def _header_at(grid: Grid, position: int) -> Header:
    above, cells, below = (_padded(grid, position + step) for step in (-1, 0, 1))
    first = last = position
    headings = [Heading(index, name) for index, name in enumerate(cells)]
    if _continues_below(grid, position):
        last, headings = position + 1, _joined(cells, below)
    elif _begins_above(grid, position):
        first, headings = position - 1, _joined(above, cells)
    if _holds_units(grid, last + 1):
        last += 1
        units = zip(headings, _padded(grid, last), strict=True)
        headings = [Heading(old.index, old.name, old.other_names, unit) for old, unit in units]
    return Header(first, last, tuple(headings))


def _values_below(grid: Grid, position: int, index: int) -> list[str]:
    rows = grid.head[position + 1 : position + 1 + _ROWS_BELOW]
    return [cells[index] for cells in rows if index < len(cells) and not is_missing(cells[index])]


def _words_over_numbers(grid: Grid, position: int) -> list[int]:
    """The columns where this row has a word and numbers follow. None, if the row itself holds a value."""
    cells = _padded(grid, position)
    if any(map(_is_value, cells)):
        return []
    below = {
        index: _values_below(grid, position, index) for index, cell in enumerate(cells) if _is_word(cell)
    }
    return [index for index, values in below.items() if sum(map(_is_value, values)) > len(values) / 2]


def _holds_units(grid: Grid, position: int) -> bool:
    cells = _padded(grid, position)
    if any(cells) and not "".join(cells).strip("-–—="):
        return True
    over_numbers = [cells[index] for index in _words_over_numbers(grid, position)]
    words = list(filter(_is_word, cells))
    units = [word for word in words if _UNIT.fullmatch(word)]
    return any(word in units for word in over_numbers) and len(units) > len(words) / 2


def _continues_below(grid: Grid, position: int) -> bool:
    upper, lower = _padded(grid, position), _padded(grid, position + 1)
    if _holds_units(grid, position + 1):
        return False
    columns = _words_over_numbers(grid, position + 1)
    under_gap = any(not upper[index] for index in columns) and sum(map(bool, upper)) > 1
    return under_gap or any(_READER.fullmatch(lower[index]) for index in columns)


def _begins_above(grid: Grid, position: int) -> bool:
    if position == 0 or grid.row_numbers[position - 1] != grid.row_numbers[position] - 1:
        return False
    upper, lower = _padded(grid, position - 1), _padded(grid, position)
    if sum(map(bool, upper)) < 2 or any(map(_is_value, upper)) or not _words_over_numbers(grid, position):
        return False
    names = [name for name in lower if name]
    fills_gap = any(top and not lower[i] and _values_below(grid, position, i) for i, top in enumerate(upper))
    return fills_gap or len(set(names)) < len(names)


def _joined(upper: list[str], lower: list[str]) -> list[Heading]:
    """The lower row names a column. A group's name, merged over several, tells equal ones apart."""
    headings, group = [], ""
    for index, (top, bottom) in enumerate(zip(upper, lower, strict=True)):
        group = top or (group if bottom else "")
        if not (bottom and group):
            headings.append(Heading(index, bottom or top))
        elif _UNIT.fullmatch(bottom) and top and bottom[0] in "([":
            headings.append(Heading(index, top, unit=bottom))
        elif lower.count(bottom) > 1:
            headings.append(Heading(index, f"{group} {bottom}", (top,)))
        else:
            headings.append(Heading(index, bottom, (f"{group} {bottom}", top)))
    return headings
