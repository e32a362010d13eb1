"""The columns that say which specimen a row is about, and describe it."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ageing_app.errors import Problem, Refusal
from ageing_app.importing.base import Field
from ageing_app.importing.measurements import LENGTH_NAMES, Lengths, read_lengths, read_weights
from ageing_app.importing.run import EXTRA, Run, Unsettled
from ageing_app.importing.turns import turns
from ageing_app.models import Study
from ageing_app.tables import Table
from ageing_app.tables.faults import counted, listed, quoted
from ageing_app.tables.header import name_key
from ageing_app.workflows import specimens, studies

CODE_NAMES = (
    *("specimen", "specimen code", "specimen id", "tag", "tag no", "tag number", "tag id", "code"),
    *("fish id", "shark id", "animal", "animal id", "sample id", "sample", "sample no", "label", "id"),
)
CODE = Field("code", "Specimen code", CODE_NAMES)
REQUIRED_CODE = Field("code", "Specimen code", CODE_NAMES, required=True)
DESCRIPTION = (
    Field("sex", "Sex", ("gender", "sexe", "sexo")),
    Field("length", "Length", LENGTH_NAMES),
    Field("length_type", "Length type"),
    Field("length_path", "Length path"),
    Field("weight", "Weight", ("wgt", "wt", "mass", "total weight")),
    Field("captured_on", "Capture date", ("capture date", "catch date", "date caught", "date", "fecha")),
    Field("day", "Capture day", ("capture day",)),
    Field("month", "Capture month", ("capture month",)),
    Field("year", "Capture year", ("capture year",)),
    Field("place", "Place", ("location", "locality", "area", "region", "site", "loc")),
    Field("maturity", "Maturity stage", ("maturity stage", "mature", "mat", "stage")),
    Field("known_age", "Known age", ("true age",)),
)
_DATE_PARTS = ("year", "month", "day")


@dataclass(frozen=True)
class Animals:
    codes: list[str]  # one for each row
    records: dict[str, dict[str, Any]]  # by code, for `save_specimens`
    rows: dict[str, int]  # each code's first row
    lengths: Lengths | None


def refine_guess(roles: dict[str, str], table: Table, study: Study) -> dict[str, str]:
    """Choose among several columns of codes or lengths by what the study holds."""

    def prefer(name: str, columns: list[str]) -> None:
        if columns and roles.get(columns[0], name) == name:
            for column in [column for column, role in roles.items() if role == name]:
                del roles[column]
            roles[columns[0]] = name

    def known_codes(column: str) -> int:
        return study.specimens.filter(code__in=table.cells(column)).count()

    rivals = [
        c for c in table.columns if c not in roles and re.search("tag|label|code|id$", c, re.IGNORECASE)
    ]
    if rivals:
        known = {c: known_codes(c) for c in [*(c for c in roles if roles[c] == "code"), *rivals[:10]]}
        prefer("code", [column for column, number in known.items() if number == max(known.values()) > 0])
    if "code" not in roles.values():
        prefer("code", [c for c in table.columns[:3] if c not in roles and _looks_like_codes(table, c)])
    own_type = Field(study.length_type, "")
    prefer("length", [column for column in table.columns if own_type.rank(column) == 0])
    if "captured_on" in roles.values() or not set(_DATE_PARTS) <= set(roles.values()):
        return {column: role for column, role in roles.items() if role not in _DATE_PARTS}
    return roles


def read_animals(run: Run, *, one_row_each: bool, units: Mapping[str, str] | None = None) -> Animals:
    """May drop rows, so read the other columns after it. `units` are those that a format prescribes."""
    codes = _codes(run, one_row_each)
    lengths = read_lengths(run, (units or {}).get("length")) if run.has("length") else None
    columns = _description(run, units or {}) | (lengths.columns if lengths else {})
    extra = {name: run.read(name, run.table.texts, [""] * len(run)) for name in run.columns(EXTRA)}
    records: dict[str, dict[str, Any]] = {code: {"code": code} for code in codes}
    for name, values in columns.items():
        _gather(run, codes, values, name, name, records)
    for name, values in extra.items():
        found: dict[str, dict[str, Any]] = {
            code: record.setdefault(EXTRA, {}) for code, record in records.items()
        }
        _gather(run, codes, values, name, "", found)
    rows = dict(zip(reversed(codes), reversed(run.table.row_numbers), strict=True))
    return Animals(codes, records, rows, lengths)


def store_animals(run: Run, animals: Animals, *, adds: bool = False) -> dict[str, int]:
    """The id of each code that was not left out. Without `adds`, codes new to the study are asked about."""
    stored = set(run.study.specimens.values_list("code", flat=True))
    spelled = _stored_spellings(run, [code for code in animals.records if code not in stored], stored)
    new = {code for code in animals.records if code not in stored and code not in spelled}
    if new and stored and not adds and not _may_add(run, animals, new):
        rows = zip(run.table.row_numbers, animals.codes, strict=True)
        run.leave_out((row for row, code in rows if code in new), "the specimen is not in the study")
    else:
        new = set()
    if not run.report.is_settled:
        raise Unsettled
    codes = [code for code in animals.records if code not in new]
    if animals.lengths and animals.lengths.new_study_type:
        studies.update_study(run.study, by=run.by, length_type=animals.lengths.new_study_type)
    records = [animals.records[code] | {"code": spelled.get(code, code)} for code in codes]
    _keep_equal_lengths(run.study, records)
    try:
        saved = specimens.save_specimens(run.study, records, by=run.by, rows=[animals.rows[c] for c in codes])
    except Refusal as refusal:
        placed = [Problem(p.cause, run.table.name, p.row, run.column(p.column)) for p in refusal.problems]
        raise Refusal(refusal.message, placed) from None
    if updated := set(saved.updated):
        changed = [quoted(code) for code, id_ in saved.ids.items() if id_ in updated]
        run.note(f"The file's details replace those stored for {listed(changed)}.")
    run.tally("Specimens", added=len(saved.created), changed=len(saved.updated), unchanged=saved.unchanged)
    return {code: saved.ids[spelled.get(code, code)] for code in codes}


def refuse_if_hidden(run: Run, ids: Mapping[str, int]) -> None:
    """Whether a count is new or changed would tell a reader what the stored one is."""
    if run.access.is_still_reading:
        hidden = run.access.listed_specimens().filter(is_hidden=True)  # type: ignore[misc]
        if not set(ids.values()).isdisjoint(hidden.values_list("id", flat=True)):
            raise Refusal(
                "You still have to read some of these specimens, so you cannot import their counts. "
                "Finish reading first, or ask another coordinator."
            )


def _looks_like_codes(table: Table, column: str) -> bool:
    cells = table.cells(column)
    is_named = re.search(r"(?i:\b(no|nr|num|number|id|tag|code)\b)|#|[a-z]ID$|_id$", column)
    is_lettered = any(re.search(r"[^\W\d].*\d|^0\d+$", cell) for cell in cells)
    return len(set(cells)) > 0.9 * len(cells) and bool(is_named or is_lettered)


def _codes(run: Run, one_row_each: bool) -> list[str]:
    if not run.has("code"):
        codes = [f"{run.stem}-{place:04}" for place in run.table.places]
        run.note(f"No column holds specimen codes, so the rows are numbered: {codes[0]} to {codes[-1]}.")
        return codes
    codes = [code.replace("\xa0", " ") for code in run.texts("code", longest=100)]
    run.check()
    run.drop((not code for code in codes), "it has no specimen code")
    codes = [code for code in codes if code]
    return _without_duplicates(run, codes) if one_row_each else codes


def _without_duplicates(run: Run, codes: list[str]) -> list[str]:
    uses = Counter(codes)
    if len(uses) == len(codes):
        return codes
    repeated = [code for code, number in uses.items() if number > 1]
    rows = [row for row, code in zip(run.table.row_numbers, codes, strict=True) if code == repeated[0]]
    choice = run.ask(
        "duplicates",
        "What does a repeated code mean?",
        {
            "separate": "Different animals: add (2), (3) … to the later codes",
            "first": "One animal: keep its first row",
            "none": "A mistake: leave out all its rows",
        },
        help=f"Repeated: {listed(list(map(quoted, repeated)), 5)}. The first is in rows {listed(rows)}.",
    )
    places = turns(codes).tolist()
    if choice == "separate":
        renamed = [
            code if turn == 1 else f"{code} ({turn})" for code, turn in zip(codes, places, strict=True)
        ]
        clashes = (turn > 1 and code in uses for code, turn in zip(renamed, places, strict=True))
        run.fault_where(clashes, "code", "cannot be numbered, because another row has the numbered code")
        return renamed
    unwanted = [
        (turn if choice == "first" else uses[code]) > 1 for code, turn in zip(codes, places, strict=True)
    ]
    run.drop(unwanted, "its code is repeated")
    return [code for code, dropped in zip(codes, unwanted, strict=True) if not dropped]


def _description(run: Run, units: Mapping[str, str]) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {
        name: run.texts(name, longest=longest)
        for name, longest in (("place", 200), ("maturity", 50))
        if run.has(name)
    }
    if run.has("sex"):
        # An empty cell says nothing, so it must not replace a stored sex with “unknown”.
        columns["sex"] = [cell and sex for cell, sex in zip(run.texts("sex"), run.sexes("sex"), strict=True)]
    if run.has("weight"):
        columns["weight"] = read_weights(run, units.get("weight"))
    if run.has("known_age"):
        ages = run.numbers("known_age")
        run.fault_where(np.less(ages, 0), "known_age", "is negative")
        columns["known_age"] = [None if math.isnan(age) else age for age in ages.tolist()]
    if run.has("captured_on"):
        columns["captured_on"] = run.dates("captured_on")
    elif all(parts := [run.column(name) for name in _DATE_PARTS]):
        columns["captured_on"] = run.read(parts[0], lambda _: run.table.dates_from(*parts), [None] * len(run))
    elif any(parts):
        run.report.add_problems(
            [Problem("a date needs columns for all of day, month and year", run.table.name)]
        )
    return columns


def _gather(
    run: Run, codes: list[str], values: list[Any], key: str, field: str, records: dict[str, dict[str, Any]]
) -> None:
    """An empty cell leaves a value as it is. Rows of one specimen must not contradict each other."""
    for index, (code, value) in enumerate(zip(codes, values, strict=True)):
        if value is not None and value != "" and (first := records[code].setdefault(key, value)) != value:
            cause = f"specimen {quoted(code)} has {value} here, but {first} in an earlier row"
            run.report.add_problems([run.table.problem(index, run.column(field) or key, cause)])


def _keep_equal_lengths(study: Study, records: list[dict[str, Any]]) -> None:
    """A blank type or path is the study's own, so spelling it out is no change."""
    for name in ("length_type", "length_path"):
        own = getattr(study, name)
        explicit = set(study.specimens.filter(**{name: own}).values_list("code", flat=True))
        for record in records:
            if record.get(name) == own and record["code"] not in explicit:
                record[name] = ""


