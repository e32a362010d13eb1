"""Makes this version's data folder, which every later version must open: python -m tests.releases.make

Run it once for a release. The data are simulated, no account has a password, and the one token is revoked.
"""

import os
import zipfile
from pathlib import Path

import django

os.environ.pop("BANDPAIR_TEST_DATABASE_URL", None)
os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()

# ruff: noqa: E402 - models cannot be imported before the lines above.
from django.conf import settings
from django.core.files.base import ContentFile
from django.db import connection

from ageing_app import __version__, access, database
from ageing_app.demo.building import build_demo
from ageing_app.importing.opening import Options
from ageing_app.jobs import runner
from ageing_app.models import ApiToken, User
from ageing_app.workflows import accounts, deleting, imports, queues, reading, releases

OLD_COUNTS = "specimen,FL,reader,count\n010142,90,Simulated Å,4\n010143,140,Simulated Å,11\n"


def build():
    database.upgrade()
    demo = build_demo(small=True)
    study, coordinator = demo.study, demo.coordinator
    granted = access.enter(coordinator, study.slug)
    options = Options(answers={"birth_mark": "excluded"})
    imports.start(imports.upload(granted, ContentFile(OLD_COUNTS.encode(), "old.csv"), options), by=granted)
    runner.run_all()
    releases.publish(study, "Simulated.", by=coordinator)
    deleting.delete(study, study.specimens.get(code="010143"), confirmed=True, by=coordinator)
    reader = accounts.existing_account("reader")
    (assignment,) = queues.upcoming(reader, 1)
    reading.submit(assignment, by=reader, count=3, readability=3)
    reading.correct(assignment, by=reader, count=4, readability=3)
    accounts.create_token(coordinator, "Revoked")
    accounts.revoke_token(ApiToken.objects.get())
    User.objects.update(password="!")
    runner.run_all()


def pack(path):
    connection.cursor().execute("VACUUM")
    connection.close()
    stored = sorted(each for each in settings.MEDIA_ROOT.rglob("*") if each.is_file())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
        for file in (settings.DATA_DIR / "bandpair.sqlite3", *stored):
            archive.write(file, file.relative_to(settings.DATA_DIR))


if __name__ == "__main__":
    target = Path(__file__).with_name(f"{__version__}.zip")
    build()
    pack(target)
    print(f"{target}: {target.stat().st_size / 1000:.0f} kB")
