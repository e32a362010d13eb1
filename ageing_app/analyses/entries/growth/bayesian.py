from collections.abc import Sequence
from typing import Any

from django import forms

from ageing_app.analyses.base import Options, OptionsForm, Outcome
from ageing_app.analyses.entries.growth import options as fields
from ageing_app.analyses.entries.growth.length_at_age import AgedLengths, LengthAtAge
from ageing_app.analyses.entries.growth.text import bayesian_text
from ageing_app.analyses.registry import register
from ageing_app.analyses.shown import Shown
from ageing_app.charts import posteriors as figures
from ageing_app.charts.chart import Chart
from analysis.growth.animals import animals_of
from analysis.growth.bayesian import FORMS, posterior
from analysis.growth.priors import Knowledge
from analysis.results import InvalidInput

_KNOWN = ("largest_length", "largest_length_sd", "birth_length", "birth_length_sd", "lifespan")
_KNOWN_RATES = ("k", "k_sd", "t0", "t0_sd")
_SPREAD = "One standard deviation. Empty is 10% of a known length."


class BayesianOptions(OptionsForm):
    study_only = ("known_ages",)

    priors = fields.Ticks(label="Priors", choices=list(figures.FORM_LABELS.items()), initial=list(FORMS))
    largest_length = fields.amount(
        "How long do the largest animals grow?", "From outside this sample. It centres the prior on L∞."
    )
    largest_length_sd = fields.amount("Give or take", _SPREAD)
    birth_length = fields.amount("How long are they at birth?", "Empty takes the study's birth length.")
    birth_length_sd = fields.amount("Give or take", _SPREAD)
    lifespan = fields.amount(
        "How many years do they live?", "It centres the gamma prior on k at 5·ln2/years."
    )
    k = fields.amount("Or: k of a related species", "For the gamma prior, in place of the lifespan.")
    k_sd = fields.amount("Give or take", "One standard deviation. Empty is 71% of k.")
    t0 = forms.FloatField(
        label="t0 of a related species",
        help_text="Negative. Empty works it out from the lengths and k.",
        required=False,
        min_value=-100,
        max_value=-0.001,
    )
    t0_sd = fields.amount("Give or take", "One standard deviation. Empty is 71% of t0.")
    known_ages = fields.known_ages()
    seed = fields.seed()

    def clean(self) -> dict[str, Any]:
        try:
            _knowledge(self.cleaned_data, None)
        except InvalidInput as error:
            self.add_error(None, str(error))
        return self.cleaned_data


def _knowledge(options: Options, birth_length: float | None) -> Knowledge:
    known: dict[str, Any] = {name: options.get(name) for name in (*_KNOWN, *_KNOWN_RATES)}
    known["birth_length"] = known["birth_length"] or birth_length
    return Knowledge(**known)


@register
class BayesianGrowth(LengthAtAge):
    kind = "bayesian-growth"
    title = "Bayesian growth"
    summary = "A curve that also uses what is known of the species, for samples short of young or old."
    form = BayesianOptions

    def compute(self, inputs: AgedLengths, options: Options) -> Outcome:
        points, known = inputs.points, _knowledge(options, inputs.known_birth_length)
        animals = animals_of(points.masked(points.age), points.length, points.labels)
        fits = [
            posterior(*animals.of(group), form, known, seed=options["seed"], group=group)
            for form in options["priors"]
            for group in animals.groups
        ]
        return Outcome(points.accounts() | {"fits": fits}, points.plotted())

    def describe(self, result: Any) -> str:
        return bayesian_text(result)

    def charts(self, shown: Shown) -> Sequence[Chart]:
        return figures.growth_charts(shown)