def _stored_spellings(run: Run, new: list[str], stored: set[str]) -> dict[str, str]:
    """Spreadsheets drop leading zeros, scripts add a decimal, and people change case and spacing."""

    def plain(code: str) -> str:
        return name_key(code).lstrip("0").removesuffix(".0")

    uses = Counter(map(plain, stored)) if new else Counter()
    spellings = {plain(code): code for code in stored if uses[plain(code)] == 1}
    near = {code: spellings[plain(code)] for code in new if plain(code) in spellings}
    if not near:
        return {}
    examples = listed([f"{quoted(code)} and {quoted(other)}" for code, other in near.items()], 3)
    choice = run.ask(
        "near_codes",
        "Are codes that differ only in zeros, spacing or letter case the same animal?",
        {"same": "The same: use the study's code", "different": "Different animals"},
        help=f"The file and the study have {examples}.",
    )
    return near if choice == "same" else {}


def _may_add(run: Run, animals: Animals, new: set[str]) -> bool:
    describes = any(run.has(field.name) for field in DESCRIPTION)
    examples = listed([quoted(code) for code in animals.records if code in new], 5)
    choice = run.ask(
        "new_codes",
        f"What about the {counted(len(new), 'specimen')} that the study does not have yet?",
        {"add": "Add them", "skip": "Leave their rows out"},
        guess="add" if describes else None,
        help=f"{examples}.",
    )
    return choice == "add"
