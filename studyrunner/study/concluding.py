"""What is done with the best transfer once the tables are written."""

from typing import Any

from studyrunner.ephemeris.body import Body
from studyrunner.routes.route import TARGET
from studyrunner.runs import storage, tables
from studyrunner.runs.results import Results
from studyrunner.runs.transfer import Transfer
from studyrunner.study.plan import Plan
from studyrunner.study.polishing import polish_study


def conclude(
    plan: Plan, results: Results, target: Body
) -> tuple[Transfer | None, list[dict[Any, Any]]]:
    """Write its files and polish it. Returns it, or the closest to feasible, and the polishes."""
    directory = results.directory
    for name in storage.POLISH:  # those of an earlier sitting
        (directory / name).unlink(missing_ok=True)
    leader = results.transfer() if results.best["peak_accel_m_s2"].notna().any() else None
    if not (leader and leader.feasible):
        return leader, []
    tables.write_csv(leader.trajectory, directory / storage.TRAJECTORY)
    if plan.route.encounters:
        tables.write_csv(leader.legs, directory / storage.LEGS)
    if not plan.config.polish.applies_to(plan.limits):
        return leader, []
    return leader, polish_study(results, plan.config.polish, {**plan.small_bodies, TARGET: target})
