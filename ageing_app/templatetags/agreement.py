"""Lists from a precision result, rearranged as tables."""

from collections.abc import Mapping
from typing import Any

from django import template

from ageing_app.formatting import number

register = template.Library()
Json = Mapping[str, Any]


@register.filter
def signed(value: float | None, decimals: int = 2) -> str:
    """A difference in bands, with its sign."""
    text = number(value, decimals)
    return text if not value or round(value, decimals) <= 0 else f"+{text}"


@register.simple_tag
def reader_matrix(result: Json) -> list[dict[str, Any]]:
    """A row for each reader; each cell has their pair, and the row's reader's bias against the column's."""
    cells = {}
    for pair in result["pairs"]:
        if pair["n"]:
            bias, is_uneven = pair["bias"]["estimate"], pair["evans_hoenig"]["p"] < 0.05
            cells[pair["b"], pair["a"]] = {"pair": pair, "bias": bias, "is_uneven": is_uneven}
            cells[pair["a"], pair["b"]] = {"pair": pair, "bias": -bias, "is_uneven": is_uneven}
    readers = result["readers"]
    return [
        {"reader": row, "cells": [cells.get((row["name"], each["name"])) for each in readers]}
        for row in readers
    ]


@register.simple_tag
def agreement_grid(pair: Json) -> dict[str, Any]:
    """The counts that occur, and a row of (n, is it on the diagonal) for each of b's."""
    n = {(cell["a"], cell["b"]): cell["n"] for cell in pair["table"]}
    counts = sorted({count for cell in n for count in cell})
    return {"counts": counts, "rows": [(b, [(n.get((a, b)), a == b) for a in counts]) for b in counts]}


@register.simple_tag
def pair_figures(prefix: str, pairs: list[Json], most: int) -> list[str]:
    """The names of the age-bias plots to put on a page: those of the pairs that share the most animals."""
    places = sorted((place for place, pair in enumerate(pairs) if pair["n"]), key=lambda i: -pairs[i]["n"])
    return [f"{prefix}-{place + 1}" for place in sorted(places[:most])]
