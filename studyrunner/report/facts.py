"""The alerts and the named figures on a run's page."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from studyrunner.report import text
from studyrunner.report.measures import DELTA_V, MASS, measure_of
from studyrunner.runs.run import Run

Fact = tuple[str, str]
Line = tuple[str, str, Callable[[Any], str]]  # name, key and format


def alerts(run: Run) -> list[str]:
    """What a reader must know before trusting the numbers."""
    summary, found = run.summary, []
    if closest := summary["closest"]:
        found.append(f"No transfer is feasible. {shortfall(closest)}")
    elif summary["best"] is None:
        found.append("No shape was found for any cell. The status column of best.csv says why.")
    if summary["thrust_limit"] == "checked_afterwards":
        found.append(
            "This method does not optimise under the thrust limit: its shapes were only checked "
            "against the limit afterwards. method=bspline may find transfers where it found none."
        )
    return [*found, *summary["warnings"], *summary["failures"]]


def shortfall(closest: Mapping[str, Any]) -> str:
    """What stopped the closest attempt, and what to try."""
    limit, ratio = closest.get("limited_by") or "thrust", closest["peak_limit_ratio"]
    attempt = f"The closest shape found ({text.cell(closest)})"
    if limit != "thrust" or not ratio:
        return f"{attempt} is stopped by this limit: {text.LIMITS[limit]}. Try easing it."
    newtons = closest.get("thrust_needed_n")
    amount = f", or {text.significant(newtons)} N" if newtons else ""
    return (
        f"{attempt} needs {ratio:.3f} times the available thrust{amount}. "
        "Try more thrust, less mass or longer flights."
    )


def headline(summary: Mapping[str, Any]) -> list[Fact]:
    if (best := summary["best"]) is None:
        return []
    measure, found = measure_of(best), []
    for each in dict.fromkeys([measure, DELTA_V]):
        name = f"refined {each.name}" if best.get("improved") else each.name
        found.append((text.capital(name), each.amount(best[each.column])))
    if (value := summary.get(f"polished_{measure.column}")) is not None:
        found.insert(1, (f"Polished {measure.name}", measure.amount(value)))
    return [
        *found,
        ("Departure", text.date(best["departure"])),
        ("Time of flight", f"{text.days(best['tof_days'])} days"),
        *transfer({"early_arrival": best.get("early_arrival")}),
    ]


def transfer(row: Mapping[str, Any]) -> list[Fact]:
    """The named and formatted values of a row of best.csv or polished.csv."""
    lines: list[Line] = [
        ("Departure", "departure", text.date),
        ("Arrival", "arrival", text.date),
        ("Early arrival", "early_arrival", text.day),
        ("Revolutions", "revolutions", "{:.0f}".format),
        ("ΔV", "delta_v_km_s", DELTA_V.amount),
        ("Launch mass", "launch_mass_kg", MASS.amount),
        ("Final mass", "final_mass_kg", MASS.amount),
        ("Net mass", "net_mass_kg", MASS.amount),
        ("Propellant", "propellant_kg", MASS.amount),
        ("Launch v∞", "v_inf_km_s", "{:.3f} km/s".format),
        ("Launch energy C3", "c3_km2_s2", "{:.2f} km²/s²".format),
        ("Launch right ascension", "v_inf_right_ascension_deg", "{:.1f}°".format),
        ("Launch declination", "v_inf_declination_deg", "{:.1f}°".format),
        ("Arrival v∞", "arrival_v_inf_km_s", "{:.3f} km/s".format),
        ("Least distance from the Sun", "min_sun_distance_au", "{:.3f} au".format),
        ("Peak acceleration", "peak_accel_m_s2", lambda v: f"{text.significant(1e3 * v, 4)} mm/s²"),
        ("Peak thrust", "peak_thrust_n", lambda v: f"{text.significant(v, 4)} N"),
        ("Peak thrust ÷ limit", "peak_limit_ratio", "{:.4f}".format),
        ("Burns", "burns", "{:.0f}".format),
        ("Engine time", "engine_hours", "{:,.0f} h".format),
        ("Control points", "nc", "{:.0f}".format),
        ("Solver status", "status", lambda status: status.replace("_", " ")),
        ("Propagation miss, position", "position_miss_km", lambda v: f"{text.significant(v)} km"),
        (
            "Propagation miss, velocity",
            "velocity_miss_km_s",
            lambda v: f"{text.significant(1e6 * v)} mm/s",
        ),
    ]
    return [(name, show(row[key])) for name, key, show in lines if pd.notna(row.get(key))]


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


def causes(best: pd.DataFrame) -> list[Fact]:
    """How many cells each limit stopped."""
    if "limited_by" not in best:
        return []
    counts = best.loc[best["status"] == "infeasible", "limited_by"].value_counts()
    return [
        (text.capital(name), f"{counts[key]:,}")
        for key, name in text.LIMITS.items()
        if key in counts
    ]
