"""The figures and the page of route.flybys=auto: which route, when, and how long."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studyrunner.report import document, listings, page, phrases, text
from studyrunner.report.figures import style
from studyrunner.report.measures import DELTA_V, measure_of
from studyrunner.report.settings import ReportSettings
from studyrunner.report.survey import page as survey_page
from studyrunner.runs import storage
from studyrunner.runs.opportunities import best_opportunities
from studyrunner.runs.ranking import cost, leader
from studyrunner.runs.stages import FINAL
from studyrunner.runs.survey import SequenceSurvey

OPPORTUNITIES = 3  # that are listed for each finalist
MOST_DRAWN = 9  # finalists, each in a colour of its own
MARKERS = "osD^vP<X>"
SMALL: style.Look = {"ms": 3, "alpha": 0.55}
LARGE: style.Look = {"ms": 6, "zorder": 3}
CAPTIONS = {
    "sequence_front": "The best flight that takes no longer than each time, by its sequence. Small "
    "marks are the other flights that were kept. front.csv lists the front.",
    "sequence_launch_dates": "Each finalist's best flight in each part of the launch dates, with "
    "any flight time. Much costlier ones may lie beyond the axes.",
}
NAME: listings.Columns = {"name": ("Sequence", str)}
FLIGHTS: listings.Columns = NAME | {
    key: column for key, column in survey_page.COLUMNS.items() if key in listings.TRANSFERS
}
RANKING: listings.Columns = FLIGHTS | {
    **{key: listings.TRANSFERS[key] for key in ("launch_mass_kg", "v_inf_km_s")},
    "scan_delta_v_km_s": ("Scan [km/s]", "{:.2f}".format),
    "stage": ("Stage", str),
    "figure": ("Figure", str),
}

Looks = dict[str, style.Look]  # of each sequence, by its name


def write_sequence_report(
    run: SequenceSurvey, settings: ReportSettings, directory: Path | None = None
) -> None:
    """Write figures/ and report.html, by default into the run's directory."""
    directory, ranking, summary = directory or run.directory, run.ranking, run.summary
    folder, flights = directory / storage.FIGURES, run.best[cost(run.best).notna()]
    finalists = ranking.loc[ranking["figure"] == FINAL, "name"].tolist()
    of_finalists = flights[flights["name"].isin(finalists[:MOST_DRAWN])]
    looks = _choose_looks([*finalists[:MOST_DRAWN], *run.front["name"]])
    title = f"{text.route(summary)} · {summary['sequences']:,} sequences"

    def publish(name: str, figure: Figure) -> document.Picture:
        return document.publish(figure, folder / f"{name}.{settings.format}", CAPTIONS[name])

    sections: dict[str, list[page.Part]] = {}
    with style.paper_style():
        if summary["best"] and summary["grid"]["flight_times"] > 1:
            sections["How long"] = [
                publish("sequence_front", draw_front(run.front, flights, looks, title)),
                _list_flights(_changes(run.front), "Each sequence's part of the front"),
            ]
        if summary["best"] and summary["grid"]["departures"] > 1:
            sections["When"] = [
                publish("sequence_launch_dates", draw_launch_dates(of_finalists, looks, title)),
                _list_opportunities(of_finalists),
            ]
        if summary["best"] or summary["closest"]:
            sections |= page.describe_transfer(run.finalist(), settings, folder)
    listed = ranking.head(survey_page.LISTED)
    survey_page.write_page(
        run,
        directory,
        f"{phrases.journey(run, longest_name=200)}: the best of {len(ranking):,} sequences",
        listed.assign(doubts=""),
        RANKING,
        sections,
    )


