"""What a study or a sweep says when it ends."""

from pathlib import Path
from typing import Any

from studyrunner import commands
from studyrunner.runs import storage
from studyrunner.runs.advice import advice
from studyrunner.runs.run import Run
from studyrunner.study.sweep import Sweep
from studyrunner.tracking.settings import DEFAULT_EXPERIMENT, TrackingSettings


def run_lines(run: Run) -> list[str]:
    summary = run.summary
    lines = _best_lines(summary) if summary["best"] else _nothing_feasible_lines(summary)
    if summary["thrust_limit"] == "checked_afterwards":
        lines.append(
            "  This method does not steer for the thrust limit: it was checked afterwards."
        )
    if summary["best"]:
        lines.append(
            f"ΔV over {summary['cells']:,} cell(s): minimum {summary['delta_v_min_km_s']:.3f}, "
            f"median {summary['delta_v_median_km_s']:.3f}, mean {summary['delta_v_mean_km_s']:.3f} "
            f"km/s; {_shares(summary)}"
        )
    lines += [f"Note: {line}" for line in advice(run)]
    lines.append(
        f"Time: {summary['wall_seconds']:.1f} s, with {summary['serial_seconds']:.1f} s of solving "
        f"({1e3 * summary['seconds_per_attempt']:.3g} ms per attempt)"
    )
    lines.append(f"Files: {run.directory}")
    if (report := run.directory / storage.REPORT).exists():
        lines.append(f"Report: {report}")
    return lines


def sweep_lines(sweep: Sweep, directory: Path) -> list[str]:
    lines = [f"Sweep of {len(sweep.jobs)} job(s). Best ΔV in km/s:"]
    for job in sweep.jobs:
        best = job.run and job.run.summary["best"]
        result = f"{best['delta_v_km_s']:.3f}" if best else "none" if job.run else "failed"
        lines.append(f"{result:>9}  {job.label}")
    lines.append(f"Files: {directory}")
    return lines + [f"Comparison: {sweep.comparison}"] * bool(sweep.comparison)


def ui_line(tracking: TrackingSettings) -> str:
    if tracking.store is None:
        return f"MLflow: {tracking.place}"
    options = ["--uri", tracking.address] if tracking.address else []
    if tracking.experiment != DEFAULT_EXPERIMENT:
        options += ["--experiment", tracking.experiment]
    return f"MLflow: {tracking.place}\n  to see it: {commands.to_paste('ui', *options)}"


def _best_lines(summary: dict[str, Any]) -> list[str]:
    best = summary["best"]
    lines = [
        f"Best transfer: ΔV {best['delta_v_km_s']:.3f} km/s, "
        f"peak acceleration {1e3 * best['peak_accel_m_s2']:.3g} mm/s²",
        f"  {_when(best)}",
    ]
    if summary["refinement"]:
        method = summary["refinement"]["method"]
        lines.append(
            f"  refined from {summary['delta_v_min_km_s']:.3f} km/s ({method})"
            if best.get("improved")
            else "  refinement found nothing better"
        )
    if "final_mass_kg" in best:
        lines.append(
            f"  final mass {best['final_mass_kg']:.1f} kg, propellant "
            f"{summary['propellant_kg']:.1f} kg, peak thrust {best['peak_thrust_n']:.3g} N"
        )
    if "v_inf_km_s" in best:
        lines.append(
            f"  launched at {best['v_inf_km_s']:.3f} km/s of excess speed, "
            f"declination {best['v_inf_declination_deg']:.1f}°"
        )
    lines.append(
        f"  propagated independently, it misses by {summary['position_miss_km']:.3g} km "
        f"and {1e3 * summary['velocity_miss_km_s']:.3g} m/s"
    )
    return lines


def _shares(summary: dict[str, Any]) -> str:
    converged, feasible = summary["converged_fraction"], summary["feasible_fraction"]
    if not summary["thrust_limit"]:
        return f"{converged:.1%} converged"
    return f"{feasible:.1%} feasible, and {converged / feasible:.1%} of those converged"


def _nothing_feasible_lines(summary: dict[str, Any]) -> list[str]:
    if not (closest := summary["closest"]):
        return ["No transfer was found. Try other flight times or revolutions."]
    return [
        f"No feasible transfer. The closest shape found peaks at {closest['peak_limit_ratio']:.3f} "
        "times the available thrust:",
        f"  {_when(closest)}",
        "  Try more thrust, less mass, longer flights or a B-spline with more control points.",
    ]


def _when(row: dict[str, Any]) -> str:
    departure, arrival = (
        row[key][:19].replace("T", " ").removesuffix(" 00:00:00")
        for key in ("departure", "arrival")
    )
    return (
        f"leaves {departure}, arrives {arrival}: {row['tof_days']:.10g} days, "
        f"{row['revolutions']} revolution(s)"
    )
