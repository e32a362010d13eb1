"""Control charts of a reader's errors, and the team's pace."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import partial
from typing import Any

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ageing_app import formatting
from ageing_app.analyses.shown import Shown
from ageing_app.charts import style
from ageing_app.charts.age_bias import Link, links_to, pair_chart
from ageing_app.charts.chart import Chart, Rows

Json = Mapping[str, Any]

_STRIP = (7.2, 2.7)


def team_charts(shown: Shown) -> Iterator[Chart]:
    def series(index: int) -> Json:
        return shown.detail["drift"][index]

    readers = shown.result["readers"]
    for index, reader in enumerate(readers):
        yield from reader_charts(f"reader-{index + 1}", reader, partial(series, index), shown.link)
    if timed := [reader for reader in readers if reader["throughput"]]:
        draw, data = partial(_draw_throughput, timed), partial(_throughput_data, timed)
        yield Chart("throughput", "Reads so far", draw, data, "A steeper line is faster reading.", (7.2, 3.2))


def reader_charts(
    prefix: str, reader: Json, series: Callable[[], Json], link: Link | None
) -> Iterator[Chart]:
    """PREFIX-bias, and PREFIX-SOURCE for each source of drift."""

    def of(source: str) -> Json:
        return series()[source]

    if reader["references"]:
        yield pair_chart(f"{prefix}-bias", reader["references"], reader["colour"], partial(of, "bias"), link)
    for course in reader["drift"]:
        found = partial(of, course["source"])
        yield Chart(
            name=f"{prefix}-{course['source']}",
            title=f"{reader['name']} against {course['against']}",
            draw=partial(_draw_drift, found, reader["colour"], link),
            data=partial(_drift_data, found),
            caption=course["text"],
            size=_STRIP,
        )


def _draw_drift(found: Callable[[], Json], colour: int, link: Link | None, figure: Figure) -> None:
    axes, series, look = figure.subplots(), found(), style.reader_style(colour)
    errors, smoothed, limits = (np.array(series[name]) for name in ("differences", "smoothed", "limits"))
    x = np.arange(1, len(errors) + 1)
    axes.axhline(0, color=style.GREY, linewidth=0.7, zorder=0.1)
    axes.plot(x, smoothed, color=look["color"], label="Running average", zorder=0.5)
    if limits.size:
        axes.fill_between(
            x, -limits, limits, color=style.FAINT, alpha=0.55, lw=0, label="Control limits", zorder=0
        )
        if (outside := np.abs(smoothed) > limits).any():
            crosses: Json = {"color": style.INK, "markersize": 4, "zorder": 0.6}
            axes.plot(x[outside], smoothed[outside], "x", label="Outside them", **crosses)
    style.points(
        axes, x, errors, links_to(series["specimens"], link), color=style.GREY, s=12, label="One read"
    )
    reach = 1.12 * max(2, np.abs(errors).max())
    axes.set(ylabel="Difference (bands)", ylim=(-reach, reach), xlim=(0, len(x) + 1))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, symmetric=True))
    ticks = np.unique(np.linspace(1, len(x), 6).round().astype(int))
    axes.set_xticks(ticks, [f"{tick}\n{formatting.day(series['at'][tick - 1])}" for tick in ticks])
    axes.set_xlabel("Check, in the order read")
    figure.legend(loc="outside upper right", ncols=4)


def _drift_data(found: Callable[[], Json]) -> Rows:
    series = found()
    limits = series["limits"] or [None] * len(series["at"])
    columns = (series["at"], series["differences"], series["smoothed"], limits)
    return [["read at", "difference", "running average", "limit"], *zip(*columns, strict=True)]


def _draw_throughput(readers: Sequence[Json], figure: Figure) -> None:
    axes = figure.subplots()
    for place, reader in enumerate(readers):
        by_day = sorted((date.fromisoformat(day), n) for day, n in reader["throughput"]["by_day"].items())
        days = np.array([by_day[0][0] - timedelta(days=1), *(day for day, _ in by_day)])
        totals = np.cumsum([0, *(n for _, n in by_day)])
        # Staggered markers tell apart readers who keep the same pace.
        marked = [*range(len(days))[2 * place + 1 :: 2 * len(readers)], -1]
        look: Json = style.reader_style(reader["colour"]) | {
            "markevery": marked,
            "markersize": 4,
            "linewidth": 1.1,
        }
        # A label that starts with an underscore would be left out of the legend.
        axes.plot(days, totals, label=f" {reader['name'][:30]}", **look)
    first, last = axes.get_xlim()
    axes.set(ylabel="Reads", ylim=(0, None), xlim=(min(first, last - 5), last))
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    if len(readers) <= 12:
        figure.legend(loc="outside right upper")


def _throughput_data(readers: Sequence[Json]) -> Rows:
    yield ["reader", "day", "reads"]
    for reader in readers:
        yield from ([reader["name"], day, n] for day, n in sorted(reader["throughput"]["by_day"].items()))
