"""The summary that is printed when a study, a survey or a sweep ends."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from studyrunner import commands
from studyrunner.report import facts, missed_thrust, text
from studyrunner.report.measures import (
    MASS,
    NET_MASS,
    measure_of,
    measure_of_runs,
    result,
    standing,
)
from studyrunner.report.settings import ReportSettings
from studyrunner.report.survey.words import describe_stage
from studyrunner.runs import storage
from studyrunner.runs.advice import advice, survey_advice
from studyrunner.runs.flight_times import quick_flights
from studyrunner.runs.opportunities import periods_of, step_days
from studyrunner.runs.ranking import leader
from studyrunner.runs.run import Run
from studyrunner.runs.survey import SequenceSurvey, Survey
from studyrunner.study.sweep import Sweep
from studyrunner.tracking.settings import DEFAULT_EXPERIMENT, TrackingSettings

FINALISTS_SHOWN = 10


def run_lines(run: Run, period_days: int = ReportSettings().launch_period_days) -> list[str]:
    summary, is_survey = run.summary, isinstance(run, Survey)
    lines = _survey_lines(run) if isinstance(run, Survey) else []
    lines += _best_lines(run) if summary["best"] else _nothing_feasible_lines(summary)
    if summary["thrust_limit"] == "checked_afterwards":
        lines.append(
            "  This method does not steer for the thrust limit: it was checked afterwards."
        )
    if summary["best"]:
        lines += _polish_lines(summary)
        if sentences := missed_thrust.describe(run):
            lines += ["Missed thrust:", *(f"  {sentence}" for sentence in sentences)]
        lines += [] if is_survey else _grid_lines(run, period_days)
    notes = survey_advice(run) if isinstance(run, Survey) else advice(run)
    lines += [f"Note: {line}" for line in notes]
    lines.append(
        f"Time: {summary['wall_seconds']:.1f} s, with {summary['serial_seconds']:.1f} s of solving "
        f"({text.significant(1e3 * summary['seconds_per_attempt'])} ms per attempt)"
    )
    lines.append(f"Files: {run.directory}")
    if (report := run.directory / storage.REPORT).exists():
        lines.append(f"Report: {report}")
    return lines


def sweep_lines(sweep: Sweep, directory: Path) -> list[str]:
    measure = measure_of_runs(job.run for job in sweep.jobs if job.run)
    lines = [f"Sweep of {len(sweep.jobs)} job(s). Best {measure.name} in {measure.unit}:"]
    for job in sorted(sweep.jobs, key=lambda job: standing(job.run, measure)):
        value = result(job.run, measure) if job.run else None
        shown = measure.number(value) if value is not None else "none" if job.run else "failed"
        polished = job.run.summary.get(f"polished_{measure.column}") if job.run else None
        remark = f"  (polished {measure.number(polished)})" if polished else ""
        if isinstance(job.run, Survey) and job.run.winner:
            remark += f"  {_winner(job.run)}"
        lines.append(f"{shown:>9}  {job.label}{remark}")
    lines.append(f"Files: {directory}")
    return lines + [f"Comparison: {sweep.comparison}"] * bool(sweep.comparison)


def ui_line(tracking: TrackingSettings) -> str:
    if tracking.store is None:
        return f"MLflow: {tracking.place}"
    options = ["--uri", tracking.address] if tracking.address else []
    if tracking.experiment != DEFAULT_EXPERIMENT:
        options += ["--experiment", tracking.experiment]
    return f"MLflow: {tracking.place}\n  to see it: {commands.to_paste('ui', *options)}"


def _survey_lines(run: Survey) -> list[str]:
    summary, survey = run.summary, run.summary["survey"]
    stages, plural = survey["stages"].items(), run.nouns[1]
    counts = [f"{n:,} {describe_stage(run, stage).brief}" for stage, n in stages if n]
    lines = [f"Of {summary[plural]:,} {plural}: {', '.join(counts)}."]
    flown = [entry for entry in survey["finalists"] if entry["best"]][:FINALISTS_SHOWN]
    for entry in flown:
        name, best = text.short(entry["name"]), entry["best"]
        lines.append(
            f"{entry['rank']:>4}  {name:<{text.LONGEST_NAME}}  {measure_of(best).cell(best)}"
        )
    if flown:
        own_study = commands.to_paste(*commands.words_of(flown[0]["command"]))
        lines += [
            f"The best one's own study: {own_study}",
            f"To export a finalist: {commands.to_paste('export', run.directory, '--rank', 1)}",
        ]
    return lines


def _winner(run: Survey) -> str:
    return f"{'by' if isinstance(run, SequenceSurvey) else 'to'} {text.short(run.winner or '')}"


def _best_lines(run: Run) -> list[str]:
    summary, best, measure = run.summary, run.best_row or {}, measure_of(run.best)
    masses = [each for each in (NET_MASS, MASS) if each.column in best]
    mass = "".join(f"{each.name} {each.amount(best[each.column])}, " for each in masses)
    lines = [
        f"Best transfer: {mass}ΔV {best['delta_v_km_s']:.3f} km/s, "
        f"peak acceleration {1e3 * best['peak_accel_m_s2']:.3g} mm/s²",
        f"  {_when(best)}",
        *_early_lines(best),
        *(_stop_lines(run.transfer().legs) if run.route.encounters else []),
    ]
    if isinstance(run, Survey):
        lines.insert(1, f"  {_winner(run)}")
    elif summary["delta_v_min_km_s"] is None:
        lines.append("  found by refinement: no cell of the grid is feasible")
    elif best.get("improved"):
        before = measure.amount(leader(run.best)[measure.column])
        lines.append(f"  refined from {before} ({summary['refinement']['method']})")
    elif summary["refinement"]:
        lines.append("  refinement found nothing better")
    if masses:
        launch = f"launch mass {MASS.amount(kg)}, " if (kg := best.get("launch_mass_kg")) else ""
        lines.append(
            f"  {launch}propellant {MASS.amount(summary['propellant_kg'])}, "
            f"peak thrust {best['peak_thrust_n']:.3g} N"
        )
    if "v_inf_km_s" in best:
        lines.append(
            f"  launched at {best['v_inf_km_s']:.3f} km/s of excess speed "
            f"(C3 {best['v_inf_km_s'] ** 2:.2f} km²/s²), "
            f"declination {best['v_inf_declination_deg']:.1f}°"
        )
    if best.get("arrival_v_inf_km_s") is not None:
        lines.append(f"  arrives at {best['arrival_v_inf_km_s']:.3f} km/s of excess speed")
    lines.append(
        f"  propagated independently, it misses by {summary['position_miss_km']:.3g} km "
        f"and {1e3 * summary['velocity_miss_km_s']:.3g} m/s"
    )
    return lines


def _stop_lines(legs: pd.DataFrame) -> list[str]:
    def height(altitude_km: float) -> str:
        return "" if pd.isna(altitude_km) else f"{altitude_km:,.0f} km up, "

    return [
        f"  stays at {leg['target']} from {text.day(leg['arrival'])} "
        f"to {text.day(then['departure'])}{text.early(leg)}"
        if pd.isna(leg["flyby_v_inf_km_s"])
        else f"  passes {leg['target']} on {text.day(leg['arrival'])}, "
        f"{height(leg['flyby_altitude_km'])}at {leg['flyby_v_inf_km_s']:.3f} km/s of v∞"
        for leg, then in pairwise(legs.to_dict("records"))
    ]


def _polish_lines(summary: dict[str, Any]) -> list[str]:
    """Nothing if the polish failed, since the run's warnings say so."""
    if summary.get("polished_delta_v_km_s") is None:
        return []
    row, measure = summary["polish"], measure_of(summary["best"])
    lines = [
        f"Polished: {measure.name} {measure.amount(row[measure.column])}, where the shape has "
        f"{measure.amount(row[f'shape_{measure.column}'])}; {row['burns']:.0f} burn(s), "
        f"{row['engine_hours']:,.0f} engine hours"
    ]
    if _when(row) != _when(summary["best"]):
        lines.append(f"  {_when(row)}")
    lines += _early_lines(row)
    if row.get("c3_km2_s2") is not None:
        lines.append(
            f"  C3 {row['c3_km2_s2']:.2f} km²/s², right ascension "
            f"{row['v_inf_right_ascension_deg']:.1f}°, "
            f"declination {row['v_inf_declination_deg']:.1f}°"
        )
    return lines


