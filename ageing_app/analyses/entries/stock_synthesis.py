"""Ageing error and conditional age-at-length, ready for a Stock Synthesis data file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from django import forms

from ageing_app import limits
from ageing_app.analyses.base import Analysis, Column, Options, OptionsForm, Outcome
from ageing_app.analyses.entries.latent_growth.inputs import EveryRead, study_reads, table_reads
from ageing_app.analyses.inputs import animals_of, independent_reads
from ageing_app.analyses.registry import register
from ageing_app.models import LengthUnit, Study
from ageing_app.tables import Table
from analysis import assessment, latent
from analysis.results import Floats

_SOURCES = {
    "consensus": "the consensus ages",
    "first_read": "one read of each animal",
    "inferred": "the likeliest age from all reads, without length",
}


class SynthesisForm(OptionsForm):
    ages = forms.ChoiceField(
        choices=[(name, text.capitalize()) for name, text in _SOURCES.items()],
        initial="consensus",
        help_text="The error vectors are those of one read. Consensus ages omit unresolved animals.",
    )
    oldest = forms.IntegerField(
        label="Oldest age",
        required=False,
        min_value=1,
        max_value=250,
        help_text="The model's accumulator age, Nages. Empty for the oldest animal's.",
    )
    bin_width = forms.FloatField(label="Length bin (cm)", initial=5, min_value=0.1, max_value=1000)
    two_sexes = forms.BooleanField(label="The model has two sexes", required=False, initial=True)
    fleet = forms.IntegerField(initial=1, min_value=1, max_value=999)
    month = forms.IntegerField(initial=7, min_value=1, max_value=12)
    default_year = forms.IntegerField(
        label="Year for animals with no capture date",
        required=False,
        min_value=1,
        max_value=9998,
        help_text="Empty leaves them out.",
    )


@dataclass(frozen=True)
class _Inputs:
    reads: EveryRead
    lengths_cm: Floats
    years: Floats


@register
class StockSynthesis(Analysis):
    kind = "stock-synthesis"
    title = "Stock Synthesis input"
    summary = "Ageing-error vectors and conditional age-at-length rows for an assessment."
    needs = "This needs reads: open a reading session, or import past counts."
    form = SynthesisForm
    columns = (
        Column("reads", "the columns of counts, one for each reader", many=True),
        Column("length", "the animals' lengths in cm"),
        Column("group", "sex", required=False),
        Column("year", "the year of capture", required=False),
    )

    def has_data(self, study: Study) -> bool:
        return independent_reads(study).exists()

    def from_study(self, study: Study, options: Options) -> _Inputs:
        reads, animals = study_reads(study), animals_of(study)
        lengths = animals.length[np.isin(animals.id, reads.ids)]
        years = dict(study.specimens.values_list("id", "captured_on__year"))
        per_cm = 10 if study.length_unit == LengthUnit.MM else 1
        return _Inputs(reads, lengths / per_cm, np.array([years.get(pk) for pk in reads.ids], dtype=float))

    def from_table(self, table: Table, columns: Mapping[str, Any], options: Options) -> _Inputs:
        reads = table_reads(table, columns, None)
        years = table.numbers(columns["year"]) if columns["year"] else np.full(len(table), np.nan)
        return _Inputs(reads, reads.lengths, years)

    def compute(self, inputs: _Inputs, options: Options) -> Outcome:
        data, notes = inputs.reads, list(inputs.reads.animals_left_out)
        counts = latent.split_fractions(data.counts)[0]
        top = min(2 * limits.COUNT, _count_reaching(data, options["oldest"], counts))
        fit = latent.fit_reads(counts, data.readers, oldest=top, with_readers=False)
        if fit.status == "one_reader" and counts.shape[1] > 1:
            fit = latent.fit_reads(counts, oldest=top, with_readers=False)
            notes.append("The error comes from one reader's repeats, and so is an underestimate.")
        source = (
            options["ages"]
            if data.consensus_ages is not None or options["ages"] != "consensus"
            else "first_read"
        )
        ages = _ages(source, data, counts, fit)
        oldest = options["oldest"] or max(1, int(np.nanmax(ages, initial=0)))
        years = np.where(np.isnan(inputs.years), options["default_year"] or np.nan, inputs.years)
        gaps = np.isnan([ages, inputs.lengths_cm, years])
        kept = np.flatnonzero(~gaps.any(axis=0))
        rows = assessment.conditional_ages(
            years[kept].astype(int).tolist(),
            [data.groups[row] for row in kept],
            inputs.lengths_cm[kept].tolist(),
            ages[kept].tolist(),
            bin_width=options["bin_width"],
            oldest=oldest,
            two_sexes=options["two_sexes"],
        )
        first_gap = gaps.argmax(axis=0)[gaps.any(axis=0)]
        for place, cause in enumerate(("no age", "no length", "no year of capture")):
            if left_out := int((first_gap == place).sum()):
                notes.append(
                    f"Left out for having {cause}: {left_out:,} of {len(ages):,} animals that were read."
                )
        error = fit.ageing_error
        return Outcome(
            {
                "status": fit.status,
                "reason": fit.reason,
                "n": len(kept),
                "ages_from": _SOURCES[source],
                "oldest": oldest,
                "ageing_error": error
                and assessment.error_vectors(error.mean, error.sd, data.age_rule, oldest),
                "age_at_length": rows,
                "notes": [*notes, *fit.warnings],
                **{name: options[name] for name in ("bin_width", "two_sexes", "fleet", "month")},
            }
        )

    def describe(self, result: Any) -> str:
        return "\n".join(_lines(result))


def _count_reaching(data: EveryRead, oldest: int | None, counts: Floats) -> int:
    """A count that is past both the oldest age asked for and every read."""
    asked = ((oldest or 0) + 1) * max(1, data.age_rule.pairs_per_year)
    return int(max(asked, 1.5 * np.nanmax(counts, initial=0))) + 2


def _ages(source: str, data: EveryRead, counts: Floats, fit: latent.ReadsFit) -> Floats:
    if source == "consensus":
        return np.asarray(data.consensus_ages)
    if source == "inferred":
        chosen = np.array(fit.counts or [None] * len(counts), dtype=float)
    else:
        # Each reader in turn, so that the reads are the team's, as the error vectors are.
        turn = (np.arange(counts.shape[1]) - np.arange(len(counts))[:, None]) % counts.shape[1]
        chosen = counts[np.arange(len(counts)), np.where(np.isnan(counts), np.inf, turn).argmin(axis=1)]
    ages = np.maximum(assessment.whole_years(data.age_rule, np.nan_to_num(chosen)), 0)
    return np.where(np.isnan(chosen), np.nan, ages)


def _lines(result: Any) -> Iterator[str]:
    bins = range(result["oldest"] + 1)
    yield f"# From Bandpair: {result['n']} animals, aged by {result['ages_from']}."
    yield f"# Nages must be {result['oldest']}, and population length bins {result['bin_width']:g} cm wide."
    yield from (f"# {' '.join(note.split())}" for note in result["notes"])
    yield f"{len(bins)} #_N_age_bins"
    yield " ".join(map(str, bins))
    if error := result["ageing_error"]:
        yield "1 #_N_ageerror_definitions"
        for name in ("mean", "sd"):
            yield " ".join(f"{value:.4f}" for value in error[name]) + f" #_{name}_at_age"
    else:
        yield f"# No ageing error could be estimated, so put your own definition here. {result['reason']}"
    yield "# Your own line for each fleet goes here: mintailcomp addtocomp combM+F CompressBins CompError ..."
    yield "3 #_Lbin_method: lengths"
    yield "#_year month fleet sex part ageerr Lbin_lo Lbin_hi Nsamp datavector"
    for row in result["age_at_length"]:
        head = [row["year"], result["month"], result["fleet"], row["sex"], 0, 1, row["length"], row["length"]]
        yield " ".join(f"{value:.10g}" for value in (*head, row["n"], *row["ages"]))
    yield "-9999" + " 0" * (8 + len(bins) * (1 + result["two_sexes"]))
