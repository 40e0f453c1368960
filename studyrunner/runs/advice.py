"""Warnings about a finished run: an unrealistic result, or one limited by the grid or spline."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from studyrunner.routes.route import GravityAssist
from studyrunner.runs.ranking import cost, leader
from studyrunner.runs.run import Run
from studyrunner.runs.survey import SequenceSurvey, Survey

CAPPED_SHARE = 0.1  # warn if the most revolutions tried win this share of the feasible cells
FLAT = 0.001  # costs within this share of the best count as a plateau
POINTS_PER_TURN = 4  # warn if the spline has fewer control points for each revolution
DAWN_ACCEL_M_S2 = 0.092 / 1218  # its full thrust over its launch mass
LOW_THRUST_M_S2 = 1e-3
MOST_BURNED = 0.5
ABSURD_KM_S = 40
SLOW_FLYBY_KM_S = 0.5


def advice(run: Run) -> Iterator[str]:
    yield from realism(run.summary)
    yield from _slow_flybys(run)
    cells = run.best.dropna(subset="delta_v_km_s")
    best = None if cells.empty else leader(cells)
    if run.launch_days is not None and run.summary["grid"]["lattice"]:
        yield from _ranges(run)
    elif best and run.summary["grid"]["lattice"]:
        yield from _grid(run, cells, best)
    yield from _spline(run, best)


def survey_advice(run: Survey) -> Iterator[str]:
    yield from realism(run.summary)
    if isinstance(run, SequenceSurvey) and run.summary["best"]:
        yield from _slow_flybys(run)
        if run.config["grid"]["kind"] in ("coarse", "fine"):
            yield from _ranges(run)


def realism(summary: Mapping[str, Any]) -> Iterator[str]:
    """Signs that no electric spacecraft would fly the best transfer."""
    if not (best := summary["best"]):
        return
    has_mass, peak_m_s2 = summary["final_mass_kg"] is not None, best["peak_accel_m_s2"]
    if (net_kg := best.get("net_mass_kg", 0)) < 0:
        yield (
            f"The net mass is negative, {net_kg:.1f} kg at best: the propellant, tank, array and "
            "thrusters weigh more than is launched, so this spacecraft cannot be built. Try "
            "lighter hardware, a heavier launch or a cheaper transfer."
        )
    if peak_m_s2 > LOW_THRUST_M_S2:
        remedy = (
            "Check the spacecraft's thrust and mass."
            if has_mass
            else "Add spacecraft=electric to limit the thrust to that of an engine."
        )
        yield (
            f"This is not low thrust: the best transfer peaks at {1e3 * peak_m_s2:,.1f} mm/s², "
            f"{peak_m_s2 / DAWN_ACCEL_M_S2:,.0f} times what Dawn had at launch. {remedy}"
        )
    if has_mass:
        burned = summary["propellant_kg"] / (summary["propellant_kg"] + summary["final_mass_kg"])
        if burned > MOST_BURNED:
            yield (
                f"The best transfer burns {100 * burned:.0f} % of the launch mass, which leaves "
                "little for tanks, engine and payload. Try a higher specific impulse, launch "
                "energy or a flyby, and set spacecraft.dry_mass_kg."
            )
    if best["delta_v_km_s"] > ABSURD_KM_S:
        yield (
            f"A ΔV of {best['delta_v_km_s']:,.0f} km/s is far beyond any flown mission: Dawn's "
            "was about 11 km/s. Check the target's orbit, and try longer flights or other dates."
        )


def _slow_flybys(run: Run) -> Iterator[str]:
    if not (run.summary["best"] and run.route.encounters):
        return
    legs = run.transfer().legs
    assists = legs[legs["ends_in"] == GravityAssist.kind]
    for leg in assists[assists["flyby_v_inf_km_s"] < SLOW_FLYBY_KM_S].to_dict("records"):
        yield (
            f"The flyby of {leg['target']} is at only {leg['flyby_v_inf_km_s']:.2f} km/s of excess "
            "speed. So slow a pass lasts weeks, and patched conics, which take it for an instant, "
            "are uncertain: check it in a model with the planet's gravity."
        )


def _ranges(run: Run) -> Iterator[str]:
    """A route's refined dates are free inside the ranges, so one on their edge was held there."""
    best, grid = run.summary["best"], run.config["grid"]
    ranges: list[tuple[str, str, Any, Any]] = [
        ("departure", "departure", pd.Timestamp, pd.Timedelta(hours=1)),
        ("tof_days", "flight time", float, 0.05),
    ]
    for key, name, read, near in ranges:
        ends = {read(grid[key][end]) for end in ("start", "stop")}
        if len(ends) > 1 and any(abs(read(best[key]) - end) < near for end in ends):
            yield (
                f"The best transfer has the first or last {name} that is allowed. A better one may "
                f"lie beyond: widen grid.{key}, if the ephemeris reaches that far."
            )


def _grid(run: Run, cells: pd.DataFrame, best: Mapping[Any, Any]) -> Iterator[str]:
    least = cost(cells).min()
    for key, name in (("departure", "departure"), ("tof_days", "flight time")):
        values = run.best[key]
        if values.nunique() > 2 and best[key] in (values.min(), values.max()):
            inside = abs(cells[key] - best[key]) > (values.max() - values.min()) / 10
            if cost(cells[inside]).min() < least + FLAT * abs(least):
                continue  # a plateau reaches the edge, and there is little to gain beyond
            yield (
                f"The best cell has the grid's first or last {name}. A better one may lie "
                f"beyond: widen grid.{key}, if the ephemeris reaches that far."
            )
    tried = run.config["grid"]["revolutions"]
    if run.route.encounters or len(tried) < 2:  # a route searches its own revolutions
        return
    if (share := (cells["revolutions"] == max(tried)).mean()) > CAPPED_SHARE:
        yield (
            f"N={max(tried)}, the most that was tried, wins {100 * share:.0f} % of the cells. More "
            "revolutions may be cheaper: extend grid.revolutions."
        )


def _spline(run: Run, best: Mapping[Any, Any] | None) -> Iterator[str]:
    if unsettled := int((run.best["status"] == "unsettled").sum()):
        among = ", the best among them" if best and best["status"] == "unsettled" else ""
        yield (
            f"{unsettled:,} cell(s) are unsettled{among}: the spline was still gaining at its "
            "largest size. They can be flown, but a better transfer may exist."
        )
    nc = run.method.shape.parameters.get("nc")
    if nc and best and nc < POINTS_PER_TURN * (best["revolutions"] + 1):
        yield (
            f"The best cell makes {best['revolutions']} revolution(s) on only {nc} control "
            "points. A larger spline.nc, or spline=auto, may be much cheaper."
        )
