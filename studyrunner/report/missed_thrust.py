"""The outages of a flight in words, for the report and the terminal."""

from collections.abc import Iterator

import pandas as pd

from studyrunner.report import text
from studyrunner.report.measures import DELTA_V, MASS
from studyrunner.runs.outages import LATE, NOT_FOUND, headlines, worst
from studyrunner.runs.run import Run


def describe(run: Run) -> list[str]:
    """The worst date, and whether the margin covers every date. Empty without outages."""
    if run.outages is None:
        return []
    settings, row = run.config["outage"], worst(run.outages)
    outcome = (
        f"no recovery was found that arrives within {settings['max_late_days']:g} days of the plan"
    )
    if row["status"] != NOT_FOUND:
        extra = f"{DELTA_V.amount(row['extra_delta_v_km_s'])} of extra ΔV"
        if pd.notna(row["extra_propellant_kg"]):
            extra = f"{MASS.amount(row['extra_propellant_kg'])} of extra propellant"
        when = f"{row['late_days']:.1f} days late" if row["status"] == LATE else "on time"
        outcome = f"the flight then arrives {when}, with {extra}"
    return [
        f"The worst of {len(run.outages)} dates for an outage of {settings['days']:g} days is "
        f"{text.day(row['start'])}, day {row['start_days']:.0f}: {outcome}.",
        *_judge(run.outages, run.summary["outage_margin_kg"]),
    ]


def _judge(outages: pd.DataFrame, margin_kg: float | None) -> Iterator[str]:
    numbers, late = headlines(outages, margin_kg), (outages["status"] == LATE).sum()
    if lost := numbers["outage_not_found"]:
        yield f"On {lost} date(s) no recovery was found, and no propellant margin covers those."
    if late:
        yield f"On {late} date(s) it arrives late, by up to {numbers['outage_late_days']:.1f} days."
    if margin_kg is None or lost == len(outages):
        return
    costliest = outages.loc[[outages["extra_propellant_kg"].idxmax()]].to_dict("records")[0]
    extra_kg = costliest["extra_propellant_kg"]
    verdict = "covers" if extra_kg <= margin_kg else "does not cover"
    yield (
        f"The propellant margin of {MASS.amount(margin_kg)} {verdict} the costliest recovery"
        f"{' that was found' * bool(lost)}: {MASS.amount(extra_kg)}, from "
        f"{text.day(costliest['start'])}."
    )
