from typing import Any

from django import template

from ageing_app import formatting
from ageing_app.charts import style

register = template.Library()

register.filter("num", formatting.number)
register.filter("plain", formatting.plain)
register.filter("percent", formatting.percent)
register.filter("p_value", formatting.p_value)
register.filter("day", formatting.day)
register.filter("interval", formatting.interval)


@register.filter
def get(mapping: Any, key: Any) -> Any:
    return mapping.get(key) if mapping else None


@register.filter
def reader_class(colour: int) -> str:
    """The CSS classes that put a reader's colour before their name."""
    return f"reader reader-{colour % len(style.COLOURS)}"


@register.filter
def pairs(mapping: Any) -> Any:
    """For a mapping whose keys are users' text: `mapping.items` would find a key called "items" first."""
    return mapping.items()


@register.filter
def worded(value: Any) -> str:
    """Any JSON value as words."""
    if isinstance(value, dict):
        return "; ".join(f"{name}: {worded(inner)}" for name, inner in value.items()) or formatting.MISSING
    if isinstance(value, list):
        return ", ".join(map(worded, value)) or formatting.MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if value and isinstance(value, str) else formatting.number(value)


@register.filter
def at(items: Any, index: int) -> Any:
    return items[index]