def _grid_lines(run: Run, period_days: int) -> list[str]:
    summary, measure, lines = run.summary, measure_of(run.best), []
    if summary["delta_v_min_km_s"] is None:  # refinement alone found a transfer
        return []
    if summary["grid"]["lattice"] and (periods := periods_of(run, period_days)) is not None:
        is_interpolated = run.launch_days is None and step_days(run.best) > 1
        for period in periods.dropna().sort_values("cost")[:1].to_dict("records"):
            lines.append(
                f"Best launch period of {period_days} days: {text.day(period['opens'])} to "
                f"{text.day(period['closes'])}, {measure.amount(measure.worse * period['cost'])} "
                f"on its worst day{', interpolated' * is_interpolated}"
            )
    where = " (on the grid)" * bool(summary["best"].get("improved"))
    quick = quick_flights(run.best)
    lines += [f"{name}{where}: {measure.cell(row)}" for name, row in quick.items()]
    feasible = f"{text.percent(summary['feasible_fraction'])} are feasible and "
    return [
        *lines,
        f"ΔV over {summary['cells']:,} cell(s): minimum {summary['delta_v_min_km_s']:.3f}, "
        f"median {summary['delta_v_median_km_s']:.3f}, mean {summary['delta_v_mean_km_s']:.3f} "
        f"km/s; of all cells, {feasible * (summary['feasible_fraction'] < 1)}"
        f"{text.percent(summary['converged_fraction'])} converged",
    ]


def _nothing_feasible_lines(summary: dict[str, Any]) -> list[str]:
    if not (closest := summary["closest"]):
        return ["No transfer was found. Try other flight times or revolutions."]
    return [f"No feasible transfer. {facts.shortfall(closest)}"]


def _early_lines(row: dict[str, Any]) -> list[str]:
    if not (early := row.get("early_arrival")):
        return []
    days = (pd.Timestamp(row["arrival"]) - pd.Timestamp(early)).days
    return [f"  is there by {text.day(early)}, {days} days early, and remains beside the target"]


def _when(row: dict[str, Any]) -> str:
    return (
        f"leaves {text.date(row['departure'])}, arrives {text.date(row['arrival'])}: "
        f"{row['tof_days']:.10g} days, {row['revolutions']} revolution(s)"
    )
