"""A route's encounters, and its timeline."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from studyrunner.astro.time import days_later
from studyrunner.report import text
from studyrunner.report.figures import style
from studyrunner.routes.route import TARGET
from studyrunner.runs.polished import Polished
from studyrunner.runs.transfer import ACCEL_COLUMNS, Transfer

THRUSTING = 0.05  # a shape never quite coasts, so below this share of its peak counts as coasting
OPEN: style.Look = {"ls": "", "ms": 6.5, "mec": style.INK, "mfc": "white", "zorder": 4}
EARLY: style.Look = {"marker": "s"}
# One for each stop, and none of them that of the path or of the thrust.
STOP_COLOURS = [
    "#00965e",
    "#8e44c9",
    "#56c4ee",
    "#e6c700",
    "#ee7fb4",
    "#8c510a",
    "#a6d854",
    "#1b2a80",
]


@dataclass(frozen=True)
class Encounter:
    row: int  # of the trajectory
    day: float  # as matplotlib numbers it
    label: str
    look: style.Look


def encounters(transfer: Transfer, polished: Polished | None = None) -> list[Encounter]:
    """The events of the shape's flight, or of the polished one, in order."""
    stops, table = transfer.route.encounters, (polished or transfer).trajectory
    events = [("Departure", 0, {"marker": "o"})]
    for stop, row, colour in zip(stops, _leg_ends(table), STOP_COLOURS, strict=False):
        name = text.short(stop.name, 20)
        if not stop.is_rendezvous:
            events.append((f"{name} flyby", row, {"marker": "D", "mfc": colour}))
        else:
            reached, left = (style.INK, "white") if stop.key == TARGET else (colour, colour)
            events.append((f"Reaches {name}", row, {"marker": "v", "mfc": reached}))
            events.append((f"Leaves {name}", row + 1, {"marker": "^", "mfc": left}))
    events.append(("Arrival", len(table) - 1, {"marker": "s", "mfc": style.INK}))
    found = []
    for event, row, look in events:
        moment = days_later(transfer.row["departure"].to_datetime64(), table["t_days"].iloc[row])
        day = float(style.day_numbers(moment))
        found.append(Encounter(row, day, f"{event} {text.day(moment)}", OPEN | look))
    for leg in (polished or transfer).legs.dropna(subset="early_arrival").to_dict("records"):
        day = float(style.day_numbers(leg["early_arrival"]))
        row = np.searchsorted(table["t_days"], day - found[0].day)
        label = f"Beside {text.short(leg['target'], 20)} from {text.day(leg['early_arrival'])}"
        found.append(Encounter(int(row), day, label, OPEN | EARLY))
    return sorted(found, key=lambda event: event.row)


def with_gaps(table: pd.DataFrame) -> pd.DataFrame:
    """The table with an empty row after each leg, so that no plotted line bridges a stay."""
    rows = np.insert(np.arange(len(table)), _leg_ends(table) + 1, -1)
    return table.reset_index(drop=True).reindex(rows)


def timeline(transfer: Transfer, title: str, polished: Polished | None = None) -> Figure:
    """A row for each encounter, with a bar from it to the next."""
    table = (polished or transfer).trajectory
    events = encounters(transfer, polished)
    figure = style.new_figure(1.7 + 0.36 * len(events))
    axes = style.chart(figure.add_subplot(), "Date [UTC]", "")
    day = events[0].day + table["t_days"].to_numpy()
    accel = np.linalg.norm(table[ACCEL_COLUMNS], axis=1)
    thrusting = accel > (0 if polished else THRUSTING * accel.max())
    handles = {}
    for place, (event, following) in enumerate(zip(events, events[1:], strict=False)):
        is_stay, own = following.row == event.row + 1, slice(event.row, following.row + 1)
        name, colour = ("Stay", "#a9d8c2") if is_stay else ("Coast", "#c9d6df")
        band = place - 0.2, place + 0.2
        handles[name] = axes.fill_between([event.day, following.day], *band, color=colour, lw=0)
        if not is_stay:
            name = "Engine on" if polished else f"Thrust above {100 * THRUSTING:g} % of its peak"
            look: style.Look = {"where": thrusting[own], "color": style.ORANGE, "lw": 0}
            handles[name] = axes.fill_between(day[own], *band, **look)
        middle, days = (event.day + following.day) / 2, following.day - event.day
        axes.text(middle, place - 0.23, f"{days:.0f} days", size=7, ha="center", va="bottom")
        axes.plot([following.day] * 2, [place + 0.2, place + 1], color=style.GREY, lw=0.6)
    for place, event in enumerate(events):
        axes.plot(event.day, place, **event.look)
    axes.set_yticks(range(len(events)), [event.label for event in events])
    axes.set_ylim(len(events) - 0.5, -0.75)
    axes.grid(False, axis="y")
    style.calendar_axis(axes.xaxis, 6)
    for name, handle in handles.items():
        handle.set_label(name)
    style.legend_below(figure, list(handles.values()))
    return style.heading(figure, title)


def _leg_ends(table: pd.DataFrame) -> np.ndarray:
    """The last row of every leg but the last."""
    return np.flatnonzero(np.diff(table["leg"])) if "leg" in table else np.array([], dtype=int)