def draw_front(front: pd.DataFrame, flights: pd.DataFrame, looks: Looks, title: str) -> Figure:
    measure = measure_of(flights)
    figure, axes = style.fixed_chart(4.4, style.FLIGHT_TIME, measure.label, title)
    days, values = front["tof_days"].tolist(), front[measure.column].tolist()
    line: style.Look = {"drawstyle": "steps-post", "color": style.INK, "lw": 0.8, "zorder": 1.9}
    axes.plot([*days, flights["tof_days"].max()], [*values, values[-1]], **line)
    handles: list[Artist] = []
    for name, look in looks.items():
        for rows, size in ((flights, SMALL), (front, LARGE)):
            own = rows[rows["name"] == name]
            marks = axes.plot(own["tof_days"], own[measure.column], **look | size)
        handles += marks
    _finish(figure, axes, handles, flights, "tof_days", front)
    return figure


def draw_launch_dates(flights: pd.DataFrame, looks: Looks, title: str) -> Figure:
    measure = measure_of(flights)
    figure, axes = style.fixed_chart(4.2, style.DEPARTURE, measure.label, title)
    flights = flights.assign(day=style.day_numbers(flights["departure"]))
    handles: list[Artist] = []
    for name, own in flights.groupby("name", sort=False):
        own = _without_shorter_flights(own)
        look = looks[str(name)] | LARGE
        handles += axes.plot(own["day"], own[measure.column], **look)
    style.calendar_axis(axes.xaxis, 8)
    best_of_each = flights.loc[cost(flights).groupby(flights["name"]).idxmin()]
    typical = flights.loc[cost(flights) <= cost(flights).quantile(0.85)]
    _finish(figure, axes, handles, flights, "day", pd.concat([best_of_each, typical]))
    return figure


def _finish(
    figure: Figure,
    axes: Axes,
    handles: list[Artist],
    flights: pd.DataFrame,
    x: str,
    shown: pd.DataFrame,
) -> None:
    """Star the best flight, make room for the rows of `shown`, and add the legend."""
    measure, best = measure_of(flights), leader(flights)
    star: style.Look = style.STAR | {"ls": "", "zorder": 4}
    label = f"Best: {measure.amount(best[measure.column])}"
    handles += axes.plot(best[x], best[measure.column], label=label, **star)
    low, high = shown[measure.column].min(), shown[measure.column].max()
    if measure is DELTA_V and high > 5 * low > 0:
        axes.set_ylim(0.8 * low, 1.25 * high)
        style.value_axis(axes, np.array([low, high]))
    else:
        room = 0.07 * max(high - low, 0.01 * abs(high), 0.01)
        axes.set_ylim(low - room, high + room)
    style.legend_below(figure, handles, columns=4)


def _choose_looks(names: list[str]) -> Looks:
    """Colours repeat after nine, but then with other marks."""
    count = len(style.SERIES_COLOURS)
    return {
        name: {
            "color": style.SERIES_COLOURS[number % count],
            "marker": MARKERS[(number + number // count) % len(MARKERS)],
            "ls": "",
            "mew": 0,
            "label": name,
        }
        for number, name in enumerate(dict.fromkeys(names))
    }


def _without_shorter_flights(flights: pd.DataFrame) -> pd.DataFrame:
    """Leave out those that the front added: a better and longer one leaves within two months."""
    day, costs, tof_days = (
        column.to_numpy() for column in (flights["day"], cost(flights), flights["tof_days"])
    )
    beats = (np.abs(day - day[:, None]) < 60) & (costs < costs[:, None])
    return flights[~(beats & (tof_days > tof_days[:, None])).any(axis=1)]


def _changes(front: pd.DataFrame) -> pd.DataFrame:
    """The shortest and the longest flight of each stretch of the front that has one sequence."""
    names = front["name"]
    return front[(names != names.shift()) | (names != names.shift(-1))]


def _list_opportunities(flights: pd.DataFrame) -> document.Table:
    groups = flights.groupby("name", sort=False)
    rows = pd.concat([best_opportunities(own, OPPORTUNITIES) for _, own in groups])
    return _list_flights(rows, "Each finalist's best launch opportunities")


def _list_flights(rows: pd.DataFrame, caption: str) -> document.Table:
    return replace(listings.listing(rows, FLIGHTS, caption), text_columns=2)
