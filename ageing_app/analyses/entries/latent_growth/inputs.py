"""Every read of each animal side by side, from a study or a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ageing_app.analyses.base import NoData
from ageing_app.analyses.entries.growth.points import measures, table_points
from ageing_app.analyses.inputs import animals_of, reads_of
from ageing_app.models import AGED, Sex, Status, Study
from ageing_app.tables import Table
from ageing_app.workflows.exclusions import exclusions_of
from analysis.consensus import AgeRule
from analysis.precision.arranging import by_slot
from analysis.results import Floats, InvalidInput


@dataclass(frozen=True)
class EveryRead:
    """A row for each animal. The fields from `age_rule` on are known only in a study."""

    codes: list[str]
    counts: Floats
    readers: list[str]  # of each column
    lengths: Floats
    groups: list[str | None]
    age_rule: AgeRule = field(default_factory=AgeRule)
    since_birthday: Floats | None = None  # in years, under a birthday rule; NaN without a capture date
    ids: list[int] = field(default_factory=list)
    consensus_ages: Floats | None = None
    colours: dict[str, int] = field(default_factory=dict)
    animals_left_out: tuple[str, ...] = ()
    lengths_left_out: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        return self.animals_left_out + self.lengths_left_out

    def is_dated(self) -> list[bool]:
        """Whether the age rule has what it needs to turn the animal's count into an age."""
        if self.since_birthday is None:
            return [True] * len(self.codes)
        return (~np.isnan(self.since_birthday)).tolist()

    def ages(self, counts: Floats, fractions: Floats) -> Floats:
        """Each animal's age at each count, were its own fraction of a band added."""
        rule = self.age_rule if self.since_birthday is None else replace(self.age_rule, kind="plain")
        distinct, of_animal = np.unique(fractions, return_inverse=True)
        ages = np.array([[rule.age(count + part) for count in counts.tolist()] for part in distinct.tolist()])
        shift = 0 if self.since_birthday is None else np.nan_to_num(self.since_birthday)[:, None]
        return np.asarray(ages[of_animal] + shift)


def study_reads(study: Study) -> EveryRead:
    """An animal that the protocol dropped stays in; one that a person excluded does not."""
    reads, animals = reads_of(study), animals_of(study)
    ruled_out = study.specimens.filter(consensus__status=Status.EXCLUDED, consensus__ruling__isnull=False)
    is_read = np.isin(animals.id, reads.specimen)
    chosen = is_read & ~np.isin(animals.id, list(ruled_out.values_list("id", flat=True)))
    if not chosen.any():
        raise NoData
    ids = animals.id[chosen]
    used = np.isin(reads.specimen, ids)
    reader_ids, reader = np.unique(reads.reader[used], return_inverse=True)
    row = np.searchsorted(ids, reads.specimen[used])
    counts, slots = by_slot(len(ids), row, reader, reads.round[used], reads.section[used], reads.count[used])
    members = list(study.members.filter(id__in=reader_ids.tolist()).order_by("id"))
    rule = AgeRule(**study.age_rule)
    unfitted = np.isin(
        ids, list(exclusions_of(study).filter(kind="growth").values_list("specimen", flat=True))
    )
    unused_animals = {
        "Left out because a person excluded them from ageing": is_read & ~chosen,
        "Left out because nobody has read them": ~is_read,
    }
    unused_lengths = {
        "Lengths not used because they were left out of the growth fit": unfitted,
        "Lengths not used because they are of another type and not converted": animals.is_other_type[chosen],
    }
    return EveryRead(
        codes=np.array(animals.code, dtype=object)[chosen].tolist(),
        counts=counts,
        readers=[members[slot.reader].name for slot in slots],
        lengths=np.where(unfitted, np.nan, animals.length[chosen]),
        groups=_sexes(animals.sex[chosen].tolist()),
        age_rule=rule,
        since_birthday=_since_birthday(study, rule, ids.tolist()) if rule.kind == "birthday" else None,
        ids=ids.tolist(),
        consensus_ages=np.where(np.isin(animals.status, AGED), animals.age, np.nan)[chosen],
        colours={member.name: member.colour for member in members},
        animals_left_out=_counted(unused_animals, len(chosen)),
        lengths_left_out=_counted(unused_lengths, len(chosen)),
    )


def _counted(causes: Mapping[str, np.ndarray], total: int) -> tuple[str, ...]:
    return tuple(
        f"{cause}: {rows.sum():,} of {total:,} specimens." for cause, rows in causes.items() if rows.any()
    )


def _sexes(sexes: list[str]) -> list[str | None]:
    return [None if sex == Sex.UNKNOWN else sex for sex in sexes]


def _since_birthday(study: Study, rule: AgeRule, ids: list[int]) -> Floats:
    dates = dict(study.specimens.values_list("id", "captured_on"))
    return np.array([rule.age(0, dates.get(specimen)) for specimen in ids], dtype=float)


def table_reads(table: Table, columns: Mapping[str, Any], readers: str | None) -> EveryRead:
    names, length, group, code = (columns.get(name) for name in ("reads", "length", "group", "specimen"))
    if not names:
        raise InvalidInput("--reads names no column.")
    folded = [name.casefold() for name in names]
    if twice := [name for name in names if folded.count(name.casefold()) > 1]:
        raise InvalidInput(f"“{twice[0]}” is named twice. One column is not two reads.")
    table.require(*names, *filter(None, [length, group, code]))
    return EveryRead(
        codes=table.texts(code, verbatim=True) if code else [str(place) for place in table.places],
        counts=np.stack([table.counts(name, whole=False) for name in names]).T,
        readers=[name.strip() for name in readers.split(",")] if readers else list(names),
        lengths=measures(table, columns["length"], may_be_zero=False),
        groups=table_points(table, {"group": group}).group,
    )
