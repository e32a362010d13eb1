import io
import json
import zipfile

import pytest
from django.apps import apps
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from hypothesis import HealthCheck, given
from hypothesis import settings as examples
from hypothesis import strategies as st

from ageing_app import integrity
from ageing_app.analyses.registry import analysis_of
from ageing_app.errors import Refusal
from ageing_app.models import Study
from ageing_app.transfer import contents
from ageing_app.transfer.archiving import archive_chunks
from ageing_app.transfer.unarchiving import import_archive
from ageing_app.workflows import results
from tests.pictures import give_image


def archived(study):
    return b"".join(archive_chunks(study))


def members_of(archive):
    with zipfile.ZipFile(io.BytesIO(archive)) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def repacked(members):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, data in members.items():
            packed.writestr(name, data)
    return output


@pytest.fixture
def archive(lab):
    specimen = lab.specimen("010142", length=120)
    give_image(specimen.sections.get())
    lab.session()
    lab.read("ann", specimen, 5)
    return archived(lab.study)


def test_every_table_is_archived_or_left_out_on_purpose():
    models = set(apps.get_app_config("ageing_app").get_models())
    left_out = {model._meta.model_name for model in models - set(contents.study_models())}
    assert left_out == {"user", "apitoken", "job", "import", "skippedupload", "specimenresults"}


def test_the_demo_comes_back_with_equal_data_and_results(demo):
    copy = import_archive(
        io.BytesIO(archived(demo.study)), slug="copy", same_people=True, by=demo.coordinator
    )
    for model in contents.study_models():
        extra = model._meta.model_name == "auditentry"
        assert contents.rows_of(copy, model).count() == contents.rows_of(demo.study, model).count() + extra, (
            model
        )
    assert list(integrity.faults()) == []

    def reads(study):
        columns = (
            "specimen__code",
            "reader__name",
            "count",
            "marks",
            "read_at",
            "image__checksum",
            "is_current",
        )
        return list(study.reads.order_by("id").values_list(*columns))

    def result(study, kind, key):
        results.compute(study, analysis_of(kind))
        return results.show(study, analysis_of(kind)).result[key]

    assert reads(copy) == reads(demo.study)
    for kind, key in [("precision", "cv"), ("precision", "icc"), ("growth", "fits")]:
        assert result(copy, kind, key) == result(demo.study, kind, key)


def test_an_upload_is_imported_by_the_worker_and_gives_no_stranger_a_role(lab, archive, work):
    admin = lab.client("admin")
    assert (
        "already called"
        in admin.post("/import-archive/", {"file": SimpleUploadedFile("a.zip", archive)}).text
    )
    admin.post("/import-archive/", {"file": SimpleUploadedFile("a.zip", archive), "slug": "copy"})
    work()
    copy = Study.objects.get(slug="copy")
    assert copy.images.get().is_ready
    assert (copy.reads.get().reader.name, copy.reads.get().reader.user.username) == ("ann", "ann-2")
    assert lab.client("cora").get("/studies/copy/").status_code == 404


def test_a_changed_image_is_refused_and_nothing_is_kept(lab, archive):
    members = members_of(archive)
    name = next(name for name in members if name.startswith("files/"))
    with pytest.raises(Refusal, match="does not match its checksum"):
        import_archive(repacked(members | {name: members[name] + b"x"}), slug="copy", by=lab.admin)
    assert Study.objects.count() == 1


def test_the_names_in_an_archive_never_choose_where_a_file_goes(lab, archive):
    old = lab.study.images.get().original
    members = {
        name.replace(old, "../escaped.png"): data.replace(old.encode(), b"../escaped.png")
        for name, data in members_of(archive).items()
    }
    copy = import_archive(repacked(members), slug="copy", by=lab.admin)
    assert copy.images.get().original.startswith("originals/")
    assert list(settings.DATA_DIR.rglob("escaped*")) == []


def test_a_table_that_unpacks_enormously_is_refused_unread(lab, archive):
    members = members_of(archive) | {"tables/read.jsonl": bytes(101 * 1024**2)}
    with pytest.raises(Refusal, match="over 100 MB"):
        import_archive(repacked(members), slug="copy", by=lab.admin)


def test_an_archive_from_a_later_format_says_so(lab, archive):
    members = members_of(archive)
    members["manifest.json"] = json.dumps(
        json.loads(members["manifest.json"]) | {"format": 2, "version": "9.0"}
    )
    with pytest.raises(Refusal, match=r"from Bandpair 9\.0"):
        import_archive(repacked(members), slug="copy", by=lab.admin)


VALUES = st.sampled_from(
    [None, -1, 10**30, 1e308, "", "x" * 300, "a\0", [], [1], {"a": 1}, True, "2020-13-01"]
)


@examples(derandomize=True, max_examples=60, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_a_damaged_archive_is_refused_or_whole_and_never_half_stored(lab, archive, data):
    members = members_of(archive)
    name = data.draw(st.sampled_from(sorted(name for name in members if members[name].count(b"\n") > 1)))
    match data.draw(st.sampled_from(["cut", "drop", "value", "value", "value"])):
        case "value" if name.startswith("tables/"):
            header, first, *rest = members[name].splitlines()
            row = json.loads(first)
            row[data.draw(st.integers(0, len(row) - 1))] = data.draw(VALUES)
            members[name] = b"\n".join([header, json.dumps(row).encode(), *rest])
        case "drop":
            del members[name]
        case _:
            members[name] = members[name][: int(len(members[name]) * data.draw(st.floats(0, 0.9)))]
    with transaction.atomic():
        try:
            copy = import_archive(repacked(members), slug="copy", by=lab.admin)
        except Refusal:
            assert Study.everything.count() == 1
        else:
            assert (copy.specimens.count(), copy.reads.count()) == (1, 1)
        transaction.set_rollback(True)


def test_a_row_past_the_limit_is_refused_and_one_within_it_is_kept(lab, archive):
    members = members_of(archive)
    header, first, *_ = members["tables/auditentry.jsonl"].splitlines()
    entry = dict(zip(json.loads(header), json.loads(first), strict=True))

    def with_summary(megabytes):
        row = json.dumps(list((entry | {"summary": "x" * megabytes * 1024**2}).values())).encode()
        return repacked(members | {"tables/auditentry.jsonl": b"\n".join([header, row, first])})

    with pytest.raises(Refusal, match=r"A row of tables/auditentry\.jsonl is over the limit of 4 MB"):
        import_archive(with_summary(4), slug="copy", by=lab.admin)
    copy = import_archive(with_summary(3), slug="copy", by=lab.admin)
    assert [len(each.summary) for each in copy.audit.order_by("id")[:2]] == [
        3 * 1024**2,
        len(entry["summary"]),
    ]
