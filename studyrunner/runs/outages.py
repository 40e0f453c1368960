"""outages.csv, and what it says of a flight as a whole."""

from typing import Any

import pandas as pd

ON_TIME, LATE, NOT_FOUND = "on_time", "late", "not_found"  # the values of its column `status`
COLUMNS = [
    "start_days",
    "start",
    "status",
    "extra_propellant_kg",
    "late_days",
    "extra_delta_v_km_s",
]


def worst(outages: pd.DataFrame) -> dict[Any, Any]:
    """The first date with no recovery, or else the latest arrival, or else the costliest."""
    order = ["late_days", "extra_propellant_kg", "extra_delta_v_km_s"]
    ranked = outages.sort_values(order, ascending=False, na_position="first", kind="stable")
    return ranked.iloc[0].to_dict()


def headlines(outages: pd.DataFrame, margin_kg: float | None) -> dict[str, Any]:
    """The summary's numbers. `margin_kg` is None where mass is not modelled.

    The largest values are over the recoveries that were found. No margin covers the others.
    """
    extra_kg, lost = outages["extra_propellant_kg"].max(), (outages["status"] == NOT_FOUND).sum()
    is_covered = None if margin_kg is None else bool(not lost and extra_kg <= margin_kg)
    return {
        "outage_extra_propellant_kg": extra_kg,
        "outage_late_days": outages["late_days"].max(),
        "outage_not_found": lost,
        "outage_margin_kg": margin_kg,
        "outage_covered": is_covered,
    }
