"""What differs between SQLite and PostgreSQL, and upgrading either."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model
from django.utils import timezone

from ageing_app.errors import Refusal
from ageing_app.models import Member

_WORTH_ANALYSING = 1000


def is_busy(error: BaseException) -> bool:
    """Whether the database was locked or out of reach, so that the same request may succeed later."""
    if not isinstance(error, OperationalError):
        return False
    if isinstance(error.__cause__, sqlite3.Error):
        return error.__cause__.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
    return True


def pending_migrations() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def upgrade(*, keep_copy: bool = True) -> Path | None:
    """Migrate. An SQLite database that is in use is first copied, and the copy's path returned."""
    refuse_later_version()
    if not pending_migrations():
        return None
    is_in_use = connection.vendor == "sqlite" and bool(connection.introspection.table_names())
    copy = _copy_sqlite() if is_in_use and keep_copy else None
    call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    return copy


def refuse_later_version() -> None:
    loader = MigrationExecutor(connection).loader
    if any(key[0] == "ageing_app" and key not in loader.graph.nodes for key in loader.applied_migrations):
        raise Refusal("These data were last used by a later version of Bandpair. Upgrade to open them.")


def update_statistics() -> None:
    """Tell SQLite's query planner about the tables that have doubled. PostgreSQL does this by itself.

    Small tables are left out: a planner that thinks a table tiny scans it, all through a large import.
    Members are not, since it would scan every assignment rather than start from an unknown number of them.
    """
    if connection.vendor != "sqlite" or not (tables := list(_doubled_tables())):
        return
    with connection.cursor() as cursor:
        for table in (*tables, Member._meta.db_table):
            cursor.execute(f'ANALYZE "{table}"')
        # Other connections read the statistics again only when the schema has changed.
        with transaction.atomic():
            cursor.execute("CREATE VIEW analysed AS SELECT 1")
            cursor.execute("DROP VIEW analysed")


def note_new_rows(model: type[Model], how_many: int) -> None:
    """Tell PostgreSQL's planner now. By itself it waits for a commit, and for a tenth more rows."""
    if connection.vendor == "postgresql" and how_many >= _WORTH_ANALYSING:
        with connection.cursor() as cursor:
            cursor.execute(f'ANALYZE (SKIP_LOCKED) "{model._meta.db_table}"')


def _doubled_tables() -> Iterator[str]:
    with connection.cursor() as cursor:
        known = {}
        if cursor.execute("SELECT 1 FROM sqlite_master WHERE name = 'sqlite_stat1'").fetchone():
            sizes = "SELECT tbl, max(CAST(stat AS INTEGER)) FROM sqlite_stat1 GROUP BY tbl"
            known = dict(cursor.execute(sizes).fetchall())
        for model in apps.get_app_config("ageing_app").get_models(include_auto_created=True):
            table = model._meta.db_table
            enough = max(_WORTH_ANALYSING, 2 * known.get(table, 0))
            # The highest row id is free to find, and is never less than the count.
            (highest,) = cursor.execute(f'SELECT coalesce(max(rowid), 0) FROM "{table}"').fetchone()
            if highest >= enough and model._base_manager.count() >= enough:
                yield table


def _copy_sqlite() -> Path:
    path = settings.DATA_DIR / "backups" / f"before-upgrade-{timezone.now():%Y%m%d-%H%M%S}.sqlite3"
    path.parent.mkdir(exist_ok=True)
    with closing(sqlite3.connect(path)) as copy:
        connection.connection.backup(copy)
    return path


@contextmanager
def snapshot() -> Iterator[None]:
    """Every query inside sees the database as it was at one moment, and holds up no writer."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "sqlite":
        # Not atomic(), whose IMMEDIATE transaction would take the write lock.
        connection.cursor().execute("BEGIN DEFERRED")
        try:
            yield
        finally:
            connection.cursor().execute("ROLLBACK")
    else:
        with transaction.atomic():
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
