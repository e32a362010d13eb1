from collections.abc import Sequence
from typing import Any

import numpy as np

from ageing_app.analyses.base import Options, Outcome
from ageing_app.analyses.entries.growth import options as fields
from ageing_app.analyses.entries.growth.length_at_age import AgedLengths, LengthAtAge
from ageing_app.analyses.entries.growth.points import BY_CHOICE, OTHER_TYPE, Points
from ageing_app.analyses.entries.growth.text import growth_text
from ageing_app.analyses.registry import register
from ageing_app.analyses.shown import Shown
from ageing_app.charts import growth as figures
from ageing_app.charts.chart import Chart
from analysis.growth import GrowthReport, analyse
from analysis.growth.diagnostics import OUTLIER_SCORE, Caution
from analysis.results import Floats, to_json


class GrowthOptions(fields.CurveOptions):
    maximum_length = fields.amount(
        "Largest length on record", "Adds the age at that length to the longevities."
    )
    bootstrap = fields.resamples()
    seed = fields.seed()


@register
class Growth(LengthAtAge, fields.Bootstrapped):
    kind = "growth"
    title = "Growth"
    summary = (
        "Length at age: the curves, which model fits best, whether the sexes differ, and what to distrust."
    )
    form = GrowthOptions
    eager = True
    on_specimen_page = True

    def compute(self, inputs: AgedLengths, options: Options) -> Outcome:
        points = inputs.points
        chosen = {name: options[name] for name in ("models", "birth_length", "linf", "maximum_length")}
        report = analyse(
            points.masked(points.age),
            points.length,
            points.labels,
            known_birth_length=inputs.known_birth_length,
            bootstrap=options["bootstrap"],
            seed=options["seed"],
            **chosen,
        )
        curves, fitted = _places(points, report)
        result = report_json(points, report) | {"known_birth_length": inputs.known_birth_length}
        detail = points.plotted(fitted=fitted, residual=points.length - fitted, score=report.placement.score)
        return Outcome(result, detail, _by_specimen(points, curves, fitted, report.placement.score))

    def describe(self, result: Any) -> str:
        return growth_text(result)

    def charts(self, shown: Shown) -> Sequence[Chart]:
        return figures.study_charts(shown)

    def specimen_charts(self, shown: Shown) -> Sequence[Chart]:
        return figures.specimen_charts(shown)


def report_json(points: Points, report: GrowthReport) -> dict[str, Any]:
    result = to_json(report) | points.accounts() | {"model": report.fits[0].model}
    for outlier in result["outliers"]:
        row = outlier.pop("row")
        outlier |= {"id": points.id[row], "specimen": points.code[row], "group": points.group[row]}
        outlier["is_known_age"] = bool(points.is_known_age[row])
    if count := result["left_out"].get(OTHER_TYPE):
        message = (
            f"Lengths of different types are never mixed in a fit: {count:,} of another type"
            f" {'is' if count == 1 else 'are'} left out. Convert them to bring them in."
        )
        result["warnings"].insert(0, to_json(Caution("all", result["model"], "mixed_length_types", message)))
    return result


def _places(points: Points, report: GrowthReport) -> tuple[list[str | None], Floats]:
    """Each animal's curve and expected length, also for those that were left out by choice."""
    curves, fitted = list(report.placement.curve), report.placement.fitted.copy()
    leading = {each.group: each for each in report.fits if each.ok and each.model == report.fits[0].model}
    for row in (row for row, gap in enumerate(points.gap) if gap == BY_CHOICE):
        if curve := leading.get(points.group[row] or "all") or leading.get("all"):
            curves[row], fitted[row] = curve.group, curve.predict(points.age[row])
    return curves, fitted


def _by_specimen(points: Points, curves: list[str | None], fitted: Floats, score: Floats) -> dict[int, Any]:
    columns = {
        "age": points.age.tolist(),
        "length": points.length.tolist(),
        "curve": curves,
        "fitted": fitted.tolist(),
        "residual": (points.length - fitted).tolist(),
        "score": score.tolist(),
        "is_outlier": (np.abs(score) > OUTLIER_SCORE).tolist(),
        "is_known_age": points.is_known_age.tolist(),
        "left_out": points.gap,
        "reason": [points.reasons.get(pk) for pk in points.id],
    }
    rows = zip(points.id, zip(*columns.values(), strict=True), strict=True)
    return {pk: dict(zip(columns, row, strict=True)) for pk, row in rows}
