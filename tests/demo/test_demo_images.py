import pytest

from ageing_app.measuring import radii_mm
from ageing_app.workflows import queues


def test_the_demo_has_measured_marks_a_fluorescent_image_and_sections_left_to_read(demo):
    marked = demo.study.reads.exclude(image=None)
    assert marked and demo.study.images.filter(kind="fluorescent").exists()
    for read in marked:
        radii = radii_mm(read)
        assert len(radii.bands) == read.count
        assert radii.birth == pytest.approx(demo.animals[read.specimen_id].birth_radius, abs=1e-3)
    waiting = queues.upcoming(demo.study.members.get(name="reader").user, 100)
    assert sum(each.section.images.filter(status="ready").exists() for each in waiting) == 3
