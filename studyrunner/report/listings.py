"""The tables of a run's page: opportunities, launch periods, short flights and burns."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from studyrunner.report import text
from studyrunner.report.document import Table
from studyrunner.report.measures import DELTA_V, MASS, NET_MASS, measure_of
from studyrunner.runs.flight_times import quick_flights
from studyrunner.runs.opportunities import OPPORTUNITIES, best_opportunities, step_days
from studyrunner.runs.polished import Polished
from studyrunner.runs.ranking import leader
from studyrunner.runs.run import Run

Columns = dict[str, tuple[str, Callable[[Any], str]]]  # heading and format; shown if present

EARLY_ARRIVAL = "From an early arrival on, the spacecraft remains beside the body."
TRANSFERS: Columns = {
    "departure": ("Departure [UTC]", text.date),
    "arrival": ("Arrival [UTC]", text.day),
    "early_arrival": ("Early arrival [UTC]", text.day),
    "tof_days": ("Flight [days]", text.days),
    "revolutions": ("N", "{:.0f}".format),
    "net_mass_kg": (NET_MASS.label, NET_MASS.number),
    "final_mass_kg": (MASS.label, MASS.number),
    "delta_v_km_s": (DELTA_V.label, DELTA_V.number),
    "grid_delta_v_km_s": ("Grid ΔV [km/s]", DELTA_V.number),
    "peak_accel_m_s2": ("Peak accel. [mm/s²]", lambda value: f"{1e3 * value:.3f}"),
    "launch_mass_kg": ("Launch mass [kg]", MASS.number),
    "v_inf_km_s": ("Launch v∞ [km/s]", "{:.3f}".format),
    "v_inf_declination_deg": ("Decl. [°]", "{:.1f}".format),
}
LEGS: Columns = {
    "origin": ("From", str),
    "target": ("To", str),
    "ends_in": ("Ends in", str),
    "departure": ("Departure [UTC]", text.day),
    **{key: TRANSFERS[key] for key in ("arrival", "early_arrival")},
    "tof_days": ("Flight [days]", "{:.1f}".format),
    **{key: TRANSFERS[key] for key in ("revolutions", "delta_v_km_s", "final_mass_kg")},
    "flyby_v_inf_km_s": ("Flyby v∞ [km/s]", "{:.3f}".format),
    "flyby_altitude_km": ("Flyby altitude [km]", "{:,.0f}".format),
}
BURNS: Columns = {
    "leg": ("Leg", str),
    "start": ("On [UTC]", text.minute),
    "end": ("Off [UTC]", text.minute),
    "hours": ("Hours", "{:,.1f}".format),
    "delta_v_km_s": TRANSFERS["delta_v_km_s"],
    "propellant_kg": ("Propellant [kg]", "{:.2f}".format),
}


def opportunities(run: Run) -> Iterator[Table]:
    if len(leaders := best_opportunities(run.best, OPPORTUNITIES)):
        yield listing(leaders, TRANSFERS, "Distinct launch opportunities on the grid")
    if run.refined is not None and len(run.refined):
        method = run.summary["refinement"]["method"]
        caption = f"After refinement ({method}; departure and time of flight free)"
        yield listing(run.refined, TRANSFERS, caption)


def periods(run: Run, found: pd.DataFrame, days: int) -> Table:
    measure = measure_of(run.best)
    rows = found.assign(worst=measure.worse * found["cost"], best=measure.worse * found["best"])
    columns: Columns = {
        "opens": ("Opens [UTC]", text.date),
        "closes": ("Closes [UTC]", text.date),
        "worst": (f"{measure.label} on its worst day", measure.number),
        "best": ("On the opportunity's best day", measure.number),
    }
    table = listing(rows, columns, f"The best {days} consecutive launch days of each opportunity")
    table.remark = "Each day takes its own best flight time."
    if run.launch_days is not None:
        table.remark += " Every day was solved, and is in launch_days.csv."
    elif (step := step_days(run.best)) > 1:
        table.remark += (
            f" The grid's dates are {text.days(step)} days apart, and the days between are "
            "interpolated: grid.departure.step_days=1 solves each."
        )
    if found["cost"].isna().any():
        table.remark += " A dash: no such run of feasible days was found there."
    return table


def flight_times(run: Run) -> Iterator[Table]:
    if quick := quick_flights(run.best):
        named = {"Best": leader(run.best)} | quick
        table = listing(pd.DataFrame(named.values()), TRANSFERS, "What a shorter flight costs")
        table.header[0], table.text_columns = "Cell", 1
        for row, name in zip(table.rows, named, strict=True):
            row[0] = name
        if quick["Shortest feasible"]["tof_days"] == run.best["tof_days"].min():
            shorter = "The grid has no shorter flights: lower grid.tof_days to try some."
            table.remark = f"{table.remark} {shorter}".strip()
        yield table


def legs(rows: pd.DataFrame, caption: str) -> Table:
    return replace(listing(rows, LEGS, caption), text_columns=4)


def burns(polished: Polished) -> Iterator[Table]:
    if len(polished.burns):
        yield listing(polished.burns, BURNS, "Engine schedule of the polished transfer")


def listing(rows: pd.DataFrame, columns: Columns, caption: str) -> Table:
    """A table whose rows are numbered from 1, without the columns that are empty."""
    shown = {n: column for n, column in columns.items() if n in rows and rows[n].notna().any()}
    body = [
        [str(rank), *("–" if pd.isna(row[n]) else show(row[n]) for n, (_, show) in shown.items())]
        for rank, row in enumerate(rows.to_dict("records"), start=1)
    ]
    header = ["#", *(heading for heading, _ in shown.values())]
    return Table(caption, header, body, remark=EARLY_ARRIVAL * ("early_arrival" in shown))
