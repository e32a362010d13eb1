"""The inputs that every fit of length on age takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ageing_app.analyses.base import Analysis, Options
from ageing_app.analyses.entries.growth import points as source
from ageing_app.models import Study
from ageing_app.tables import Table


@dataclass(frozen=True)
class AgedLengths:
    points: source.Points
    known_birth_length: float | None = None


class LengthAtAge(Analysis):
    needs = "Curves appear once specimens have both a length and an agreed age."
    columns = (source.AGE, source.LENGTH, source.GROUP, source.LENGTH_TYPE)

    def has_data(self, study: Study) -> bool:
        return source.has_aged_lengths(study)

    def from_study(self, study: Study, options: Options) -> AgedLengths:
        points = source.study_points(study, self.kind, known_ages=options["known_ages"])
        return AgedLengths(points, study.birth_length)

    def from_table(self, table: Table, columns: Mapping[str, Any], options: Options) -> AgedLengths:
        return AgedLengths(source.table_points(table, columns))
