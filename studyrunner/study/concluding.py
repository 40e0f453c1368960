"""What is done with the best transfer once the tables are written."""

from typing import Any, NamedTuple

from studyrunner.ephemeris.body import Body
from studyrunner.routes.route import ORIGIN, TARGET
from studyrunner.runs import storage, tables
from studyrunner.runs.results import Results
from studyrunner.runs.transfer import Transfer
from studyrunner.study.outages import assess_study
from studyrunner.study.plan import Plan
from studyrunner.study.polishing import polish_study


class Polishes(NamedTuple):
    rows: list[dict[Any, Any]] = []  # of polished.csv
    outages: dict[str, Any] = {}  # the summary's numbers for missed thrust


def conclude(plan: Plan, results: Results, target: Body) -> tuple[Transfer | None, Polishes]:
    """Write its files and polish it. Returns it, or the closest to feasible, and the polishes."""
    directory = results.directory
    for name in storage.POLISH:  # left by an interrupted run
        (directory / name).unlink(missing_ok=True)
    leader = results.transfer() if results.best["peak_accel_m_s2"].notna().any() else None
    if not (leader and leader.feasible):
        return leader, Polishes()
    tables.write_csv(leader.trajectory, directory / storage.TRAJECTORY)
    if plan.route.encounters:
        tables.write_csv(leader.legs, directory / storage.LEGS)
    if not plan.config.polish.applies_to(plan.limits):
        return leader, Polishes()
    bodies = {**plan.small_bodies, TARGET: target, ORIGIN: plan.origin}
    rows, best = polish_study(results, plan.config.polish, bodies)
    return leader, Polishes(rows, assess_study(best, plan.config, bodies, directory))
