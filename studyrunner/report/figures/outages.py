"""What missed thrust costs along the flight."""

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from studyrunner.report.figures import style
from studyrunner.runs.outages import LATE, NOT_FOUND, ON_TIME
from studyrunner.runs.polished import Polished

LOOKS: dict[str, style.Look] = {
    ON_TIME: {"label": "Arrives on time", "marker": "o", "color": style.BLUE},
    LATE: {"label": "Arrives late", "marker": "s", "color": style.ORANGE},
}


def draw(outages: pd.DataFrame, flight: Polished, days: float, title: str) -> Figure:
    """The extra propellant above the delay, against the day on which the engine fails."""
    figure = style.fixed_figure(5.0, f"{title}\nThe engine fails for {days:g} days")
    above, below = figure.subplots(2, sharex=True)
    cost, label = "extra_propellant_kg", "Extra propellant [kg]"
    if flight.margin_kg is None:
        cost, label = "extra_delta_v_km_s", "Extra ΔV [km/s]"
    _panel(style.chart(above, "", label), outages, cost, flight)
    style.chart(below, "Start of the outage [days after launch]", "Least delay [days]")
    handles = _panel(below, outages, "late_days", flight)
    if flight.margin_kg:
        margin = f"Propellant margin, {flight.margin_kg:.1f} kg"
        handles.append(above.axhline(flight.margin_kg, color=style.GREEN, ls="--", label=margin))
    if not outages["late_days"].max() > 0:
        below.set_ylim(-0.05, 1)
    below.set_xlim(-0.01 * flight.row["tof_days"], flight.row["tof_days"])
    style.legend_below(figure, handles)
    return figure


def _panel(axes: Axes, outages: pd.DataFrame, column: str, flight: Polished) -> list[Artist]:
    """A date with no recovery is a line across the panel, so that it cannot pass for a zero."""
    handles: dict[str, Artist] = {}
    for span in flight.burns[["start_days", "end_days"]].to_numpy():
        handles["burn"] = axes.axvspan(*span, color="#eeeeee", lw=0, zorder=0, label="Planned burn")
    for day in (
        flight.trajectory.groupby("leg")["t_days"].max()[:-1] if len(flight.legs) > 1 else ()
    ):
        handles["stop"] = axes.axvline(day, color=style.INK, lw=0.7, ls=":", label="Encounter")
    axes.plot(outages["start_days"], outages[column], color=style.GREY, lw=0.7)
    for status, rows in outages.groupby("status", sort=False):
        if status in LOOKS:
            look = LOOKS[str(status)]
            handles[str(status)] = axes.plot(rows["start_days"], rows[column], ls="", ms=4, **look)[
                0
            ]
    for day in outages.loc[outages["status"] == NOT_FOUND, "start_days"]:
        handles[NOT_FOUND] = axes.axvline(day, color=style.VERMILION, label="No recovery found")
    return list(handles.values())
