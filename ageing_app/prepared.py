"""Queries that are compiled once. Building a QuerySet takes ten times as long as a keyed lookup takes to run.

Only for what every read asks for. A decorated function must build its query from its arguments alone, and
only pass them on to lookups: it is called with stand-ins, once for each pattern of None among them.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from datetime import datetime
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Expression, Field, JSONField, QuerySet, UUIDField
from django.db.models.sql import UpdateQuery

Change = tuple[QuerySet[Any], dict[str, Any]]

_Given = ParamSpec("_Given")
_Row = TypeVar("_Row")
# For each argument: None, _SCALAR, or the length of a list.
_Shape = tuple[int | None, ...]
_SCALAR = -1
_SHAPES = {None, _SCALAR, *range(1, 9)}
_UUID: Field = UUIDField()
_JSON: Field = JSONField()


def select(build: Callable[_Given, QuerySet[Any, _Row]]) -> Callable[_Given, list[_Row]]:
    """The function then gives the rows. Arguments are positional; a long list runs as usual."""

    @cache
    def compiled(vendor: str, shape: _Shape) -> tuple[QuerySet[Any, _Row], _Statement]:
        queryset = build(*_stand_ins(shape))  # type: ignore[call-arg]
        return queryset, _Statement.of(queryset.query)

    @wraps(build)
    def rows(*arguments: Any) -> list[_Row]:
        if (shape := _shape_of(arguments)) is None:
            return list(build(*arguments))  # type: ignore[call-arg]
        connection = connections[DEFAULT_DB_ALIAS]
        template, statement = compiled(connection.vendor, shape)
        # Django runs the statement and makes the rows, as if it had just compiled it.
        compiler = copy(statement.compiler)
        compiler.connection, compiler.as_sql = connection, lambda: statement.bound(arguments)
        queryset = template.all()
        queryset.query.get_compiler = lambda *_, **__: compiler  # type: ignore[method-assign]
        return list(queryset)

    return rows  # type: ignore[return-value]


def update(build: Callable[_Given, Change]) -> Callable[_Given, int]:
    """For a function that gives rows of one table and their new values. It then gives how many matched."""

    @cache
    def compiled(vendor: str, shape: _Shape) -> _Statement:
        queryset, values = build(*_stand_ins(shape))  # type: ignore[call-arg]
        query: Any = queryset.query.chain(UpdateQuery)
        query.add_update_values(values)
        return _Statement.of(query)

    @wraps(build)
    def matched(*arguments: Any) -> int:
        if (shape := _shape_of(arguments)) is None:
            queryset, values = build(*arguments)  # type: ignore[call-arg]
            return queryset.update(**values)
        connection = connections[DEFAULT_DB_ALIAS]
        with connection.cursor() as cursor:
            cursor.execute(*compiled(connection.vendor, shape).bound(arguments))
            return cursor.rowcount

    return matched  # type: ignore[return-value]


@dataclass(frozen=True)
class _Slot:
    place: int
    index: int | None = None

    def among(self, arguments: Sequence[Any]) -> Any:
        given = arguments[self.place]
        return _for_database(given if self.index is None else given[self.index])


class _StandIn(Expression):
    def __init__(self, place: int, length: int) -> None:
        super().__init__(output_field=Field())
        self.place, self.length = place, length

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        if self.length == _SCALAR:
            return "%s", [_Slot(self.place)]
        return f"({', '.join(['%s'] * self.length)})", [_Slot(self.place, n) for n in range(self.length)]


@dataclass(frozen=True)
class _Statement:
    compiler: Any
    sql: str
    parameters: Sequence[Any]

    @classmethod
    def of(cls, query: Any) -> "_Statement":
        compiler = query.get_compiler(DEFAULT_DB_ALIAS)
        return cls(compiler, *compiler.as_sql())

    def bound(self, arguments: Sequence[Any]) -> tuple[str, list[Any]]:
        return self.sql, [
            each.among(arguments) if isinstance(each, _Slot) else each for each in self.parameters
        ]


def _shape_of(arguments: Sequence[Any]) -> _Shape | None:
    shape = tuple(
        None if each is None else len(each) if isinstance(each, list) else _SCALAR for each in arguments
    )
    return shape if _SHAPES.issuperset(shape) else None


def _stand_ins(shape: _Shape) -> list[Any]:
    return [None if length is None else _StandIn(place, length) for place, length in enumerate(shape)]


def _for_database(value: Any) -> Any:
    match value:
        case int() | float() | str():
            return value
        case datetime():
            return connections[DEFAULT_DB_ALIAS].ops.adapt_datetimefield_value(value)
        case dict():
            return _JSON.get_db_prep_value(value, connections[DEFAULT_DB_ALIAS])
        case UUID():
            return _UUID.get_db_prep_value(value, connections[DEFAULT_DB_ALIAS])
    raise TypeError(
        f"A prepared query takes numbers, text, times, UUIDs and JSON, not {type(value).__name__}."
    )
