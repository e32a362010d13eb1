"""Inserting many rows at once."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from itertools import repeat
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections, models


def insert(template: models.Model, columns: Mapping[str, Sequence[Any]]) -> None:
    """Insert rows that equal `template` but for these columns, which are keyed like `specimen_id`.

    `bulk_create` would build a model and prepare every field for each row, which takes most of its time.
    """
    if not len(next(iter(columns.values()))):
        return
    connection = connections[DEFAULT_DB_ALIAS]
    fields = [field for field in template._meta.concrete_fields if not isinstance(field, models.AutoField)]
    values: list[Any] = []
    for field in fields:
        prepare = partial(field.get_db_prep_save, connection=connection)
        if field.attname not in columns:
            values.append(repeat(prepare(getattr(template, field.attname))))
        elif isinstance(getattr(field, "target_field", field), models.JSONField | models.UUIDField):
            values.append(map(prepare, columns[field.attname]))
        elif isinstance(field, models.DateField):
            values.append(map(cache(prepare), columns[field.attname]))
        else:
            values.append(columns[field.attname])
    quote = connection.ops.quote_name
    names = ", ".join(quote(str(field.column)) for field in fields)
    target, rows = f"{quote(template._meta.db_table)} ({names})", zip(*values, strict=False)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", list(rows))
