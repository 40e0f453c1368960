"""What a run's page says in words and numbers."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from studyrunner.report import text
from studyrunner.report.document import Table
from studyrunner.runs.run import Run

Fact = tuple[str, str]

# Heading and format of each column of best.csv and refined.csv that is shown if present.
COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "departure": ("Departure [UTC]", text.date),
    "arrival": ("Arrival [UTC]", lambda moment: str(moment.date())),
    "tof_days": ("Flight [days]", text.days),
    "revolutions": ("N", str),
    "delta_v_km_s": ("ΔV [km/s]", "{:.3f}".format),
    "grid_delta_v_km_s": ("Grid ΔV [km/s]", "{:.3f}".format),
    "peak_accel_m_s2": ("Peak accel. [mm/s²]", lambda value: f"{1e3 * value:.3f}"),
    "final_mass_kg": ("Final mass [kg]", "{:.1f}".format),
    "v_inf_km_s": ("Launch v∞ [km/s]", "{:.3f}".format),
    "v_inf_declination_deg": ("Declination [°]", "{:.1f}".format),
}


def alerts(run: Run) -> list[str]:
    """What a reader must know before trusting the numbers."""
    summary, found = run.summary, []
    if closest := summary["closest"]:
        found.append(
            f"No transfer is feasible. The closest shape found ({text.cell(closest)}) peaks at "
            f"{closest['peak_limit_ratio']:.3f} times the available thrust. "
            "Allow longer flights, more revolutions or more thrust."
        )
    elif summary["best"] is None:
        found.append("No shape was found for any cell. The status column of best.csv says why.")
    if summary["thrust_limit"] == "checked_afterwards":
        found.append(
            "This method does not optimise under the thrust limit: its shapes were only checked "
            "against the limit afterwards. method=bspline may find transfers where it found none."
        )
    return [*found, *summary["warnings"], *summary["failures"]]


def headline(summary: Mapping[str, Any]) -> list[Fact]:
    best = summary["best"]
    if best is None:
        return []
    found = [
        (
            "Refined ΔV" if best.get("improved") else "ΔV",
            f"{best['delta_v_km_s']:.3f} km/s",
        ),
        ("Departure", text.date(best["departure"])),
        ("Time of flight", f"{text.days(best['tof_days'])} days"),
        ("Revolutions", str(best["revolutions"])),
    ]
    if summary["final_mass_kg"] is not None:
        found.append(("Final mass", f"{summary['final_mass_kg']:,.1f} kg"))
    return found


def transfer(summary: Mapping[str, Any]) -> list[Fact]:
    """The best transfer beyond its headline, or the closest if none is feasible."""
    row = summary["best"] or summary["closest"]
    if row is None:
        return []
    facts = row | summary
    lines: list[tuple[str, str, Callable[[Any], str]]] = [
        ("Arrival", "arrival", text.date),
        ("Peak acceleration", "peak_accel_m_s2", lambda v: f"{text.significant(1e3 * v, 4)} mm/s²"),
        ("Peak thrust", "peak_thrust_n", lambda v: f"{text.significant(v, 4)} N"),
        ("Peak thrust ÷ limit", "peak_limit_ratio", "{:.4f}".format),
        ("Propellant", "propellant_kg", "{:,.1f} kg".format),
        ("Launch v∞", "v_inf_km_s", "{:.3f} km/s".format),
        ("Launch declination", "v_inf_declination_deg", "{:.1f}°".format),
        ("Solver status", "status", lambda status: status.replace("_", " ")),
        ("Propagation miss, position", "position_miss_km", lambda v: f"{text.significant(v)} km"),
        (
            "Propagation miss, velocity",
            "velocity_miss_km_s",
            lambda v: f"{text.significant(1e6 * v)} mm/s",
        ),
    ]
    return [(name, show(facts[key])) for name, key, show in lines if facts.get(key) is not None]


def statistics(summary: Mapping[str, Any]) -> list[Fact]:
    found = [("Cells", f"{summary['cells']:,}"), ("Attempts", f"{summary['attempts']:,}")]
    for name, key in (("Least", "min"), ("Median", "median"), ("Mean", "mean")):
        if (value := summary[f"delta_v_{key}_km_s"]) is not None:
            found.append((f"{name} ΔV", f"{value:.3f} km/s"))
    return [
        *found,
        ("Feasible cells", text.percent(summary["feasible_fraction"])),
        ("Converged cells", text.percent(summary["converged_fraction"])),
        ("Time per attempt", text.duration(summary["seconds_per_attempt"])),
        ("Computing time", text.duration(summary["serial_seconds"])),
        ("Wall time", text.duration(summary["wall_seconds"])),
    ]


def setup(run: Run) -> str:
    """The method, solver, grid and spacecraft in one line."""
    solver, grid = run.config["solver"]["name"], run.summary["grid"]["kind"]
    parts = [run.summary["method"], f"{solver} solver", f"{grid} grid", ", ".join(spacecraft(run))]
    return " · ".join(filter(None, parts))


def spacecraft(run: Run) -> list[str]:
    """A phrase for each thing that sets the spacecraft apart from the ideal one."""
    craft = run.config["spacecraft"]
    phrases = {
        "mass_kg": "{:g} kg",
        "thrust_n": "{:g} N × (au/r)²" if run.limits.inverse_square else "{:g} N",
        "isp_s": "Isp {:g} s",
        "max_accel_m_s2": "up to {:g} m/s²",
        "v_inf_km_s": "v∞ up to {:g} km/s",
    }
    return [phrase.format(craft[key]) for key, phrase in phrases.items() if craft.get(key)]


def transfers_table(rows: pd.DataFrame, caption: str) -> Table:
    shown = {name: column for name, column in COLUMNS.items() if name in rows}
    body = [
        [str(rank), *("–" if pd.isna(row[n]) else show(row[n]) for n, (_, show) in shown.items())]
        for rank, row in enumerate(rows.to_dict("records"), start=1)
    ]
    return Table(caption, ["#", *(heading for heading, _ in shown.values())], body)
